//! Reads the head of an answer, and from it where the body ends (RFC 9112, section 6.3).

use std::mem::MaybeUninit;

use bytes::{Buf, Bytes, BytesMut};
use http::header::{CONNECTION, CONTENT_LENGTH, TRANSFER_ENCODING};
use http::{HeaderMap, HeaderName, HeaderValue, Method, Response, StatusCode};
use httparse::{Header, ParserConfig, Status};
use hyper::ext::ReasonPhrase;

use super::decoder::Decoder;
use crate::hop;

/// For the head, and again for the trailers.
pub(super) const MOST_FIELDS: usize = 100;
const MOST_BYTES: usize = 400 * 1024;

/// What is wrong with an answer.
pub(super) type Fault = &'static str;

pub(super) struct Head {
    pub(super) response: Response<()>,
    pub(super) decoder: Decoder,
    /// Whether the connection can take another request after the body.
    pub(super) keep_alive: bool,
}

impl Head {
    /// Takes the final head from `input` once that is whole, and with it `spare` for its headers.
    pub(super) fn take(
        input: &mut BytesMut,
        method: &Method,
        spare: &mut HeaderMap,
    ) -> Result<Option<Self>, Fault> {
        loop {
            let mut fields = [const { MaybeUninit::uninit() }; MOST_FIELDS];
            let mut head = httparse::Response::new(&mut []);
            let parsed = ParserConfig::default().parse_response_with_uninit_headers(
                &mut head,
                input,
                &mut fields,
            );
            let Some(length) = whole(parsed, input)? else { return Ok(None) };
            let status = head.code.and_then(|code| StatusCode::from_u16(code).ok());
            let status = status.ok_or("the answer's status is not HTTP's")?;
            if status == StatusCode::SWITCHING_PROTOCOLS {
                return Err("the answer switches protocols, which the request did not ask for");
            }
            if status.is_informational() {
                input.advance(length);
                continue;
            }

            let mut response = Response::new(());
            *response.status_mut() = status;
            if let Some(reason) = head.reason.filter(|it| Some(*it) != status.canonical_reason())
                && let Ok(reason) = ReasonPhrase::try_from(reason.as_bytes())
            {
                response.extensions_mut().insert(reason);
            }
            spare.clear();
            fill(spare, head.headers, input, length)?;
            *response.headers_mut() = std::mem::take(spare);
            let legacy = head.version == Some(0);
            input.advance(length);
            return Self::framed(response, method, legacy).map(Some);
        }
    }

    /// `legacy` is for HTTP/1.0.
    fn framed(mut response: Response<()>, method: &Method, legacy: bool) -> Result<Self, Fault> {
        let bodiless = method == Method::HEAD || matches!(response.status().as_u16(), 204 | 304);
        let no_content = response.status() == StatusCode::NO_CONTENT;
        let headers = response.headers_mut();
        let mut keep_alive = method != Method::CONNECT
            && !hop::lists(headers, &CONNECTION, "close")
            && (!legacy || hop::lists(headers, &CONNECTION, "keep-alive"));
        let length = stated_length(headers);
        let coded = headers.contains_key(TRANSFER_ENCODING);
        let decoder = if bodiless {
            // A backend that announces a body with a 204 may go on to send it.
            keep_alive &= !no_content || (!coded && matches!(length, Ok(None | Some(0))));
            Decoder::Done
        } else if coded {
            let codings = hop::tokens(headers, &TRANSFER_ENCODING).count();
            if legacy || codings > 1 || hop::has_unknown_coding(headers) {
                return Err("the answer has a transfer coding other than HTTP/1.1's chunked");
            }
            // With both, the backend may not mean what its chunks say.
            keep_alive &= length == Ok(None);
            Decoder::ChunkSize
        } else if let Some(length) = length? {
            Decoder::of_length(length)
        } else {
            keep_alive = false;
            Decoder::UntilClose
        };
        Ok(Self { response, decoder, keep_alive })
    }
}

/// What the parser found, if the head or the trailers are all there.
pub(super) fn whole<T>(parsed: httparse::Result<T>, input: &[u8]) -> Result<Option<T>, Fault> {
    match parsed {
        Ok(Status::Complete(found)) => Ok(Some(found)),
        Ok(Status::Partial) if input.len() < MOST_BYTES => Ok(None),
        Ok(Status::Partial) => Err("the answer's headers are over the limit of 400 KiB"),
        Err(httparse::Error::TooManyHeaders) => Err("the answer is over the limit of 100 headers"),
        Err(_) => Err("the answer's status line or headers are malformed"),
    }
}

/// `fields` lie within the first `length` bytes of `input`. Their values share one copy of those.
pub(super) fn fill(
    headers: &mut HeaderMap,
    fields: &[Header<'_>],
    input: &[u8],
    length: usize,
) -> Result<(), Fault> {
    let copy = Bytes::copy_from_slice(input.get(..length).unwrap_or_default());
    for Header { name, value } in fields {
        let start = value.first().and_then(|first| input.element_offset(first)).unwrap_or(0);
        let value = HeaderValue::from_maybe_shared(copy.slice(start..start + value.len())).ok();
        let field = HeaderName::from_bytes(name.as_bytes()).ok().zip(value);
        let (name, value) = field.ok_or("a header of the answer is malformed")?;
        headers.try_append(name, value).map_err(|_| "the answer has too many headers")?;
    }
    Ok(())
}

/// A length that is repeated is left stated once.
fn stated_length(headers: &mut HeaderMap) -> Result<Option<u64>, Fault> {
    let number = |digits: &[u8]| {
        let text = str::from_utf8(digits).ok().filter(|text| !text.starts_with('+'))?;
        text.parse::<i64>().ok().filter(|_| !text.starts_with('-')).map(i64::cast_unsigned)
    };
    let (mut length, mut repeated) = (None, false);
    for stated in hop::tokens(headers, &CONTENT_LENGTH).map(number) {
        if stated.is_none() || length.is_some_and(|length| Some(length) != stated) {
            return Err("the answer's content-length is not one number");
        }
        (length, repeated) = (stated, length.is_some());
    }
    if let Some(length) = length.filter(|_| repeated) {
        headers.insert(CONTENT_LENGTH, length.into());
    }
    Ok(length)
}
