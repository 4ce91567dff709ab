//! A bounded cache of one kind of answer, and the way that a miss is filled.

use std::borrow::Borrow;
use std::hash::Hash;
use std::sync::Arc;

use futures_util::future::BoxFuture;
use metrics::Counter;

use super::flights::Flights;
use super::generations::Generations;
use super::ledger::{Basis, Ledger, Standing};
use crate::Refusal;

/// After so many answers in a row that an invalidation overtook, the last is used once. It is still
/// newer than the request.
const ATTEMPTS: usize = 3;

/// One answer for each key that was asked about.
pub(super) type Reply<T> = Result<Vec<Answer<T>>, Refusal>;

#[derive(Clone)]
pub(super) struct Answer<T> {
    pub(super) value: T,
    pub(super) basis: Basis,
}

pub(super) struct Answers<K, T> {
    /// Each entry is checked against its own basis when read.
    cache: Arc<Generations<K, Answer<T>>>,
    flights: Flights<Vec<K>, Reply<T>>,
    ledger: Arc<Ledger>,
    hits: Counter,
    misses: Counter,
}

impl<K, T> Answers<K, T>
where
    K: Borrow<[u8]> + Clone + Eq + Hash + Send + Sync + 'static,
    T: Clone + Send + Sync + 'static,
{
    pub(super) fn new(
        name: &'static str,
        bytes: usize,
        weight: fn(&Answer<T>) -> usize,
        ledger: &Arc<Ledger>,
    ) -> Self {
        Self {
            cache: Arc::new(Generations::new(bytes, weight)),
            flights: Flights::default(),
            ledger: Arc::clone(ledger),
            hits: metrics::counter!("regent_gateway_cache_hits_total", "cache" => name),
            misses: metrics::counter!("regent_gateway_cache_misses_total", "cache" => name),
        }
    }

    pub(super) fn get(&self, key: &[u8], standing: &mut Standing) -> Option<Answer<T>> {
        let live =
            |answer: &Answer<T>| self.accept(&answer.basis, standing).then(|| answer.clone());
        let answer = self.cache.read(key, live);
        if answer.is_none() {
            self.misses.increment(1);
        }
        answer
    }

    /// Whether a stored answer is live. If so it counts as a hit, and `standing` rests on it.
    pub(super) fn accept(&self, basis: &Basis, standing: &mut Standing) -> bool {
        let live = standing.asked < basis.expires && !self.ledger.is_overtaken(basis);
        if live {
            self.hits.increment(1);
            standing.rest_on(basis);
        }
        live
    }

    /// Asks about `keys`, sharing the call with whoever asks about the same at the same time.
    pub(super) async fn load(
        &self,
        keys: Vec<K>,
        ask: impl Fn() -> BoxFuture<'static, Reply<T>>,
        standing: &mut Standing,
    ) -> Reply<T> {
        let (mut answers, mut sharing) = (Vec::new(), true);
        for _ in 0..ATTEMPTS {
            let call = || self.remembering(keys.clone(), ask());
            let (reply, joined) = match sharing {
                true => self.flights.share(&keys, self.ledger.latest(), call).await,
                false => (Some(call().await), false),
            };
            answers = reply.ok_or_else(|| Refusal::unavailable("the call was abandoned"))??;
            // Somebody else's answer that had run out when this request came was theirs alone.
            let spent = joined && answers.iter().any(|it| it.basis.expires <= standing.asked);
            if spent {
                (sharing, answers) = (false, Vec::new());
            } else if !answers.iter().any(|answer| self.ledger.is_overtaken(&answer.basis)) {
                break;
            }
        }
        if answers.len() != keys.len() {
            return Err(Refusal::unavailable("no answer was new enough to use"));
        }
        answers.iter().for_each(|answer| standing.rest_on(&answer.basis));
        standing.resume();
        Ok(answers)
    }

    fn remembering(
        &self,
        keys: Vec<K>,
        call: BoxFuture<'static, Reply<T>>,
    ) -> impl Future<Output = Reply<T>> + use<K, T> {
        let (cache, ledger) = (Arc::clone(&self.cache), Arc::clone(&self.ledger));
        async move {
            let answers = call.await?;
            let now = tokio::time::Instant::now();
            for (key, answer) in keys.into_iter().zip(&answers) {
                if now < answer.basis.expires && !ledger.is_overtaken(&answer.basis) {
                    cache.insert(key, answer.clone());
                }
            }
            Ok(answers)
        }
    }
}
