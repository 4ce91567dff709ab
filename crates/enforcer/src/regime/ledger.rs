//! Which answers are out of date.
//!
//! Invalidations are numbered. An answer carries the number at which its call began, and is out of
//! date once a later one has touched its principal, its workspace or the replica that gave it. So
//! nothing is searched or removed, and an answer still on its way is caught like any other.

use std::hash::{BuildHasher, Hash};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use parking_lot::Mutex;
use tokio::sync::Notify;
use tokio::time::Instant;

/// A permit is not asked about again sooner than this unless an invalidation comes, so a time to
/// live of zero neither cuts a short answer nor makes a long one ask without pause.
const SHORTEST_LEASE: Duration = Duration::from_secs(1);
const LONGEST_LEASE: Duration = Duration::from_secs(24 * 3600);

pub(super) struct Ledger {
    id: u64,
    latest: AtomicU64,
    everything: AtomicU64,
    /// The latest invalidation of each [`Slot`].
    slots: Box<[AtomicU64]>,
    hasher: foldhash::quality::RandomState,
    writer: Mutex<()>,
    changed: Notify,
}

/// Where a topic's invalidations are noted. Topics that share one cost each other a cache miss,
/// and nothing else.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slot(u16);

#[derive(Clone, Copy, Hash)]
pub(super) enum Topic<'a> {
    Principal(&'a str),
    Workspace(&'a str),
    Replica(u64),
}

/// What one answer rests on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Basis {
    pub(super) began: u64,
    pub(super) expires: Instant,
    pub(super) slots: [Slot; 3],
}

/// What all the answers of one request rest on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Standing {
    began: u64,
    pub(super) asked: Instant,
    expires: Instant,
}

impl Ledger {
    pub(super) fn new() -> Self {
        static LEDGERS: AtomicU64 = AtomicU64::new(0);
        Self {
            id: LEDGERS.fetch_add(1, SeqCst),
            latest: AtomicU64::new(0),
            everything: AtomicU64::new(0),
            slots: (0..=u16::MAX).map(|_| AtomicU64::new(0)).collect(),
            hasher: foldhash::quality::RandomState::default(),
            writer: Mutex::new(()),
            changed: Notify::new(),
        }
    }

    /// No other ledger in the process has it.
    pub(super) fn id(&self) -> u64 {
        self.id
    }

    pub(super) fn latest(&self) -> u64 {
        self.latest.load(SeqCst)
    }

    pub(super) fn slot(&self, topic: Topic<'_>) -> Slot {
        Slot(self.hasher.hash_one(topic) as u16)
    }

    pub(super) fn invalidate<'a>(&self, topics: impl IntoIterator<Item = Topic<'a>>) {
        self.advance(topics.into_iter().filter_map(|topic| self.mark(self.slot(topic))));
    }

    pub(super) fn invalidate_everything(&self) {
        self.advance([&self.everything]);
    }

    pub(super) fn is_overtaken(&self, basis: &Basis) -> bool {
        let later = |mark: &AtomicU64| mark.load(SeqCst) > basis.began;
        let marked = |slot: &Slot| self.mark(*slot).is_none_or(later);
        later(&self.latest) && (later(&self.everything) || basis.slots.iter().any(marked))
    }

    pub(super) fn standing(&self) -> Standing {
        let asked = Instant::now();
        Standing { began: self.latest(), asked, expires: asked + LONGEST_LEASE }
    }

    pub(super) fn still_holds(&self, standing: Standing) -> bool {
        standing.began == self.latest() && Instant::now() < standing.expires
    }

    pub(super) async fn doubt(self: Arc<Self>, standing: Standing) {
        let changed = self.changed.notified();
        if self.still_holds(standing) {
            tokio::time::timeout_at(standing.expires, changed).await.ok();
        }
    }

    fn mark(&self, slot: Slot) -> Option<&AtomicU64> {
        self.slots.get(usize::from(slot.0))
    }

    /// The marks are made before the number is published, so whoever has seen the number sees them.
    fn advance<'a>(&self, marks: impl IntoIterator<Item = &'a AtomicU64>) {
        let _writer = self.writer.lock();
        let number = self.latest() + 1;
        marks.into_iter().for_each(|mark| mark.store(number, SeqCst));
        self.latest.store(number, SeqCst);
        self.changed.notify_waiters();
    }
}

impl Standing {
    pub(super) fn rest_on(&mut self, basis: &Basis) {
        self.expires = self.expires.min(basis.expires);
    }

    /// After a wait, an answer that ran out meanwhile must not count as live.
    pub(crate) fn resume(&mut self) {
        self.asked = Instant::now();
    }

    /// The standing of a permit that is issued now.
    pub(crate) fn settled(self) -> Self {
        Self { expires: self.expires.max(Instant::now() + SHORTEST_LEASE), ..self }
    }
}
