//! The three calls that gateways make for their requests, from their bytes to their answers.

use std::convert::Infallible;
use std::sync::Arc;

use ::http::{HeaderMap, Request, Response};
use regent_admin::Error;
use regent_contract::{Rejection, limits};
use tonic::Status;
use tonic::body::Body;

use super::regime::Decider;
use super::{DEADLINE, MESSAGE_BYTES, unary};
use crate::{body, refusal};

#[derive(Clone, Copy)]
pub(super) enum Method {
    Authenticate,
    Authorise,
    AuthoriseMany,
}

pub(super) async fn call(
    decider: Arc<Decider>,
    method: Method,
    request: Request<Body>,
) -> Result<Response<Body>, Infallible> {
    let (head, request) = request.into_parts();
    let answer = tokio::time::timeout(DEADLINE, answer(&decider, method, &head.headers, request));
    let answer = answer.await.unwrap_or_else(|_| Err(refusal::unavailable()));
    Ok(answer.unwrap_or_else(Status::into_http))
}

async fn answer(
    decider: &Decider,
    method: Method,
    headers: &HeaderMap,
    request: Body,
) -> Result<Response<Body>, Status> {
    let refuse = |error: Error| refusal::grpc(&error);
    let response = match method {
        // Anybody may call it, so it reads no more than a credential.
        Method::Authenticate => {
            let message = match body::read(request, 2 * limits::CREDENTIAL_BYTES).await {
                Ok(frame) => (unary::unframe(&frame).ok().and_then(|it| unary::decode(&it).ok()))
                    .ok_or_else(|| Rejection::refused("the request is malformed")),
                Err(Error::TooLarge(_)) => {
                    Err(Rejection::refused("the request is over the limit of 64 KiB"))
                }
                Err(_) => return Err(refusal::unavailable()),
            };
            unary::encode(&decider.authenticate(headers, message).await?)
        }
        Method::Authorise => {
            let frame = body::read(request, MESSAGE_BYTES).await;
            let message = frame.and_then(|frame| unary::unframe(&frame)).map_err(refuse)?;
            unary::encode(&decider.authorise(headers, unary::decode(&message)?).await?)
        }
        Method::AuthoriseMany => {
            let frame = body::read(request, MESSAGE_BYTES).await;
            let message = frame.and_then(|frame| unary::unframe(&frame)).map_err(refuse)?;
            unary::encode(&decider.authorise_many(headers, &message).await?)
        }
    };
    response.map_err(refuse)
}
