//! Writes a request. Its framing follows from its body alone, whatever its headers claim.

use std::io::{self, IoSlice, Write};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::{Buf, Bytes};
use http::header::{self, CONTENT_LENGTH, TRAILER, TRANSFER_ENCODING};
use http::request::Parts;
use http::{HeaderMap, HeaderName, HeaderValue};
use http_body::{Body, Frame};
use tokio::io::AsyncWrite;

use crate::{BoxError, hop};

/// Pieces are copied together up to this size, to share a write.
const GATHERED: usize = 8 * 1024;

/// A backend that merges trailers into the headers would frame, route or read the request by these.
const NO_TRAILERS: [HeaderName; 9] = [
    CONTENT_LENGTH,
    TRANSFER_ENCODING,
    TRAILER,
    header::TE,
    header::HOST,
    header::CACHE_CONTROL,
    header::CONTENT_ENCODING,
    header::CONTENT_RANGE,
    header::CONTENT_TYPE,
];

#[derive(Default)]
pub(super) struct Sending<B> {
    /// What is next on the wire, and how much of it has gone.
    buffer: Vec<u8>,
    written: usize,
    /// A piece that follows the buffer, and is too large to be worth copying.
    large: Bytes,
    /// Until its last piece has been taken.
    body: Option<B>,
    framing: Framing,
}

enum Framing {
    Left(u64),
    /// With the trailers that the request announced.
    Chunked(Vec<HeaderName>),
}

impl Default for Framing {
    fn default() -> Self {
        Self::Left(0)
    }
}

/// Who is the cause that a request was not sent whole.
#[derive(Debug)]
pub(super) enum Unsent {
    Caller(BoxError),
    Backend,
}

impl<B: Body<Data = Bytes, Error: Into<BoxError>> + Unpin> Sending<B> {
    /// `buffer` is empty. The `http` types hold no line break, so nothing needs an escape.
    pub(super) fn new(request: &Parts, body: B, mut buffer: Vec<u8>) -> Self {
        append(&mut buffer, [request.method.as_str(), " ", request.uri.path()]);
        if let Some(query) = request.uri.query() {
            append(&mut buffer, ["?", query]);
        }
        buffer.extend_from_slice(b" HTTP/1.1\r\n");
        let mut states_length = false;
        for (name, value) in &request.headers {
            match *name {
                CONTENT_LENGTH => states_length = true,
                TRANSFER_ENCODING => {}
                _ => field(&mut buffer, name, value),
            }
        }
        let length = if body.is_end_stream() { Some(0) } else { body.size_hint().exact() };
        match length {
            Some(0) if !states_length => {}
            Some(length) => append(
                &mut buffer,
                ["content-length: ", itoa::Buffer::new().format(length), "\r\n"],
            ),
            None => buffer.extend_from_slice(b"transfer-encoding: chunked\r\n"),
        }
        buffer.extend_from_slice(b"\r\n");
        let framing =
            length.map_or_else(|| Framing::Chunked(announced(&request.headers)), Framing::Left);
        let body = (length != Some(0)).then_some(body);
        Self { buffer, written: 0, large: Bytes::new(), body, framing }
    }

    pub(super) fn poll(
        &mut self,
        to: &mut (impl AsyncWrite + Unpin),
        cx: &mut Context<'_>,
    ) -> Poll<Result<(), Unsent>> {
        loop {
            let gathered = self.poll_gather(cx).map_err(Unsent::Caller)?;
            ready!(self.poll_write(Pin::new(to), cx)).map_err(|_| Unsent::Backend)?;
            if self.body.is_none() {
                return Poll::Ready(Ok(()));
            }
            self.buffer.clear();
            self.written = 0;
            ready!(gathered);
        }
    }

    /// Starts again. Only a request with no body is still whole in the buffer.
    pub(super) fn rewind(&mut self) {
        self.written = 0;
    }

    pub(super) fn into_buffer(self) -> Vec<u8> {
        self.buffer
    }

    /// Takes pieces of the body until there is enough for a write.
    fn poll_gather(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), BoxError>> {
        while self.large.is_empty()
            && self.buffer.len() - self.written < GATHERED
            && let Some(body) = &mut self.body
        {
            let frame = ready!(Pin::new(body).poll_frame(cx)).transpose().map_err(Into::into)?;
            match frame.map(Frame::into_data) {
                Some(Ok(piece)) => self.add(piece)?,
                Some(Err(other)) => self.end(other.trailers_ref())?,
                None => self.end(None)?,
            }
        }
        Poll::Ready(Ok(()))
    }

    fn add(&mut self, piece: Bytes) -> Result<(), BoxError> {
        match &mut self.framing {
            _ if piece.is_empty() => return Ok(()),
            Framing::Chunked(_) => write!(self.buffer, "{:x}\r\n", piece.len())?,
            Framing::Left(left) => {
                *left =
                    left.checked_sub(piece.len() as u64).ok_or("the body is over its length")?;
                self.body.take_if(|_| *left == 0);
            }
        }
        if piece.len() > GATHERED {
            self.large = piece;
        } else {
            self.buffer.extend_from_slice(&piece);
            self.close_piece();
        }
        Ok(())
    }

    fn close_piece(&mut self) {
        if let Framing::Chunked(_) = self.framing {
            self.buffer.extend_from_slice(b"\r\n");
        }
    }

    fn end(&mut self, trailers: Option<&HeaderMap>) -> Result<(), BoxError> {
        let Framing::Chunked(announced) = &self.framing else {
            return Err("the body is short of its length".into());
        };
        self.buffer.extend_from_slice(b"0\r\n");
        let trailers = trailers.into_iter().flatten().filter(|(name, _)| announced.contains(name));
        trailers.for_each(|(name, value)| field(&mut self.buffer, name, value));
        self.buffer.extend_from_slice(b"\r\n");
        self.body = None;
        Ok(())
    }

    fn poll_write(
        &mut self,
        mut to: Pin<&mut impl AsyncWrite>,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<()>> {
        loop {
            let small = self.buffer.get(self.written..).unwrap_or_default();
            let count = ready!(match (small, &*self.large) {
                ([], []) => return to.poll_flush(cx),
                (only, []) => to.as_mut().poll_write(cx, only),
                (small, large) => {
                    to.as_mut().poll_write_vectored(cx, &[small, large].map(IoSlice::new))
                }
            })?;
            if count == 0 {
                return Poll::Ready(Err(io::ErrorKind::WriteZero.into()));
            }
            let of_large = count.saturating_sub(small.len());
            self.written += count - of_large;
            self.large.advance(of_large);
            if of_large > 0 && self.large.is_empty() {
                self.large = Bytes::new();
                self.close_piece();
            }
        }
    }
}

fn announced(headers: &HeaderMap) -> Vec<HeaderName> {
    let names = hop::tokens(headers, &TRAILER).filter_map(|it| HeaderName::from_bytes(it).ok());
    names.filter(|name| !NO_TRAILERS.contains(name)).collect()
}

#[inline]
fn field(to: &mut Vec<u8>, name: &HeaderName, value: &HeaderValue) {
    append(to, [name.as_str(), ": "]);
    append(to, [value.as_bytes(), b"\r\n".as_slice()]);
}

#[inline]
fn append<const N: usize>(to: &mut Vec<u8>, parts: [&(impl AsRef<[u8]> + ?Sized); N]) {
    for part in parts {
        to.extend_from_slice(part.as_ref());
    }
}
