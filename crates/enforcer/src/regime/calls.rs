//! The calls to a regime. An answer that breaks the contract counts as no answer.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use http::{HeaderMap, StatusCode};
use regent_contract::{Check, Target};
use regent_wire::v1;
use tokio::time::{Instant, sleep, sleep_until, timeout};
use tonic::metadata::MetadataMap;
use tonic::{Code, Extensions, Request, Status};

use super::answers::{Answer, Reply};
use super::channel::{self, Channel};
use super::ledger::{Basis, Topic};
use super::recent::Recent;
use super::replicas::{Candidate, Replicas};
use crate::read::credential::Presented;
use crate::{Caller, Refusal, headers, question};

/// An admin call may queue for a password hash, or return a whole list.
const RELAY_TIMEOUT: Duration = Duration::from_secs(30);

/// What the regime is told of the request that a call is made for.
pub(super) fn metadata(trace: &HeaderMap) -> HeaderMap {
    let names = [headers::REQUEST_ID, http::HeaderName::from_static("traceparent")];
    let present =
        names.into_iter().filter_map(|name| Some((name.clone(), trace.get(name)?.clone())));
    present.filter(|(_, value)| value.len() <= 256).collect()
}

/// The check that `question` stands for, if it is within the contract's limits.
pub(super) fn check(question: &[u8]) -> Result<Check, Refusal> {
    let message = v1::Check::from(&question::decode(question)?);
    Check::try_from(message).map_err(|invalid| Refusal::malformed(invalid.to_string()))
}

pub(super) async fn authenticate(
    replicas: Arc<Replicas>,
    credential: Presented,
    digest: [u8; 32],
    trace: HeaderMap,
) -> Reply<Caller> {
    let affinity = digest.first_chunk().copied().map_or(0, u64::from_le_bytes);
    let attempt = |channel: Channel| {
        let message = v1::AuthenticateRequest { credential: credential.expose().to_vec() };
        let request = request(&replicas, &trace, message);
        let recent = Recent::new(replicas.ledger.id());
        async move {
            let answer = match channel.regime().authenticate(request).await {
                Ok(answer) => answer.into_inner(),
                Err(status) if status.code() == Code::Unauthenticated => return Ok(None),
                Err(status) => return Err(status),
            };
            let ttl = answer.ttl_seconds;
            Ok(Some((Caller::new(answer, affinity, recent).map_err(nonsense)?, ttl)))
        }
    };
    let (answer, from) = first_answer(&replicas, "authenticate", affinity, attempt).await?;
    let (caller, ttl) = answer.ok_or_else(|| match credential.expose() {
        [] => Refusal::unauthenticated("no credential"),
        _ => Refusal::unauthenticated("the regime refused the credential"),
    })?;
    let basis = basis(&replicas, &from, ttl, &caller, Target::None);
    Ok(vec![Answer { value: caller, basis }])
}

pub(super) async fn authorise(
    replicas: Arc<Replicas>,
    caller: Caller,
    checks: Arc<[Check]>,
    trace: HeaderMap,
) -> Reply<bool> {
    let attempt = |channel| decide(channel, &replicas, &trace, &caller, &checks);
    let (decisions, from) =
        first_answer(&replicas, "authorise", caller.affinity(), attempt).await?;
    let answers = decisions.iter().zip(&*checks).map(|(decision, check)| Answer {
        value: decision.allow,
        basis: basis(&replicas, &from, decision.ttl_seconds, &caller, check.target()),
    });
    Ok(answers.collect())
}

/// An admin call may write, so it moves to another replica only if it never left.
pub(super) async fn relay(
    replicas: &Replicas,
    message: v1::RelayRequest,
    affinity: u64,
    metadata: HeaderMap,
) -> Result<Option<(StatusCode, Bytes)>, Refusal> {
    let deadline = Instant::now() + replicas.settings.timeout;
    let mut tried = Vec::new();
    loop {
        let candidate = replicas.choose(affinity, &tried, deadline).await?;
        tried.push(candidate.id);
        let metadata = MetadataMap::from_headers(metadata.clone());
        let request = Request::from_parts(metadata, Extensions::default(), message.clone());
        let outcome =
            timeout(RELAY_TIMEOUT, candidate.channel.clone().relay().relay(request)).await;
        let status = match outcome {
            Ok(Ok(answer)) => {
                let v1::RelayResponse { status, body } = answer.into_inner();
                match u16::try_from(status).map(StatusCode::from_u16) {
                    Ok(Ok(code)) if (200..600).contains(&status) => return Ok(Some((code, body))),
                    _ => nonsense("its status is not HTTP's"),
                }
            }
            Ok(Err(status)) if status.code() == Code::Unimplemented => return Ok(None),
            Ok(Err(status)) => status,
            Err(_) => Status::deadline_exceeded("no answer in 30 s"),
        };
        if !channel::never_left(&status) {
            return Err(failure(&candidate, &status));
        }
    }
}

async fn decide(
    channel: Channel,
    replicas: &Replicas,
    trace: &HeaderMap,
    caller: &Caller,
    checks: &[Check],
) -> Result<Vec<v1::Decision>, Status> {
    let handle = caller.identity().handle.clone();
    if let [only] = checks {
        let v1::Check { capability, resource, parameters } = only.into();
        let message = v1::AuthoriseRequest { handle, capability, resource, parameters };
        let answer = channel.regime().authorise(request(replicas, trace, message)).await?;
        let v1::AuthoriseResponse { allow, ttl_seconds } = answer.into_inner();
        return Ok(vec![v1::Decision { allow, ttl_seconds }]);
    }
    let message =
        v1::AuthoriseManyRequest { handle, checks: checks.iter().map(Into::into).collect() };
    let answer = channel.regime().authorise_many(request(replicas, trace, message)).await?;
    let decisions = answer.into_inner().decisions;
    if decisions.len() != checks.len() {
        return Err(nonsense("it has not one decision for each check"));
    }
    Ok(decisions)
}

/// Asks the replicas in order. The next is asked when one fails, or has been silent for a quarter
/// of the time allowed, so a frozen replica costs a delay and no request.
async fn first_answer<T, F: Future<Output = Result<T, Status>>>(
    replicas: &Replicas,
    call: &'static str,
    affinity: u64,
    attempt: impl Fn(Channel) -> F,
) -> Result<(T, Candidate), Refusal> {
    let (began, allowed) = (Instant::now(), replicas.settings.timeout);
    let deadline = began + allowed;
    let (mut running, mut tried, mut last_failure) = (FuturesUnordered::new(), Vec::new(), None);
    let refusal = loop {
        let silent = !running.is_empty();
        let another = async {
            if silent {
                sleep(allowed / 4).await;
            }
            replicas.choose(affinity, &tried, deadline).await
        };
        let chosen = tokio::select! {
            biased;
            Some((outcome, from)) = running.next() => match outcome {
                Ok(answer) => {
                    metrics::histogram!("regent_gateway_iam_call_seconds", "call" => call)
                        .record(began.elapsed());
                    return Ok((answer, from));
                }
                Err(status) => {
                    last_failure = Some(failure(&from, &status));
                    continue;
                }
            },
            () = sleep_until(deadline), if silent => {
                break Refusal::unavailable(format!("the regime gave no answer in {allowed:?}"));
            }
            chosen = another => chosen,
        };
        match chosen {
            Ok(candidate) => {
                tried.push(candidate.id);
                let attempt = attempt(candidate.channel.clone());
                running.push(async move { (attempt.await, candidate) });
            }
            Err(_) if silent => {}
            Err(outage) => break last_failure.unwrap_or(outage),
        }
    };
    metrics::counter!("regent_gateway_iam_failures_total", "call" => call).increment(1);
    Err(refusal)
}

fn request<T>(replicas: &Replicas, trace: &HeaderMap, message: T) -> Request<T> {
    let metadata = MetadataMap::from_headers(trace.clone());
    let mut request = Request::from_parts(metadata, Extensions::default(), message);
    request.set_timeout(replicas.settings.timeout);
    request
}

fn basis(
    replicas: &Replicas,
    from: &Candidate,
    ttl_seconds: u32,
    caller: &Caller,
    target: Target<'_>,
) -> Basis {
    let principal = Topic::Principal(&caller.identity().principal_id);
    let workspace =
        if let Target::Workspace(id) = target { Topic::Workspace(id) } else { principal };
    let ceiling = if from.cacheable { replicas.settings.ceiling } else { Duration::ZERO };
    Basis {
        began: from.invalidation,
        expires: from.chosen + Duration::from_secs(ttl_seconds.into()).min(ceiling),
        slots: [principal, workspace, Topic::Replica(from.id)].map(|it| replicas.ledger.slot(it)),
    }
}

fn nonsense(fault: &str) -> Status {
    Status::internal(format!("the answer breaks the contract: {fault}"))
}

fn failure(from: &Candidate, status: &Status) -> Refusal {
    Refusal::unavailable(format!("{}: {}", from.name, channel::describe(status)))
}
