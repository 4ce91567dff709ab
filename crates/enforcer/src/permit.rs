//! Permission as a value that only the enforcer can build.

use std::fmt;
use std::task::{Context, Poll, ready};

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use http::request::Parts;
use http::{HeaderMap, HeaderValue, Request};
use parking_lot::Mutex;
use smol_str::SmolStr;

use crate::question::Questions;
use crate::read::credential::Presented;
use crate::regime::Standing;
use crate::{Caller, Enforcer, JudgedBody, Refusal, headers};

/// A request that may be forwarded, just as it is: stamped, and without its credential.
#[derive(Debug)]
pub struct Permitted<B> {
    pub(crate) request: Request<JudgedBody<B>>,
    pub(crate) permit: Permit,
}

impl<B> Permitted<B> {
    pub(crate) fn new(parts: Parts, (body, permit): (JudgedBody<B>, Permit)) -> Self {
        Self { request: Request::from_parts(parts, body), permit }
    }

    /// The request as a backend must get it.
    pub fn request(&self) -> &Request<JudgedBody<B>> {
        &self.request
    }

    /// What was allowed.
    pub fn permit(&self) -> &Permit {
        &self.permit
    }

    /// The request, and the permit to hold for as long as its answer lasts.
    pub fn into_parts(self) -> (Request<JudgedBody<B>>, Permit) {
        (self.request, self.permit)
    }
}

/// What was allowed, and a way to learn when it no longer is.
pub struct Permit {
    pub(crate) operation: SmolStr,
    pub(crate) workspace: SmolStr,
    pub(crate) upstream: Option<SmolStr>,
    pub(crate) socket: bool,
    /// A public operation has none, and its permit never ends.
    pub(crate) grounds: Option<Box<Grounds>>,
    /// Never locked: the mutex only makes a permit `Sync`.
    pub(crate) state: Mutex<State>,
}

/// All that it takes to ask again.
#[derive(Clone)]
pub(crate) struct Grounds {
    pub(crate) enforcer: Enforcer,
    pub(crate) credential: Presented,
    pub(crate) caller: Caller,
    pub(crate) questions: Questions,
    /// Whether a restricted caller keeps the permit.
    pub(crate) account_only: bool,
    pub(crate) standing: Standing,
    pub(crate) request_id: HeaderValue,
}

#[derive(Default)]
pub(crate) enum State {
    /// Nobody has waited on the permit, so it has cost no timer.
    #[default]
    Unwatched,
    Waiting(BoxFuture<'static, ()>),
    Renewing(BoxFuture<'static, Result<Standing, Refusal>>),
    Ended(Refusal),
}

impl Permit {
    /// The operation's name.
    pub fn operation(&self) -> &str {
        &self.operation
    }

    /// The workspace that was judged; the caller's own if the operation names none; empty if it is
    /// public.
    pub fn workspace(&self) -> &str {
        &self.workspace
    }

    /// Who was allowed. A public operation has no caller.
    pub fn caller(&self) -> Option<&Caller> {
        self.grounds.as_ref().map(|grounds| &grounds.caller)
    }

    /// The upstream that the route names.
    pub fn upstream(&self) -> Option<&str> {
        self.upstream.as_deref()
    }

    /// Whether the route is a WebSocket.
    pub fn is_socket(&self) -> bool {
        self.socket
    }

    /// Whether both rest on the same checks about the same credential, and so end together.
    pub fn ends_with(&self, other: &Self) -> bool {
        self.grounds.as_ref().zip(other.grounds.as_ref()).is_some_and(|(one, other)| {
            one.questions == other.questions && one.caller.identity() == other.caller.identity()
        })
    }

    /// Whether the permit still holds. It is ready at once unless an invalidation or a time to live
    /// casts doubt, and then pending until the regime has been asked again.
    pub fn poll_valid(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Refusal>> {
        let Some(grounds) = &mut self.grounds else { return Poll::Ready(Ok(())) };
        let state = self.state.get_mut();
        loop {
            match state {
                State::Ended(refusal) => return Poll::Ready(Err(refusal.clone())),
                State::Renewing(renewal) => match ready!(renewal.poll_unpin(cx)) {
                    Ok(standing) => {
                        (grounds.standing, *state) = (standing, State::Unwatched);
                        return Poll::Ready(Ok(()));
                    }
                    Err(refusal) => {
                        report_end(grounds, &self.operation, &self.workspace, &refusal);
                        *state = State::Ended(refusal);
                    }
                },
                _ if grounds.enforcer.regime().still_holds(grounds.standing) => {
                    return Poll::Ready(Ok(()));
                }
                _ => *state = State::Renewing(grounds.clone().renew().boxed()),
            }
        }
    }

    /// Ready once the credential or the permission has ended, or can no longer be confirmed.
    pub fn poll_ended(&mut self, cx: &mut Context<'_>) -> Poll<Refusal> {
        loop {
            if let Err(refusal) = ready!(self.poll_valid(cx)) {
                return Poll::Ready(refusal);
            }
            let Some(grounds) = &self.grounds else { return Poll::Pending };
            let state = self.state.get_mut();
            if let State::Waiting(doubt) = state {
                ready!(doubt.poll_unpin(cx));
                *state = State::Unwatched;
            } else {
                *state = State::Waiting(grounds.enforcer.regime().doubt(grounds.standing));
            }
        }
    }

    /// [`Permit::poll_ended`] as a future. Cancelling it loses nothing.
    pub async fn ended(&mut self) -> Refusal {
        std::future::poll_fn(|cx| self.poll_ended(cx)).await
    }
}

impl Grounds {
    pub(crate) async fn renew(self) -> Result<Standing, Refusal> {
        let regime = self.enforcer.regime();
        let trace = HeaderMap::from_iter([(headers::REQUEST_ID, self.request_id)]);
        let mut standing = regime.standing();
        let caller = regime.authenticate(&self.credential, &mut standing, &trace).await?;
        if !self.account_only {
            regime.authorise(&caller, &self.questions, &mut standing, &trace).await?;
        }
        Ok(standing.settled())
    }
}

/// A clone rests on the same grounds, for one more task to watch.
impl Clone for Permit {
    fn clone(&self) -> Self {
        Self {
            operation: self.operation.clone(),
            workspace: self.workspace.clone(),
            upstream: self.upstream.clone(),
            socket: self.socket,
            grounds: self.grounds.clone(),
            state: Mutex::default(),
        }
    }
}

impl fmt::Debug for Permit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Permit")
            .field("operation", &self.operation)
            .field("workspace", &self.workspace)
            .field("caller", &self.caller())
            .finish_non_exhaustive()
    }
}

fn report_end(grounds: &Grounds, operation: &str, workspace: &str, refusal: &Refusal) {
    metrics::counter!("regent_gateway_permits_ended_total").increment(1);
    tracing::info!(
        target: "regent::audit",
        request_id = grounds.request_id.to_str().unwrap_or_default(),
        principal = grounds.caller.identity().principal_id,
        workspace,
        operation,
        outcome = refusal.kind().as_str(),
        cause = refusal.cause(),
        "permit ended"
    );
}
