use std::pin::Pin;
use std::task::{Context, Poll};

use bytes::Bytes;
use http_body::{Body, Frame, SizeHint};
use hyper::body::Incoming;
use regent_enforcer::{JudgedBody, Leased, Permit};

use crate::BoxError;

/// A request's body on its way to a backend.
pub(crate) enum Upload {
    Arrived(JudgedBody<Incoming>),
    /// The connection goes on sending it whatever becomes of the answer, so it has its own permit.
    Arriving(Box<Leased<JudgedBody<Incoming>>>),
}

impl Upload {
    pub(super) fn new(body: JudgedBody<Incoming>, permit: &Permit) -> Self {
        if body.is_streamed() && !body.is_end_stream() {
            return Self::Arriving(Box::new(Leased::new(body, permit.clone())));
        }
        Self::Arrived(body)
    }
}

impl Default for Upload {
    fn default() -> Self {
        Self::Arrived(JudgedBody::default())
    }
}

impl Body for Upload {
    type Data = Bytes;
    type Error = BoxError;

    fn poll_frame(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, BoxError>>> {
        match self.get_mut() {
            Self::Arrived(body) => Pin::new(body).poll_frame(cx).map_err(Into::into),
            Self::Arriving(body) => Pin::new(body).poll_frame(cx),
        }
    }

    fn is_end_stream(&self) -> bool {
        match self {
            Self::Arrived(body) => body.is_end_stream(),
            Self::Arriving(body) => body.is_end_stream(),
        }
    }

    fn size_hint(&self) -> SizeHint {
        match self {
            Self::Arrived(body) => body.size_hint(),
            Self::Arriving(body) => body.size_hint(),
        }
    }
}
