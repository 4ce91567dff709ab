//! Headers that concern one connection, and so are not passed to the next.

use http::header::{
    CONNECTION, CONTENT_LENGTH, COOKIE, EXPECT, PROXY_AUTHENTICATE, PROXY_AUTHORIZATION, TE,
    TRANSFER_ENCODING, UPGRADE,
};
use http::{HeaderMap, HeaderName, HeaderValue};

const STANDARD: [HeaderName; 7] =
    [CONNECTION, TRANSFER_ENCODING, UPGRADE, TE, EXPECT, PROXY_AUTHORIZATION, PROXY_AUTHENTICATE];
/// CGI turns `Proxy` into the variable that names an outgoing proxy.
const OTHERS: [&str; 4] = ["keep-alive", "proxy-connection", "http2-settings", "proxy"];

/// Removes them, and any for which `also` holds. A request is stripped before it is judged, so that
/// `Connection` cannot name a stamped header away.
pub(crate) fn strip(headers: &mut HeaderMap, also: impl Fn(&HeaderName) -> bool) {
    let local = |name: &HeaderName| STANDARD.contains(name) || OTHERS.contains(&name.as_str());
    let mut doomed: Vec<_> = headers.keys().filter(|it| local(it) || also(it)).cloned().collect();
    if doomed.is_empty() {
        return;
    }
    let named = tokens(headers, &CONNECTION).filter(|it| !it.eq_ignore_ascii_case(b"keep-alive"));
    doomed.extend(named.filter_map(|name| HeaderName::from_bytes(name).ok()));
    if doomed.contains(&TRANSFER_ENCODING) {
        doomed.push(CONTENT_LENGTH);
    }
    let trailers = doomed.contains(&TE) && lists(headers, &TE, "trailers");
    for name in doomed {
        headers.remove(name);
    }
    if trailers {
        headers.insert(TE, HeaderValue::from_static("trailers"));
    }
}

/// Whether the body is in a transfer coding that this hop does not undo.
pub(crate) fn has_unknown_coding(headers: &HeaderMap) -> bool {
    tokens(headers, &TRANSFER_ENCODING).any(|coding| !coding.eq_ignore_ascii_case(b"chunked"))
}

/// HTTP/2 may split cookies over several headers; HTTP/1 must have them in one.
pub(crate) fn join_cookies(headers: &mut HeaderMap) {
    let cookies: Vec<_> = headers.get_all(COOKIE).iter().map(HeaderValue::as_bytes).collect();
    if cookies.len() > 1
        && let Ok(joined) = HeaderValue::try_from(cookies.join(b"; ".as_slice()))
    {
        headers.insert(COOKIE, joined);
    }
}

/// Whether the comma-separated header has `token`, in any case.
pub(crate) fn lists(headers: &HeaderMap, name: &HeaderName, token: &str) -> bool {
    tokens(headers, name).any(|found| found.eq_ignore_ascii_case(token.as_bytes()))
}

/// The items of a comma-separated header, from all of its lines.
pub(crate) fn tokens<'a>(
    headers: &'a HeaderMap,
    name: &HeaderName,
) -> impl Iterator<Item = &'a [u8]> {
    let lines = headers.get_all(name).iter();
    lines.flat_map(|line| line.as_bytes().split(|byte| *byte == b',')).map(<[u8]>::trim_ascii)
}
