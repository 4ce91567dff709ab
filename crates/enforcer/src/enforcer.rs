use std::fmt;
use std::sync::{Arc, LazyLock};

use arc_swap::ArcSwap;
use bytes::Bytes;
use http::request::Parts;
use http::{HeaderMap, Request, Response};
use http_body::Body;
use regent_contract::Check;

use crate::question::Questions;
use crate::read::credential::Presented;
use crate::read::path;
use crate::regime::Regime;
use crate::registry::route::Socket;
use crate::request::{self, Routed};
use crate::strangers::Strangers;
use crate::{
    Audit, Budget, Builder, Caller, FrameGuard, Permitted, Reach, Refusal, Registry, headers, relay,
};

static UNTRACED: LazyLock<HeaderMap> = LazyLock::new(HeaderMap::new);

/// Judges requests by a registry and a regime. Clones share caches and connections.
#[derive(Clone)]
pub struct Enforcer(Arc<Shared>);

struct Shared {
    registry: ArcSwap<Registry>,
    regime: Regime,
    budget: Budget,
    strangers: Strangers,
}

/// What a proxy is to do with a request.
#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "the large one is the usual one")]
pub enum Dispatch<B> {
    /// Forward it.
    Forward(Permitted<B>),
    /// Return the service's answer to an admin route.
    Answer(Response<Bytes>),
    /// Accept the socket, and put each of its frames to the guard.
    Frames(Box<FrameGuard>),
}

impl Enforcer {
    /// The default settings, to be changed and then started.
    pub fn builder(registry: Registry) -> Builder {
        Builder::new(registry)
    }

    /// Judges a request and stamps it. The body is read only if the route finds something in it,
    /// and only after authentication.
    ///
    /// # Errors
    ///
    /// If it must not be forwarded. `audit` has then recorded why.
    #[doc(hidden)]
    pub async fn enforce<B>(
        &self,
        request: Request<B>,
        reach: Reach,
        audit: &mut Audit,
    ) -> Result<Permitted<B>, Refusal>
    where
        B: Body<Data = Bytes> + Unpin,
    {
        let (registry, (mut parts, body)) = (self.registry(), request.into_parts());
        let uri = open(&mut parts, audit);
        let path = audit.record(path::decode(uri.path()))?;
        let routed = audit.record(Routed::find(&registry, &parts, &path))?;
        let outcome = routed.judge(self, &mut parts, body, reach, audit).await;
        audit.record(outcome).map(|judged| Permitted::new(parts, judged))
    }

    /// As [`Enforcer::enforce`] with [`Reach::FULL`], for a proxy that also relays the admin routes
    /// and judges sockets frame by frame.
    ///
    /// # Errors
    ///
    /// If the request is refused. `audit` has then recorded why.
    #[doc(hidden)]
    pub async fn dispatch<B>(
        &self,
        request: Request<B>,
        audit: &mut Audit,
    ) -> Result<Dispatch<B>, Refusal>
    where
        B: Body<Data = Bytes> + Unpin,
    {
        let (registry, (mut parts, body)) = (self.registry(), request.into_parts());
        let uri = open(&mut parts, audit);
        let path = audit.record(path::decode(uri.path()))?;
        if registry.relays_admin && relay::serves(&parts.method, &path) {
            let answer = Box::pin(relay::request(self, &path, &parts.headers, body, audit)).await;
            return audit.record(answer).map(Dispatch::Answer);
        }
        let routed = audit.record(Routed::find(&registry, &parts, &path))?;
        let outcome = if routed.found.route.socket == Some(Socket::Frames) && !routed.preflight {
            request::scrub(routed.found.route, &mut parts, Reach::FULL).map(|()| {
                let guard = FrameGuard::new(self, routed.found.route, &path, parts, audit);
                Dispatch::Frames(Box::new(guard))
            })
        } else {
            let outcome = routed.judge(self, &mut parts, body, Reach::FULL, audit).await;
            outcome.map(|judged| Dispatch::Forward(Permitted::new(parts, judged)))
        };
        audit.record(outcome)
    }

    /// Says who presents `credential`, with no registry and no audit line.
    ///
    /// # Errors
    ///
    /// If the regime refuses the credential, or cannot be asked.
    pub async fn authenticate(&self, credential: &[u8]) -> Result<Caller, Refusal> {
        let (regime, credential) = (self.regime(), Presented::new(credential)?);
        regime.authenticate(&credential, &mut regime.standing(), &UNTRACED).await
    }

    /// Decides one check, with no registry and no audit line.
    ///
    /// # Errors
    ///
    /// If the regime denies it, or cannot be asked.
    pub async fn authorise(&self, caller: &Caller, check: &Check) -> Result<(), Refusal> {
        let regime = self.regime();
        regime.authorise(caller, &Questions::of(check)?, &mut regime.standing(), &UNTRACED).await
    }

    /// The registry in force.
    #[doc(hidden)]
    pub fn registry(&self) -> Arc<Registry> {
        self.0.registry.load_full()
    }

    /// Judges every later request and frame by `registry`.
    pub fn set_registry(&self, registry: Registry) {
        self.0.registry.store(Arc::new(registry));
    }

    /// Whether some replica of the service is in touch.
    pub fn is_ready(&self) -> bool {
        self.regime().is_ready()
    }

    /// The memory that the bodies and frames being judged share.
    #[doc(hidden)]
    pub fn budget(&self) -> &Budget {
        &self.0.budget
    }

    /// The memory for what must be read before authentication: logins and a socket's first frames.
    /// It is apart, so that strangers cannot use up the other.
    #[doc(hidden)]
    pub fn stranger_budget(&self) -> &Budget {
        &self.0.strangers.budget
    }

    pub(crate) fn new(registry: Registry, regime: Regime, budget: Budget) -> Self {
        let strangers = Strangers::new();
        Self(Arc::new(Shared {
            registry: ArcSwap::from_pointee(registry),
            regime,
            budget,
            strangers,
        }))
    }

    pub(crate) fn strangers(&self) -> &Strangers {
        &self.0.strangers
    }

    pub(crate) fn regime(&self) -> &Regime {
        &self.0.regime
    }
}

impl fmt::Debug for Enforcer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Enforcer").field("ready", &self.is_ready()).finish_non_exhaustive()
    }
}

/// Ties the request to its audit line, and returns the target as the caller sent it.
fn open(parts: &mut Parts, audit: &mut Audit) -> http::Uri {
    parts.headers.insert(headers::REQUEST_ID, audit.request_id().clone());
    audit.request = Some((parts.method.clone(), parts.uri.clone()));
    parts.uri.clone()
}
