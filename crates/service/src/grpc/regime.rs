//! The contract's questions, answered by the configured regime.

use std::sync::Arc;
use std::time::Instant;

use ::http::HeaderMap;
use metrics::{Counter, Histogram, counter, histogram};
use regent_admin::Tally;
use regent_contract::{Check, Credential, Decision, Rejection, Target, Unavailable};
use regent_telemetry::{RequestId, Span};
use regent_wire::v1;
use tonic::Status;

use super::batch::Items;
use super::unary;
use crate::{Service, refusal};

pub(super) struct Decider {
    service: Arc<Service>,
    authentications: Outcomes,
    decisions: Outcomes,
}

struct Outcomes {
    yes: Counter,
    no: Counter,
    unavailable: Counter,
    seconds: Histogram,
}

/// The decisions on a batch, and whom they are about.
struct Verdict {
    principal: String,
    decisions: Vec<Decision>,
    /// Why the handle was refused, if it was.
    refusal: Option<String>,
}

impl Decider {
    pub(super) fn new(service: Arc<Service>) -> Self {
        let outcomes = |name: &'static str,
                        call: &'static str,
                        yes: &'static str,
                        no: &'static str| Outcomes {
            yes: counter!(name, "outcome" => yes),
            no: counter!(name, "outcome" => no),
            unavailable: counter!(name, "outcome" => "unavailable"),
            seconds: histogram!("regent_regime_call_seconds", "call" => call),
        };
        Self {
            service,
            authentications: outcomes(
                "regent_authentications_total",
                "authenticate",
                "ok",
                "refused",
            ),
            decisions: outcomes("regent_decisions_total", "authorise", "allow", "deny"),
        }
    }

    /// A request that could not be read is refused, counted and logged like a wrong credential.
    pub(super) async fn authenticate(
        &self,
        headers: &HeaderMap,
        message: Result<v1::AuthenticateRequest, Rejection>,
    ) -> Result<v1::AuthenticateResponse, Status> {
        let began = Instant::now();
        let (id, mut span) = (RequestId::of(headers), Span::start("authenticate", headers));
        let answer = match message {
            Ok(it) => self.service.regime.authenticate(&Credential::new(it.credential)).await,
            Err(unread) => Err(unread),
        };
        self.authentications.seconds.record(began.elapsed());

        let (request_id, trace_id) = (id.as_str(), span.trace_id());
        match answer {
            Ok(answer) => {
                self.authentications.yes.increment(1);
                let (principal, source) =
                    (&*answer.identity.principal_id, &*answer.identity.source);
                tracing::info!(
                    request_id,
                    trace_id,
                    outcome = "ok",
                    principal,
                    source,
                    "authenticate"
                );
                Ok(answer.into())
            }
            Err(Rejection::Unavailable(cause)) => {
                self.authentications.unavailable.increment(1);
                tracing::error!(request_id, trace_id, outcome = "unavailable", %cause, "authenticate");
                span.fail();
                Err(refusal::unavailable())
            }
            Err(cause) => {
                self.authentications.no.increment(1);
                tracing::info!(request_id, trace_id, outcome = "refused", %cause, "authenticate");
                Err(refusal::auth_failure())
            }
        }
    }

    pub(super) async fn authorise(
        &self,
        headers: &HeaderMap,
        message: v1::AuthoriseRequest,
    ) -> Result<v1::AuthoriseResponse, Status> {
        let v1::AuthoriseRequest { handle, capability, resource, parameters } = message;
        let check = read(v1::Check { capability, resource, parameters })?;
        let decision = self.decide(headers, &handle, &[check]).await?.pop();
        let v1::Decision { allow, ttl_seconds } = decision.ok_or_else(refusal::unavailable)?.into();
        Ok(v1::AuthoriseResponse { allow, ttl_seconds })
    }

    pub(super) async fn authorise_many(
        &self,
        headers: &HeaderMap,
        message: &[u8],
    ) -> Result<v1::AuthoriseManyResponse, Status> {
        let limit = self.service.settings.batch_checks;
        let decisions = if let Some((handle, checks)) = regent_wire::plain_batch(message, limit) {
            self.decide(headers, handle, &checks).await?
        } else {
            let items = Items { field: 2, limit, noun: "checks" };
            items.count(message).map_err(|error| refusal::grpc(&error))?;
            let v1::AuthoriseManyRequest { handle, checks } = unary::decode(message)?;
            let checks = checks.into_iter().map(read).collect::<Result<Vec<_>, _>>()?;
            self.decide(headers, &handle, &checks).await?
        };
        let decisions = decisions.into_iter().map(Into::into).collect();
        Ok(v1::AuthoriseManyResponse { decisions })
    }

    /// Decides a batch, and counts and logs it.
    async fn decide(
        &self,
        headers: &HeaderMap,
        handle: &str,
        checks: &[Check],
    ) -> Result<Vec<Decision>, Status> {
        let (began, now) = (Instant::now(), self.service.directory.now());
        let (id, mut span) = (RequestId::of(headers), Span::start("authorise", headers));
        let verdict = self.ask(handle, checks, now.into()).await;

        let mut tally = Tally { errors: verdict.is_err().into(), ..Tally::default() };
        for decision in verdict.iter().flat_map(|verdict| &verdict.decisions) {
            *if decision.allow { &mut tally.allows } else { &mut tally.denies } += 1;
        }
        let took = began.elapsed();
        self.service.admin.statistics().record(now, tally, took);
        self.decisions.yes.increment(tally.allows);
        self.decisions.no.increment(tally.denies);
        self.decisions.seconds.record(took);

        let (request_id, trace_id) = (id.as_str(), span.trace_id());
        match verdict {
            Ok(verdict) => {
                verdict.log(request_id, trace_id, checks, tally);
                Ok(verdict.decisions)
            }
            Err(cause) => {
                self.decisions.unavailable.increment(1);
                tracing::error!(request_id, trace_id, outcome = "unavailable", %cause, "authorise");
                span.fail();
                Err(refusal::unavailable())
            }
        }
    }

    async fn ask(
        &self,
        handle: &str,
        checks: &[Check],
        now: std::time::SystemTime,
    ) -> Result<Verdict, Unavailable> {
        let regime = &self.service.regime;
        match regime.resolve(handle).await {
            Ok(principal) => {
                let decisions = regime.authoriser().authorise(&principal, checks, now).await?;
                Ok(Verdict { principal: principal.id, decisions, refusal: None })
            }
            Err(Rejection::Unavailable(cause)) => Err(cause),
            Err(refusal) => Ok(Verdict {
                principal: String::new(),
                decisions: vec![Decision::deny("the handle is refused"); checks.len()],
                refusal: Some(refusal.to_string()),
            }),
        }
    }
}

impl Verdict {
    /// One line a call, about its first denied check or else its first.
    fn log(&self, request_id: &str, trace_id: Option<&str>, checks: &[Check], tally: Tally) {
        let mut decided = checks.iter().zip(&self.decisions);
        let first = decided.clone().next();
        let Some((check, decision)) = decided.find(|(_, it)| !it.allow).or(first) else { return };
        let workspace = match check.target() {
            Target::Workspace(workspace) => Some(clip(workspace)),
            Target::None | Target::Malformed => None,
        };
        let batch = checks.len() > 1;
        tracing::info!(
            request_id,
            trace_id,
            outcome = if decision.allow { "allow" } else { "deny" },
            principal = self.principal.as_str(),
            capability = clip(check.capability.as_str()),
            workspace,
            cause = self.refusal.as_deref().or((!decision.allow).then_some(decision.cause)),
            allows = batch.then_some(tally.allows),
            denies = batch.then_some(tally.denies),
            "authorise"
        );
    }
}

fn read(check: v1::Check) -> Result<Check, Status> {
    Check::try_from(check).map_err(|fault| Status::invalid_argument(fault.to_string()))
}

/// Keeps a caller's text from swelling the log.
fn clip(text: &str) -> &str {
    text.get(..text.floor_char_boundary(256)).unwrap_or_default()
}
