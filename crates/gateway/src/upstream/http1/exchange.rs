//! One request, until the head of its answer.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use http::{HeaderMap, Method, Request, Response};
use http_body::Body;
use regent_transport::{Protocol, Stream};

use super::connection::Connection;
use super::head::Head;
use super::remainder::Remainder;
use super::sending::{Sending, Unsent};
use super::{Download, Pool};
use crate::upstream::origin::Origin;
use crate::upstream::{Failure, Upload};

/// Written by hand because it is moved several times, and an `async fn` is far larger.
pub(crate) struct Exchange<'a> {
    pool: &'a Arc<Pool>,
    origin: &'a Origin,
    link: Link<'a>,
    method: Method,
    sending: Sending<Upload>,
    /// Once sending has ended, whether the backend took it all.
    sent: Option<bool>,
    /// The request's map, whose memory serves the answer.
    headers: HeaderMap,
    /// A backend may close an idle connection just as it is used again. This holds while the request
    /// is on such a connection, is safe to ask twice, and has had no byte of an answer.
    repeatable: bool,
}

enum Link<'a> {
    None,
    /// From the pool. It is checked only when the request goes, which may be much later.
    Idle(Box<Connection>),
    Connecting(BoxFuture<'a, Result<Stream, Failure>>),
    Open(Box<Connection>),
}

impl<'a> Exchange<'a> {
    pub(crate) fn new(pool: &'a Arc<Pool>, origin: &'a Origin, request: Request<Upload>) -> Self {
        let (mut idle, (mut parts, body)) = (pool.take(), request.into_parts());
        let repeatable = parts.method.is_safe() && body.is_end_stream();
        let buffer = idle.as_mut().map(|it| std::mem::take(&mut it.output)).unwrap_or_default();
        let sending = Sending::new(&parts, body, buffer);
        parts.headers.clear();
        let (link, method, headers) =
            (idle.map_or(Link::None, Link::Idle), parts.method, parts.headers);
        Self { pool, origin, link, method, sending, sent: None, headers, repeatable }
    }

    fn poll_head(
        &mut self,
        connection: &mut Connection,
        cx: &mut Context<'_>,
    ) -> Poll<Result<Head, Failure>> {
        if self.sent.is_none()
            && let Some(writer) = &mut connection.writer
        {
            self.sent = match self.sending.poll(writer, cx) {
                Poll::Pending => None,
                Poll::Ready(Ok(())) => Some(true),
                // A backend that refuses an upload may answer and hang up without reading it.
                Poll::Ready(Err(Unsent::Backend)) => Some(false),
                Poll::Ready(Err(Unsent::Caller(error))) => {
                    return Poll::Ready(Err(Failure::of(&*error)));
                }
            };
        }
        loop {
            if ready!(connection.poll_fill(cx)).map_err(Failure::of)? == 0 {
                return Poll::Ready(Err(Failure::new("the connection closed before an answer")));
            }
            self.repeatable = false;
            let head = Head::take(&mut connection.input, &self.method, &mut self.headers);
            if let Some(head) = head.map_err(Failure::new)? {
                return Poll::Ready(Ok(head));
            }
        }
    }

    fn answered(&mut self, head: Head, mut connection: Box<Connection>) -> Response<Download> {
        let sending = std::mem::take(&mut self.sending);
        let remainder = match self.sent {
            Some(true) => {
                connection.output = sending.into_buffer();
                None
            }
            Some(false) => Some(Remainder::refused()),
            None => connection.writer.take().map(|writer| Remainder::send(sending, writer)),
        };
        let pool = head.keep_alive.then(|| Arc::clone(self.pool));
        head.response.map(|()| Download::new(connection, head.decoder, remainder, pool))
    }
}

impl Future for Exchange<'_> {
    type Output = Result<Response<Download>, Failure>;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        loop {
            match std::mem::replace(&mut self.link, Link::None) {
                Link::None => {
                    self.repeatable = false;
                    self.link = Link::Connecting(self.origin.connect(Protocol::Http1).boxed());
                }
                Link::Idle(mut connection) => {
                    self.link = match connection.is_quiet() {
                        true => Link::Open(connection),
                        false => self.pool.take().map_or(Link::None, Link::Idle),
                    };
                }
                Link::Connecting(mut connecting) => match connecting.poll_unpin(cx)? {
                    Poll::Ready(stream) => self.link = Link::Open(Connection::new(stream)),
                    Poll::Pending => break self.link = Link::Connecting(connecting),
                },
                Link::Open(mut connection) => match self.poll_head(&mut connection, cx) {
                    Poll::Ready(Ok(head)) => {
                        return Poll::Ready(Ok(self.answered(head, connection)));
                    }
                    Poll::Ready(Err(_)) if self.repeatable => {
                        self.sent = None;
                        self.sending.rewind();
                    }
                    Poll::Ready(Err(failure)) => return Poll::Ready(Err(failure)),
                    Poll::Pending => break self.link = Link::Open(connection),
                },
            }
        }
        Poll::Pending
    }
}
