//! The judgement of a socket that authenticates in band and carries many requests.

use std::fmt;

use bytes::Bytes;
use http::request::Parts;
use http::{HeaderMap, HeaderValue, Method, StatusCode};
use serde_json::Value;
use smol_str::SmolStr;

use crate::judgement::Judgement;
use crate::permit::{Grounds, State};
use crate::question::Questions;
use crate::read::View;
use crate::read::credential::Presented;
use crate::read::json::{self, Document};
use crate::regime::Standing;
use crate::registry::route::Route;
use crate::registry::selector::Selected;
use crate::{
    Audit, Caller, Enforcer, JudgedBody, Permit, Permitted, Reach, Refusal, RefusalKind, audit,
    relay,
};

const ID_BYTES: usize = 256;

/// Judges the frames of one socket, and keeps the credential that it last authenticated with.
pub struct FrameGuard {
    enforcer: Enforcer,
    path: String,
    handshake: Parts,
    upstream: Option<SmolStr>,
    session: Option<(Presented, Caller)>,
}

/// What a frame turned out to be.
#[derive(Debug)]
pub enum Frame {
    /// An `auth` frame. The permit is for the socket itself, and ends with the credential. After a
    /// failure the socket is nobody's.
    Auth(Result<Permit, Refusal>),
    /// A request for the backend.
    Forward(PermittedFrame),
    /// An admin request, with the HTTP status and JSON that the service answered.
    Answer(FrameId, StatusCode, Bytes),
    /// A request that goes nowhere, with its id if that could be read.
    Refused(Option<FrameId>, Refusal),
}

/// A frame that may be forwarded.
#[derive(Debug)]
#[non_exhaustive]
pub struct PermittedFrame {
    /// The id that its replies carry.
    pub id: FrameId,
    /// The stamped text, in pieces.
    pub pieces: Vec<Bytes>,
    /// To hold until its last reply.
    pub permit: Permit,
}

/// The id of a request on a socket: a string, or a whole number. It displays as JSON.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FrameId(Value);

impl FrameId {
    /// Takes the `id` of a frame, if it is of a kind that every backend echoes unchanged.
    pub fn new(id: Value) -> Option<Self> {
        let plain = id.as_str().is_some_and(|text| text.len() <= ID_BYTES)
            || id.as_i64().is_some_and(|number| number.unsigned_abs() < 1 << 53);
        plain.then_some(Self(id))
    }

    /// The same text for ids that a backend may take for one another, as `1` and `"1"`.
    pub fn key(&self) -> String {
        self.0.as_str().map_or_else(|| self.0.to_string(), str::to_owned)
    }
}

impl fmt::Display for FrameId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FrameGuard {
    /// Judges one message by the registry in force, and records it in `audit`.
    pub async fn judge(&mut self, message: &Bytes, audit: &mut Audit) -> Frame {
        let mut id = None;
        self.handshake.headers.insert(crate::headers::REQUEST_ID, audit.request_id().clone());
        audit.caller = self.session.as_ref().map(|(_, caller)| caller.clone());
        let outcome = self.examine(message, &mut id, audit).await;
        audit.record(outcome).unwrap_or_else(|refusal| Frame::Refused(id, refusal))
    }

    /// The handshake as the backend must get it, for the caller of `frame`.
    pub fn handshake<B>(&self, frame: &PermittedFrame) -> Permitted<B> {
        let mut parts = self.handshake.clone();
        let grounds = frame.permit.grounds.clone();
        if let Some(Grounds { caller, .. }) = grounds.as_deref() {
            caller.stamp(&caller.identity().workspace, &mut parts.headers);
        }
        let permit = self.permit(frame.permit.operation.clone(), SmolStr::default(), grounds);
        Permitted::new(parts, (JudgedBody::default(), permit))
    }

    /// Asks whether the socket's present credential is allowed what `permit` was.
    ///
    /// # Errors
    ///
    /// If it is not, or the regime cannot be asked.
    pub fn transfer(
        &self,
        permit: &Permit,
    ) -> impl Future<Output = Result<Permit, Refusal>> + use<> {
        let grounds = permit
            .grounds
            .clone()
            .zip(self.session.clone())
            .map(|(old, session)| Grounds { credential: session.0, caller: session.1, ..*old });
        let mut permit = self.permit(permit.operation.clone(), permit.workspace.clone(), None);
        async move {
            let mut grounds = grounds.ok_or_else(anonymous)?;
            grounds.standing = grounds.clone().renew().await?;
            permit.grounds = Some(Box::new(grounds));
            Ok(permit)
        }
    }

    pub(crate) fn new(
        enforcer: &Enforcer,
        route: &Route,
        path: &str,
        mut handshake: Parts,
        audit: &mut Audit,
    ) -> Self {
        (audit.operation, audit.outcome) = (SmolStr::new_static("socket"), audit::ALLOW);
        handshake.extensions.clear();
        // Nothing in the query is judged, and a client may have put its token there.
        handshake.uri = handshake.uri.path().parse().unwrap_or_default();
        let (enforcer, upstream) = (enforcer.clone(), route.upstream.clone());
        Self { enforcer, path: path.into(), handshake, upstream, session: None }
    }

    async fn examine(
        &mut self,
        message: &Bytes,
        id: &mut Option<FrameId>,
        audit: &mut Audit,
    ) -> Result<Frame, Refusal> {
        let (registry, path) = (self.enforcer.registry(), SmolStr::new(&self.path));
        let found = registry.router.find(&Method::GET, &path)?;
        let envelope = found.route.envelope.as_ref().ok_or_else(Refusal::no_route)?;
        let document = Document::scan(message, &found.route.shape).inspect_err(|_| {
            *id = salvage_id(message);
        })?;
        if document.text(envelope.kind).is_ok_and(|kind| kind.as_deref() == Some("auth")) {
            (self.session, audit.caller) = (None, None);
            audit.operation = SmolStr::new_static("auth");
            let outcome = match document.text(envelope.token) {
                Ok(token) => self.sign_in(&token.unwrap_or_default(), audit).await,
                Err(_) => Err(Refusal::unauthenticated("the token is not a string")),
            };
            return Ok(Frame::Auth(audit.record(outcome)));
        }
        *id = document.raw(envelope.id).and_then(parse_id);
        let (credential, _) = self.session.clone().ok_or_else(anonymous)?;
        let no_id = || Refusal::malformed("`id` must be a short string or a whole number");
        let id = id.clone().ok_or_else(no_id)?;

        let (regime, trace) = (self.enforcer.regime(), self.trace());
        let mut standing = regime.standing();
        let caller = regime.authenticate(&credential, &mut standing, trace).await?;
        let view = View { found: &found, query: "", headers: None, json: Some(&document) };
        let plan = match found.route.selector.select(&view)? {
            Selected::Plan(plan) => plan,
            Selected::Relay(node) => {
                let body = message.slice_ref(document.raw(node).unwrap_or_default().as_bytes());
                let (status, answer) = self.relay(body, &credential, audit).await?;
                return Ok(Frame::Answer(id, status, answer));
            }
        };
        audit.operation = plan.name.clone();
        let judgement = Judgement::new(plan, &view, &caller, Reach::FULL)?;
        audit.workspace = judgement.workspace;
        regime.authorise(&caller, &judgement.questions, &mut standing, trace).await?;
        let permit = self.grant((credential, caller), Some(judgement.questions), standing, audit);
        let pieces = json::splice(message, judgement.stamps.splices);
        Ok(Frame::Forward(PermittedFrame { id, pieces, permit }))
    }

    async fn sign_in(&mut self, token: &str, audit: &mut Audit) -> Result<Permit, Refusal> {
        let (regime, credential) = (self.enforcer.regime(), Presented::new(token.as_bytes())?);
        let mut standing = regime.standing();
        let caller = regime.authenticate(&credential, &mut standing, self.trace()).await?;
        audit.workspace = caller.identity().workspace.as_str().into();
        audit.caller = Some(caller.clone());
        self.session = Some((credential.clone(), caller.clone()));
        Ok(self.grant((credential, caller), None, standing, audit))
    }

    async fn relay(
        &self,
        body: Bytes,
        credential: &Presented,
        audit: &mut Audit,
    ) -> Result<(StatusCode, Bytes), Refusal> {
        if body.len() > relay::BODY_BYTES {
            let cause = "an admin request is over the limit of 1 MiB";
            return Err(Refusal::new(RefusalKind::TooLarge, cause));
        }
        let bearer = HeaderValue::from_bytes(&[b"Bearer ", credential.expose()].concat()).ok();
        let bearer = bearer.filter(|_| !credential.expose().is_empty());
        relay::call(&self.enforcer, relay::IAM_PATH, body, bearer, self.trace(), audit).await
    }

    /// With no questions, the permit is for the socket itself.
    fn grant(
        &self,
        (credential, caller): (Presented, Caller),
        questions: Option<Questions>,
        standing: Standing,
        audit: &mut Audit,
    ) -> Permit {
        audit.outcome = audit::ALLOW;
        let grounds = Grounds {
            enforcer: self.enforcer.clone(),
            credential,
            caller,
            account_only: questions.is_none(),
            questions: questions.unwrap_or_default(),
            standing: standing.settled(),
            request_id: audit.request_id().clone(),
        };
        self.permit(audit.operation.clone(), audit.workspace.clone(), Some(Box::new(grounds)))
    }

    fn permit(
        &self,
        operation: SmolStr,
        workspace: SmolStr,
        grounds: Option<Box<Grounds>>,
    ) -> Permit {
        let upstream = self.upstream.clone();
        Permit {
            operation,
            workspace,
            upstream,
            socket: true,
            grounds,
            state: State::Unwatched.into(),
        }
    }

    fn trace(&self) -> &HeaderMap {
        &self.handshake.headers
    }
}

impl fmt::Debug for FrameGuard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FrameGuard").field("path", &self.path).finish_non_exhaustive()
    }
}

fn anonymous() -> Refusal {
    Refusal::unauthenticated("the socket is not authenticated")
}

fn parse_id(raw: &str) -> Option<FrameId> {
    serde_json::from_str(Some(raw).filter(|raw| raw.len() <= 8 * ID_BYTES)?)
        .ok()
        .and_then(FrameId::new)
}

/// The id of a frame that is refused as ambiguous, so that its sender does not wait for ever.
fn salvage_id(message: &[u8]) -> Option<FrameId> {
    #[derive(serde::Deserialize)]
    struct Identified<'a> {
        #[serde(borrow)]
        id: &'a serde_json::value::RawValue,
    }
    parse_id(serde_json::from_slice::<Identified<'_>>(message).ok()?.id.get())
}
