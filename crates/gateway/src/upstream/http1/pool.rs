use std::sync::{Arc, Weak};
use std::time::Duration;

use parking_lot::Mutex;

use super::connection::Connection;

const MOST_IDLE: usize = 1024;
const SWEEP: Duration = Duration::from_secs(5);
/// So a connection is closed after about 30 s, and no request reads a clock.
const MOST_SWEEPS: u8 = 6;

/// The idle connections to one backend, the most recently used last, each with its age in sweeps.
pub(crate) struct Pool(Mutex<Vec<(Box<Connection>, u8)>>);

impl Pool {
    pub(crate) fn start() -> Arc<Self> {
        let pool = Arc::new(Self(Mutex::default()));
        tokio::spawn(sweep(Arc::downgrade(&pool)));
        pool
    }

    /// The backend may have closed it, or said more on it.
    pub(super) fn take(&self) -> Option<Box<Connection>> {
        self.0.lock().pop().map(|(connection, _)| connection)
    }

    /// `connection` has given the whole of an answer.
    pub(super) fn put(&self, mut connection: Box<Connection>) {
        if connection.rest() {
            let mut idle = self.0.lock();
            if idle.len() < MOST_IDLE {
                idle.push((connection, 0));
            }
        }
    }
}

async fn sweep(pool: Weak<Pool>) {
    while let Some(pool) = pool.upgrade() {
        pool.0.lock().retain_mut(|(connection, age)| {
            *age += 1;
            *age <= MOST_SWEEPS && connection.is_quiet()
        });
        drop(pool);
        tokio::time::sleep(SWEEP).await;
    }
}
