//! Takes the pieces of an answer's body from what has been read.

use bytes::{Buf, Bytes, BytesMut};
use http::HeaderMap;
use http_body::Frame;
use httparse::Status;

use super::head::{self, Fault, MOST_FIELDS};

/// A chunk's size, with any extensions.
const MOST_LINE_BYTES: usize = 16 * 1024;
const BROKEN_CHUNK: Fault = "a chunk of the answer is malformed";

/// What comes next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Decoder {
    /// These many bytes, which are not none, and then the end.
    Left(u64),
    UntilClose,
    ChunkSize,
    /// These many bytes of a chunk, and then a line break.
    Chunk(u64),
    Trailers,
    Done,
}

impl Decoder {
    pub(super) fn of_length(length: u64) -> Self {
        if length == 0 { Self::Done } else { Self::Left(length) }
    }

    /// Nothing, if that needs more input or the body is done.
    pub(super) fn next(&mut self, input: &mut BytesMut) -> Result<Option<Frame<Bytes>>, Fault> {
        while !input.is_empty() {
            match *self {
                Self::Done => break,
                Self::UntilClose => return Ok(Some(Frame::data(input.split().freeze()))),
                Self::Left(left) => return Ok(Some(self.piece(input, left, Self::of_length))),
                Self::Chunk(left @ 1..) => return Ok(Some(self.piece(input, left, Self::Chunk))),
                Self::Chunk(0) => match input.first_chunk() {
                    None => break,
                    Some(b"\r\n") => {
                        input.advance(2);
                        *self = Self::ChunkSize;
                    }
                    Some(_) => return Err(BROKEN_CHUNK),
                },
                Self::ChunkSize => match chunk_size(input)? {
                    None => break,
                    Some(0) => *self = Self::Trailers,
                    Some(size) => *self = Self::Chunk(size),
                },
                Self::Trailers => {
                    let Some(trailers) = trailers(input)? else { break };
                    *self = Self::Done;
                    return Ok((!trailers.is_empty()).then(|| Frame::trailers(trailers)));
                }
            }
        }
        Ok(None)
    }

    /// The backend has closed the connection.
    pub(super) fn close(&mut self) -> Result<(), Fault> {
        if *self != Self::UntilClose {
            return Err("the connection closed before the end of the answer");
        }
        *self = Self::Done;
        Ok(())
    }

    fn piece(&mut self, input: &mut BytesMut, left: u64, then: fn(u64) -> Self) -> Frame<Bytes> {
        let length = left.min(input.len() as u64);
        *self = then(left - length);
        Frame::data(input.split_to(length as usize).freeze())
    }
}

fn chunk_size(input: &mut BytesMut) -> Result<Option<u64>, Fault> {
    // The parser takes an empty line for the last chunk, and lets an extension span lines.
    let strict = |line: &[u8]| {
        line.first().is_some_and(u8::is_ascii_hexdigit)
            && line.iter().filter(|byte| **byte == b'\n').count() == 1
    };
    match httparse::parse_chunk_size(input) {
        Ok(Status::Complete((length, size))) if input.get(..length).is_some_and(strict) => {
            input.advance(length);
            Ok(Some(size))
        }
        Ok(Status::Partial) if input.len() < MOST_LINE_BYTES => Ok(None),
        _ => Err(BROKEN_CHUNK),
    }
}

fn trailers(input: &mut BytesMut) -> Result<Option<HeaderMap>, Fault> {
    let (mut fields, mut trailers) = ([httparse::EMPTY_HEADER; MOST_FIELDS], HeaderMap::new());
    let parsed = httparse::parse_headers(input, &mut fields);
    let Some((length, fields)) = head::whole(parsed, input)? else { return Ok(None) };
    // The parser also takes a bare line feed, which may end a line of the head alone.
    let mut lines = input.get(..length).unwrap_or_default().split_inclusive(|byte| *byte == b'\n');
    if !lines.all(|line| line.ends_with(b"\r\n")) {
        return Err(BROKEN_CHUNK);
    }
    head::fill(&mut trailers, fields, input, length)?;
    input.advance(length);
    Ok(Some(trailers))
}
