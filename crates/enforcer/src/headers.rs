//! The headers by which a backend learns what was judged. A caller's own are always removed.

use http::header::{AUTHORIZATION, CONTENT_TYPE};
use http::{HeaderMap, HeaderName, HeaderValue};
use percent_encoding::{AsciiSet, CONTROLS, PercentEncode, utf8_percent_encode};

use crate::{Reach, Refusal, reach};

/// The workspace that was judged, or the caller's own if the operation names none.
pub const WORKSPACE: HeaderName = HeaderName::from_static("x-regent-workspace");
/// Who the caller is.
pub const PRINCIPAL: HeaderName = HeaderName::from_static("x-regent-principal");
/// The kind of credential.
pub const SOURCE: HeaderName = HeaderName::from_static("x-regent-source");
/// The credential's handle, for the backend's own questions to the service.
pub const HANDLE: HeaderName = HeaderName::from_static("x-regent-handle");
/// A minted token's `user_context`: its JSON, in base64. Absent for other credentials.
pub const USER_CONTEXT: HeaderName = HeaderName::from_static("x-regent-user-context");
/// The id of the request's audit line.
pub const REQUEST_ID: HeaderName = HeaderName::from_static(regent_wire::metadata::REQUEST_ID);

/// The identity headers, which every mode must set to the permitted request's or else remove.
#[doc(hidden)]
pub const IDENTITY: [HeaderName; 5] = [WORKSPACE, PRINCIPAL, SOURCE, HANDLE, USER_CONTEXT];

/// Frameworks that honour these would serve another method or path than the one that was judged.
const OVERRIDES: [&str; 5] = [
    "x-http-method-override",
    "x-http-method",
    "x-method-override",
    "x-original-url",
    "x-rewrite-url",
];

const ESCAPED: &AsciiSet = &CONTROLS.add(b' ').add(b'%');

/// Whether the request is a gRPC call, and so expects [`Refusal::grpc_response`].
#[doc(hidden)]
pub fn is_grpc(headers: &HeaderMap) -> bool {
    let kind = headers.get(CONTENT_TYPE).map(HeaderValue::as_bytes).unwrap_or_default();
    matches!(kind.strip_prefix(b"application/grpc"), Some([] | [b'+' | b';', ..]))
}

/// Whether the header claims to tell where a request came from, or what it first asked for.
#[doc(hidden)]
pub fn is_forwarding(name: &HeaderName) -> bool {
    const PREFIXES: [&str; 5] =
        ["x-forwarded", "x-original-", "x-real-ip", "forwarded", "true-client-ip"];
    let name = name.as_str().as_bytes();
    let same = |(found, wanted): (&u8, u8)| *found == wanted || (*found, wanted) == (b'_', b'-');
    PREFIXES.iter().any(|it| name.len() >= it.len() && name.iter().zip(it.bytes()).all(same))
}

/// Whether a caller's header of this name never reaches a backend.
pub(crate) fn is_reserved(name: &HeaderName) -> bool {
    let name = name.as_str();
    if !name.starts_with('x') {
        return name == AUTHORIZATION;
    }
    // CGI gives `x_regent_workspace` and `x-regent-workspace` one name.
    let dashed = || name.bytes().map(|byte| if byte.is_ascii_alphanumeric() { byte } else { b'-' });
    let prefix = "x-regent-";
    dashed().take(prefix.len()).eq(prefix.bytes())
        || OVERRIDES.iter().any(|other| other.len() == name.len() && dashed().eq(other.bytes()))
}

/// Removes the credential and whatever else a backend must not take from a caller.
pub(crate) fn scrub(headers: &mut HeaderMap, reach: Reach) -> Result<(), Refusal> {
    headers.remove(AUTHORIZATION);
    let reserved: Vec<_> = headers.keys().filter(|name| is_reserved(name)).cloned().collect();
    for name in reserved {
        let able = reach.writes_headers || IDENTITY.contains(&name);
        reach::require(able, format_args!("remove the header `{:.80}`", name.as_str()))?;
        headers.remove(name);
    }
    Ok(())
}

/// Any text as a header has it: `%` and all but visible ASCII are percent-encoded.
pub(crate) fn escape(text: &str) -> PercentEncode<'_> {
    utf8_percent_encode(text, ESCAPED)
}

/// `text` is visible ASCII.
pub(crate) fn value(text: &str) -> HeaderValue {
    HeaderValue::from_str(text).unwrap_or(HeaderValue::from_static(""))
}
