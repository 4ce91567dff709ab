//! The rest of a request whose answer has begun.

use std::future::poll_fn;
use std::sync::Arc;
use std::task::Poll;

use parking_lot::Mutex;
use regent_transport::Stream;
use tokio::io::{AsyncWriteExt, WriteHalf};
use tokio::runtime::Handle;
use tokio_util::task::AbortOnDropHandle;

use super::connection::Connection;
use super::sending::Sending;
use crate::upstream::Upload;

/// It has a task of its own, so that it goes on whether or not the answer is read.
pub(super) struct Remainder {
    task: Option<AbortOnDropHandle<()>>,
    /// Locked across each write, because a reset is reported once: to that write, and not to a read.
    failed: Arc<Mutex<bool>>,
}

impl Remainder {
    pub(super) fn send(mut sending: Sending<Upload>, mut to: WriteHalf<Stream>) -> Self {
        let failed = Arc::new(Mutex::new(false));
        let outcome = Arc::clone(&failed);
        let task = tokio::spawn(async move {
            let broke = poll_fn(|cx| {
                let mut failed = outcome.lock();
                let sent = sending.poll(&mut to, cx);
                *failed = matches!(sent, Poll::Ready(Err(_)));
                sent.map(|sent| sent.is_err())
            });
            if broke.await {
                drop(sending);
                // The backend must learn that the body is cut short.
                to.shutdown().await.ok();
            }
        });
        Self { task: Some(AbortOnDropHandle::new(task)), failed }
    }

    /// One that the backend has already refused.
    pub(super) fn refused() -> Self {
        Self { task: None, failed: Arc::new(Mutex::new(true)) }
    }

    pub(super) fn has_failed(&self) -> bool {
        *self.failed.lock()
    }

    /// Goes on after the whole answer, until the backend closes or says more.
    pub(super) fn outlive_answer(self, mut connection: Box<Connection>) {
        let Some((task, runtime)) = self.task.zip(Handle::try_current().ok()) else { return };
        runtime.spawn(async move {
            tokio::select! {
                _ = task => {}
                _ = poll_fn(|cx| connection.poll_fill(cx)) => {}
            }
        });
    }
}
