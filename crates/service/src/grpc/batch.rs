//! Refuses a batch of too many items before decoding it.

use std::convert::Infallible;

use ::http::{Request, Response};
use bytes::Bytes;
use http_body_util::Full;
use regent_admin::Error;
use tonic::body::Body;
use tower::ServiceExt;

use super::{MESSAGE_BYTES, PREFIX_BYTES};
use crate::{body, refusal};

/// The repeated field of a request.
pub(super) struct Items {
    pub(super) field: u32,
    pub(super) limit: usize,
    pub(super) noun: &'static str,
}

impl Items {
    pub(super) fn count(&self, message: &[u8]) -> Result<(), Error> {
        let Self { field, limit, noun } = *self;
        if regent_wire::occurrences(message, field) > limit {
            return Err(Error::TooLarge(format!("the batch is over the limit of {limit} {noun}")));
        }
        Ok(())
    }

    /// The request's whole body, if it has no more items than the limit.
    async fn read(self, request: Body) -> Result<Bytes, Error> {
        let frame = body::read(request, MESSAGE_BYTES).await?;
        self.count(frame.get(PREFIX_BYTES..).unwrap_or_default())?;
        Ok(frame)
    }
}

pub(super) async fn call<S>(
    server: S,
    request: Request<Body>,
    items: Items,
) -> Result<Response<Body>, Infallible>
where
    S: tower::Service<Request<Body>, Response = Response<Body>, Error = Infallible>,
{
    let (head, request) = request.into_parts();
    match items.read(request).await {
        Ok(frame) => server.oneshot(Request::from_parts(head, Body::new(Full::new(frame)))).await,
        Err(error) => Ok(refusal::grpc(&error).into_http()),
    }
}
