//! The client of a regime: cached, invalidated by `Watch`, spread over replicas, and failing closed.

mod answers;
mod calls;
mod channel;
mod dial;
mod flights;
mod generations;
mod ledger;
mod link;
mod recent;
mod replicas;

use std::cell::RefCell;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use http::{HeaderMap, HeaderValue, StatusCode, Uri};
use regent_wire::v1::RelayRequest;
use sha2::{Digest, Sha256};
use tokio::task::JoinSet;

#[cfg(test)]
pub(crate) use self::dial::Io;
pub(crate) use self::dial::{Dial, Network};
pub(crate) use self::ledger::Standing;
pub(crate) use self::recent::Recent;

use self::answers::Answers;
use self::ledger::Ledger;
use self::replicas::Replicas;
use crate::question::{self, Questions};
use crate::read::credential::Presented;
use crate::{Caller, Refusal, RefusalKind};

#[derive(Debug)]
pub(crate) struct Settings {
    pub(crate) addresses: Vec<Uri>,
    pub(crate) token: Option<HeaderValue>,
    pub(crate) ceiling: Duration,
    pub(crate) cache_bytes: usize,
    pub(crate) timeout: Duration,
    pub(crate) refuse_on_outage: bool,
}

/// In each call, `trace` holds the request id and trace context that the regime is told.
pub(crate) struct Regime {
    replicas: Arc<Replicas>,
    ledger: Arc<Ledger>,
    /// By the SHA-256 of the credential.
    identities: Answers<[u8; 32], Caller>,
    /// By the handle and the question, in full.
    decisions: Answers<Box<[u8]>, bool>,
    /// Aborted on drop.
    _links: JoinSet<()>,
}

impl Regime {
    pub(crate) fn start(settings: Settings, dial: Arc<dyn Dial>) -> Self {
        let ledger = Arc::new(Ledger::new());
        let share = settings.cache_bytes / 2;
        let replicas = Arc::new(Replicas::new(settings, Arc::clone(&ledger)));
        let mut links = JoinSet::new();
        for address in &replicas.settings.addresses {
            let seat = replicas.seat(address.to_string());
            links.spawn(link::follow_address(address.clone(), seat, Arc::clone(&dial)));
        }
        Self {
            identities: Answers::new("identity", share, |it| Caller::weight(&it.value), &ledger),
            decisions: Answers::new("decision", share, |_| 0, &ledger),
            replicas,
            ledger,
            _links: links,
        }
    }

    pub(crate) async fn authenticate(
        &self,
        credential: &Presented,
        standing: &mut Standing,
        trace: &HeaderMap,
    ) -> Result<Caller, Refusal> {
        let digest: [u8; 32] = Sha256::digest(credential.expose()).into();
        if let Some(answer) = self.identities.get(&digest, standing) {
            return Ok(answer.value);
        }
        let ask = || {
            let (replicas, trace) = (Arc::clone(&self.replicas), calls::metadata(trace));
            calls::authenticate(replicas, credential.clone(), digest, trace).boxed()
        };
        let answer = Box::pin(self.identities.load(vec![digest], ask, standing)).await?;
        let caller = answer.into_iter().next().map(|answer| answer.value);
        caller.ok_or_else(|| Refusal::unavailable("no identity was returned"))
    }

    pub(crate) async fn authorise(
        &self,
        caller: &Caller,
        questions: &Questions,
        standing: &mut Standing,
        trace: &HeaderMap,
    ) -> Result<(), Refusal> {
        if caller.is_restricted() {
            let cause = "the credential may only tend to its own account";
            return Err(Refusal::new(RefusalKind::Denied, cause));
        }
        let mut open = Questions::default();
        for question in questions.iter() {
            match self.cached_decision(caller, question, standing) {
                Some(true) => {}
                Some(false) => return Err(denied(question)),
                None => open.push(question),
            }
        }
        if open.is_empty() {
            return Ok(());
        }
        Box::pin(self.decide(caller, open, standing, trace)).await
    }

    /// `None` if the regime has no admin API.
    pub(crate) async fn relay(
        &self,
        request: RelayRequest,
        authorization: Option<HeaderValue>,
        affinity: u64,
        trace: &HeaderMap,
    ) -> Result<Option<(StatusCode, Bytes)>, Refusal> {
        let mut metadata = calls::metadata(trace);
        if let Some(mut authorization) = authorization {
            authorization.set_sensitive(true);
            metadata.insert(http::header::AUTHORIZATION, authorization);
        }
        calls::relay(&self.replicas, request, affinity, metadata).await
    }

    /// The standing of a request that has used no answer yet.
    pub(crate) fn standing(&self) -> Standing {
        self.ledger.standing()
    }

    pub(crate) fn still_holds(&self, standing: Standing) -> bool {
        self.ledger.still_holds(standing)
    }

    /// Completes when [`Regime::still_holds`] no longer does.
    pub(crate) fn doubt(&self, standing: Standing) -> BoxFuture<'static, ()> {
        Arc::clone(&self.ledger).doubt(standing).boxed()
    }

    pub(crate) fn is_ready(&self) -> bool {
        self.replicas.is_ready()
    }

    fn cached_decision(
        &self,
        caller: &Caller,
        question: &[u8],
        standing: &mut Standing,
    ) -> Option<bool> {
        let (recent, ledger) = (caller.recent(), self.ledger.id());
        if let Some(answer) = recent.get(ledger, question)
            && self.decisions.accept(&answer.basis, standing)
        {
            return Some(answer.value);
        }
        let answer = with_key(caller, question, |key| self.decisions.get(key, standing))?;
        recent.keep(ledger, question, answer.clone());
        Some(answer.value)
    }

    async fn decide(
        &self,
        caller: &Caller,
        questions: Questions,
        standing: &mut Standing,
        trace: &HeaderMap,
    ) -> Result<(), Refusal> {
        let checks = questions.iter().map(calls::check).collect::<Result<Arc<[_]>, _>>()?;
        let keys = questions.iter().map(|it| with_key(caller, it, |key| key.into())).collect();
        let ask = || {
            let (replicas, trace) = (Arc::clone(&self.replicas), calls::metadata(trace));
            calls::authorise(replicas, caller.clone(), Arc::clone(&checks), trace).boxed()
        };
        let answers = self.decisions.load(keys, ask, standing).await?;
        for (question, answer) in questions.iter().zip(&answers) {
            if standing.asked < answer.basis.expires {
                caller.recent().keep(self.ledger.id(), question, answer.clone());
            }
        }
        let mut allows = answers.iter().map(|answer| answer.value);
        questions.iter().find(|_| allows.next() != Some(true)).map(denied).map_or(Ok(()), Err)
    }
}

fn with_key<T>(caller: &Caller, question: &[u8], using: impl FnOnce(&[u8]) -> T) -> T {
    thread_local!(static KEY: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) });
    KEY.with_borrow_mut(|key| {
        key.clear();
        question::put(key, caller.handle());
        key.extend_from_slice(question);
        using(key)
    })
}

fn denied(question: &[u8]) -> Refusal {
    Refusal::new(RefusalKind::Denied, format!("`{}` is denied", question::capability(question)))
}
