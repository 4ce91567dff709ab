//! The way of an HTTP request from its route to its permit.

use bytes::Bytes;
use http::header::{
    ACCESS_CONTROL_REQUEST_METHOD, CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_TYPE, ORIGIN,
    TRANSFER_ENCODING,
};
use http::request::Parts;
use http::{HeaderMap, HeaderValue, Method, Uri};
use http_body::Body;
use smol_str::SmolStr;

use crate::judgement::{Judgement, Stamps};
use crate::permit::{Grounds, State};
use crate::read::credential::Presented;
use crate::read::json::{self, Document};
use crate::read::{View, query};
use crate::registry::place::Source;
use crate::registry::route::{Route, Socket};
use crate::registry::router::Found;
use crate::registry::selector::{Selected, Selector};
use crate::{
    Access, Audit, Enforcer, JudgedBody, Permit, Reach, Refusal, Registry, audit, body, headers,
    reach,
};

/// They describe the bytes as the caller sent them.
const DIGESTS: [&str; 3] = ["content-md5", "content-digest", "digest"];

pub(crate) struct Routed<'a> {
    pub(crate) found: Found<'a>,
    /// The request is a CORS preflight for the route, not a call of it.
    pub(crate) preflight: bool,
}

impl<'a> Routed<'a> {
    pub(crate) fn find(
        registry: &'a Registry,
        parts: &Parts,
        path: &'a str,
    ) -> Result<Self, Refusal> {
        if let Some(method) = preflight_method(parts)
            && let Ok(found) = registry.router.find_sent(&method, path, parts.uri.path())
            && found.route.preflight
        {
            return Ok(Self { found, preflight: true });
        }
        if parts.method == Method::POST
            && parts.uri.query().is_some_and(|text| query::has(text, "_method"))
        {
            return Err(Refusal::malformed("query parameter `_method` would change the method"));
        }
        let found = registry.router.find_sent(&parts.method, path, parts.uri.path())?;
        Ok(Self { found, preflight: false })
    }

    /// Stamps `parts`, which only a permit then allows to be forwarded.
    pub(crate) async fn judge<B: Body<Data = Bytes> + Unpin>(
        &self,
        enforcer: &Enforcer,
        parts: &mut Parts,
        body: B,
        reach: Reach,
        audit: &mut Audit,
    ) -> Result<(JudgedBody<B>, Permit), Refusal> {
        let route = self.found.route;
        if self.preflight {
            audit.operation = SmolStr::new_static("preflight");
            parts.headers.remove(CONTENT_LENGTH);
            return Ok((JudgedBody::default(), self.permit(parts, None, reach, audit)?));
        }
        if let Selector::Fixed(plan) = &route.selector {
            audit.operation = plan.name.clone();
            if plan.access == Access::Public {
                let permit = self.permit(parts, None, reach, audit)?;
                return Ok((JudgedBody::streamed(body, &route.header_names), permit));
            }
        }
        reach::require(route.socket != Some(Socket::Frames), "judge a socket's frames")?;

        let regime = enforcer.regime();
        let mut standing = regime.standing();
        let credential = Presented::find(parts, route.credential.as_ref())?;
        let mut caller = regime.authenticate(&credential, &mut standing, &parts.headers).await?;
        audit.caller = Some(caller.clone());

        let (mut body, bytes) = if route.shape.is_empty() {
            (JudgedBody::streamed(body, &route.header_names), Bytes::new())
        } else {
            reach::require(reach.sees_body, "see the body")?;
            let bytes = body::read(body, enforcer.budget().buffer(usize::MAX)).await?;
            if !bytes.is_empty() {
                declare_json(&mut parts.headers, reach)?;
            }
            // An upload can outlast its credential, and a check-free operation would not notice.
            standing.resume();
            if !regime.still_holds(standing) {
                standing = regime.standing();
                caller = regime.authenticate(&credential, &mut standing, &parts.headers).await?;
            }
            (JudgedBody::whole(bytes.clone()), bytes)
        };
        let Judgement { workspace, questions, stamps } = {
            let document = (!bytes.is_empty()).then(|| Document::scan(&bytes, &route.shape));
            let document = document.transpose()?;
            let view = View {
                found: &self.found,
                query: parts.uri.query().unwrap_or_default(),
                headers: Some(&parts.headers),
                json: document.as_ref(),
            };
            let Selected::Plan(plan) = route.selector.select(&view)? else {
                return Err(Refusal::no_route());
            };
            audit.operation = plan.name.clone();
            Judgement::new(plan, &view, &caller, reach)?
        };
        audit.workspace = workspace;
        regime.authorise(&caller, &questions, &mut standing, &parts.headers).await?;

        apply(stamps, parts, &bytes, &mut body)?;
        let grounds = Grounds {
            enforcer: enforcer.clone(),
            credential,
            caller,
            questions,
            account_only: false,
            standing: standing.settled(),
            request_id: audit.request_id().clone(),
        };
        Ok((body, self.permit(parts, Some(Box::new(grounds)), reach, audit)?))
    }

    fn permit(
        &self,
        parts: &mut Parts,
        grounds: Option<Box<Grounds>>,
        reach: Reach,
        audit: &mut Audit,
    ) -> Result<Permit, Refusal> {
        let route = self.found.route;
        scrub(route, parts, reach)?;
        if let Some(grounds) = &grounds {
            grounds.caller.stamp(&audit.workspace, &mut parts.headers);
        }
        audit.outcome = audit::ALLOW;
        Ok(Permit {
            operation: audit.operation.clone(),
            workspace: audit.workspace.clone(),
            upstream: route.upstream.clone(),
            socket: route.socket.is_some() && !self.preflight,
            grounds,
            state: State::Unwatched.into(),
        })
    }
}

/// Removes the credential from wherever the route accepts one, and the reserved headers.
pub(crate) fn scrub(route: &Route, parts: &mut Parts, reach: Reach) -> Result<(), Refusal> {
    if let Some(place) = &route.credential {
        let query = parts.uri.query().unwrap_or_default();
        let removal = format_args!("remove the credential from `{place}`");
        match &place.source {
            Source::Header(name) if parts.headers.remove(name).is_some() => {
                reach::require(reach.writes_headers, removal)?;
            }
            Source::Query if query::has(query, &place.name) => {
                reach::require(reach.writes_query, removal)?;
                parts.uri = with_query(&parts.uri, &query::set(query, &place.name, None))?;
            }
            _ => {}
        }
    }
    headers::scrub(&mut parts.headers, reach)
}

fn preflight_method(parts: &Parts) -> Option<Method> {
    if parts.method != Method::OPTIONS || !parts.headers.contains_key(ORIGIN) {
        return None;
    }
    Method::from_bytes(parts.headers.get(ACCESS_CONTROL_REQUEST_METHOD)?.as_bytes()).ok()
}

/// A backend must read the body as it was judged: as JSON in UTF-8. `curl -d` calls JSON a form,
/// and a form's reader would find `&workspace=` inside a string, so the type is corrected.
fn declare_json(headers: &mut HeaderMap, reach: Reach) -> Result<(), Refusal> {
    if headers.get_all(CONTENT_ENCODING).iter().any(|coding| coding != "identity") {
        return Err(Refusal::malformed("a body that is judged cannot have a content encoding"));
    }
    let mut declared = headers.get_all(CONTENT_TYPE).iter();
    if let (Some(only), None) = (declared.next(), declared.next())
        && only.to_str().is_ok_and(is_json_in_utf8)
    {
        return Ok(());
    }
    reach::require(reach.writes_headers, "correct a content type that is not JSON in UTF-8")?;
    headers.insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
    Ok(())
}

fn is_json_in_utf8(content_type: &str) -> bool {
    let mut parts = content_type.split(';').map(str::trim_ascii);
    let subtype = parts.next().and_then(|kind| kind.strip_prefix("application/"));
    let plain = |name: &str| name.bytes().all(|b| b.is_ascii_alphanumeric() || b"-.".contains(&b));
    subtype.is_some_and(|it| it == "json" || it.strip_suffix("+json").is_some_and(plain))
        && parts.all(|parameter| match parameter.split_once('=') {
            Some((name, value)) if name.trim_ascii().eq_ignore_ascii_case("charset") => {
                value.trim_matches('"').eq_ignore_ascii_case("utf-8")
            }
            Some((name, value)) => plain(name) && plain(value),
            None => false,
        })
}

fn apply<B: Body<Data = Bytes> + Unpin>(
    stamps: Stamps,
    parts: &mut Parts,
    original: &Bytes,
    body: &mut JudgedBody<B>,
) -> Result<(), Refusal> {
    if let Some(query) = stamps.query {
        parts.uri = with_query(&parts.uri, &query)?;
    }
    for (name, value) in stamps.headers {
        parts.headers.insert(name, value);
    }
    if !stamps.splices.is_empty() {
        *body = JudgedBody::pieces(json::splice(original, stamps.splices));
        parts.headers.insert(CONTENT_LENGTH, body.size_hint().lower().into());
        parts.headers.remove(TRANSFER_ENCODING);
        for digest in DIGESTS {
            parts.headers.remove(digest);
        }
    }
    Ok(())
}

fn with_query(uri: &Uri, query: &str) -> Result<Uri, Refusal> {
    let target = [uri.path(), if query.is_empty() { "" } else { "?" }, query].concat();
    let mut parts = uri.clone().into_parts();
    let too_long = || Refusal::malformed("the path and query are over the limit of 64 KiB");
    parts.path_and_query = Some(target.try_into().map_err(|_| too_long())?);
    Uri::from_parts(parts).map_err(|_| too_long())
}
