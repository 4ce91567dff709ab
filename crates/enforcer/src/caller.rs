use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use base64::Engine;
use http::{HeaderMap, HeaderValue};
use regent_contract::{Identity, Object, limits};
use regent_wire::v1;

use crate::headers;
use crate::regime::Recent;

const NAME_BYTES: usize = 1024;

/// Somebody whom the regime has authenticated.
#[derive(Clone)]
pub struct Caller(Arc<Known>);

/// In the order in which a request reads it.
#[repr(C)]
struct Known {
    restricted: bool,
    /// Where the first three of `stamps` end.
    ends: [u16; 3],
    /// The workspace, principal, source and handle as headers have them. They share one buffer, so
    /// that a request need fetch little else from memory.
    stamps: Box<str>,
    user_context: Option<Box<(String, HeaderValue)>>,
    identity: Identity,
    recent: Recent,
    /// Picks the replica that is asked about this credential.
    affinity: u64,
}

impl Caller {
    /// All that the regime tells of them.
    pub fn identity(&self) -> &Identity {
        &self.0.identity
    }

    /// The JSON object that their minted token carries.
    pub fn user_context(&self) -> Option<&str> {
        self.0.user_context.as_deref().map(|(json, _)| json.as_str())
    }

    /// Takes the regime's answer, or says which rule of the contract it breaks.
    pub(crate) fn new(
        answer: v1::AuthenticateResponse,
        affinity: u64,
        recent: Recent,
    ) -> Result<Self, &'static str> {
        let identity = Identity::from(answer.identity.ok_or("it has no identity")?);
        let Identity { handle, workspace, principal_id, source, .. } = &identity;
        let visible = handle.bytes().all(|byte| byte.is_ascii_graphic());
        if !visible || !(1..=limits::HANDLE_BYTES).contains(&handle.len()) {
            return Err("its handle is not 1 to 512 bytes of visible ASCII");
        }
        if principal_id.is_empty() {
            return Err("it has no principal");
        }
        if [workspace, principal_id, source].iter().any(|name| name.len() > NAME_BYTES) {
            return Err("its identity has a field of over 1,024 bytes");
        }
        let mut stamps = String::new();
        // An escape triples a byte, so the lengths fit.
        let ends = [workspace, principal_id, source].map(|name| {
            stamps.extend(headers::escape(name));
            stamps.len() as u16
        });
        Ok(Self(Arc::new(Known {
            restricted: answer.restricted,
            ends,
            stamps: [stamps.as_str(), handle].concat().into(),
            user_context: user_context(answer.user_context)?.map(Box::new),
            identity,
            recent,
            affinity,
        })))
    }

    pub(crate) fn home(&self) -> &str {
        let [workspace, ..] = self.stamps();
        unescaped(workspace, &self.0.identity.workspace)
    }

    pub(crate) fn principal(&self) -> &str {
        let [_, principal, ..] = self.stamps();
        unescaped(principal, &self.0.identity.principal_id)
    }

    pub(crate) fn handle(&self) -> &[u8] {
        let [.., handle] = self.stamps();
        handle.as_bytes()
    }

    pub(crate) fn is_restricted(&self) -> bool {
        self.0.restricted
    }

    pub(crate) fn affinity(&self) -> u64 {
        self.0.affinity
    }

    pub(crate) fn recent(&self) -> &Recent {
        &self.0.recent
    }

    /// Roughly the bytes that this keeps allocated.
    pub(crate) fn weight(&self) -> usize {
        let context = self.0.user_context.as_deref().map_or(0, |(_, header)| header.len());
        size_of::<Known>() + 2 * (self.0.stamps.len() + context)
    }

    pub(crate) fn stamp(&self, workspace: &str, to: &mut HeaderMap) {
        let [_, principal, source, handle] = self.stamps();
        to.insert(headers::WORKSPACE, headers::value(&Cow::from(headers::escape(workspace))));
        to.insert(headers::PRINCIPAL, headers::value(principal));
        to.insert(headers::SOURCE, headers::value(source));
        to.insert(headers::HANDLE, headers::value(handle));
        if let Some((_, context)) = self.0.user_context.as_deref() {
            to.insert(headers::USER_CONTEXT, context.clone());
        }
    }

    #[inline]
    fn stamps(&self) -> [&str; 4] {
        let ([first, second, third], all) = (self.0.ends.map(usize::from), &self.0.stamps);
        [0..first, first..second, second..third, third..all.len()]
            .map(|part| all.get(part).unwrap_or_default())
    }
}

impl fmt::Debug for Caller {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Caller").field(&self.0.identity.principal_id).finish()
    }
}

/// `text`, read from its escaped form if that is the same. Any escape makes it longer.
fn unescaped<'a>(escaped: &'a str, text: &'a str) -> &'a str {
    if escaped.len() == text.len() { escaped } else { text }
}

/// The text is spliced into bodies, so it must be one whole object and nothing more.
fn user_context(json: String) -> Result<Option<(String, HeaderValue)>, &'static str> {
    if json.is_empty() {
        return Ok(None);
    }
    let valid =
        json.len() <= limits::USER_CONTEXT_BYTES && serde_json::from_str::<Object>(&json).is_ok();
    let header = base64::engine::general_purpose::STANDARD.encode(&json).try_into().ok();
    let header = header.filter(|_| valid).ok_or("its user context is no JSON object of 2 KiB")?;
    Ok(Some((json, header)))
}
