use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use http_body::{Body, Frame, SizeHint};

use super::Pool;
use super::connection::Connection;
use super::decoder::Decoder;
use super::remainder::Remainder;
use crate::BoxError;

/// The body of an answer. Its connection returns to the pool once it has all been read.
pub(crate) struct Download {
    /// Gone after a fault.
    connection: Option<Box<Connection>>,
    decoder: Decoder,
    remainder: Option<Remainder>,
    /// None if the connection ends with this answer.
    pool: Option<Arc<Pool>>,
}

impl Download {
    pub(super) fn new(
        connection: Box<Connection>,
        decoder: Decoder,
        remainder: Option<Remainder>,
        pool: Option<Arc<Pool>>,
    ) -> Self {
        Self { connection: Some(connection), decoder, remainder, pool }
    }

    fn poll_next(&mut self, cx: &mut Context<'_>) -> Poll<Result<Option<Frame<Bytes>>, BoxError>> {
        let connection = self.connection.as_mut().ok_or("the answer has already failed")?;
        loop {
            let frame = self.decoder.next(&mut connection.input)?;
            if frame.is_some() || self.decoder == Decoder::Done {
                return Poll::Ready(Ok(frame));
            }
            if ready!(connection.poll_fill(cx))? == 0 {
                if self.remainder.as_ref().is_some_and(Remainder::has_failed) {
                    return Poll::Ready(Err("the connection ended with the request cut".into()));
                }
                self.decoder.close()?;
            }
        }
    }
}

impl Body for Download {
    type Data = Bytes;
    type Error = BoxError;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, BoxError>>> {
        let frame = ready!(self.poll_next(cx));
        if frame.is_err() {
            self.connection = None;
        }
        Poll::Ready(frame.transpose())
    }

    fn is_end_stream(&self) -> bool {
        self.decoder == Decoder::Done
    }

    fn size_hint(&self) -> SizeHint {
        match self.decoder {
            Decoder::Done => SizeHint::with_exact(0),
            Decoder::Left(left) => SizeHint::with_exact(left),
            _ => SizeHint::default(),
        }
    }
}

impl Drop for Download {
    fn drop(&mut self) {
        if self.is_end_stream()
            && let Some((connection, pool)) = self.connection.take().zip(self.pool.as_ref())
        {
            match self.remainder.take() {
                None => pool.put(connection),
                Some(remainder) => remainder.outlive_answer(connection),
            }
        }
    }
}
