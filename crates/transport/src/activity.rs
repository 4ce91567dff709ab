//! What a connection is doing, kept in counters so that no request reads a clock or sets a timer.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use crate::Stream;
use crate::limit::{Limit, Slot};

#[derive(Debug)]
pub(crate) struct Activity {
    /// The listener's unanswered requests.
    pub(crate) requests: Arc<Limit>,
    begun: AtomicU64,
    ended: AtomicU64,
    writes: AtomicU64,
    /// Answers that have something to send, and wait for the client to take it.
    unsent: AtomicU64,
    /// Bytes have come while no request was open. A new connection owes a request too.
    head_begun: AtomicBool,
    /// Between requests, HTTP/2 has frames that start none.
    multiplexed: AtomicBool,
}

/// One look at an [`Activity`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Sample {
    pub(crate) open: bool,
    pub(crate) unsent: bool,
    pub(crate) awaits_head: bool,
    pub(crate) requests: u64,
    pub(crate) writes: u64,
}

/// A stream that reports to an [`Activity`]. It holds the slot, so that an upgrade keeps it.
pub(crate) struct Observed {
    stream: Stream,
    activity: Arc<Activity>,
    /// The write in hand has already given way once.
    gave_way: bool,
    _slot: Slot,
}

impl Activity {
    pub(crate) fn new(requests: Arc<Limit>) -> Self {
        Self {
            requests,
            begun: AtomicU64::new(0),
            ended: AtomicU64::new(0),
            writes: AtomicU64::new(0),
            unsent: AtomicU64::new(0),
            head_begun: AtomicBool::new(true),
            multiplexed: AtomicBool::new(false),
        }
    }

    #[inline]
    pub(crate) fn begin(&self, version: http::Version) {
        bump(&self.begun);
        self.head_begun.store(false, Relaxed);
        self.multiplexed.store(version == http::Version::HTTP_2, Relaxed);
    }

    #[inline]
    pub(crate) fn end(&self) {
        self.ended.fetch_add(1, Relaxed);
    }

    #[inline]
    pub(crate) fn count_unsent(&self, more: bool) {
        if more {
            self.unsent.fetch_add(1, Relaxed);
        } else {
            self.unsent.fetch_sub(1, Relaxed);
        }
    }

    pub(crate) fn sample(&self) -> Sample {
        Sample {
            open: self.is_open(),
            unsent: self.unsent.load(Relaxed) > 0,
            awaits_head: self.head_begun.load(Relaxed) && !self.multiplexed.load(Relaxed),
            requests: self.begun.load(Relaxed),
            writes: self.writes.load(Relaxed),
        }
    }

    #[inline]
    fn is_open(&self) -> bool {
        self.begun.load(Relaxed) != self.ended.load(Relaxed)
    }

    #[inline]
    fn wrote(&self, outcome: Poll<io::Result<usize>>) -> Poll<io::Result<usize>> {
        if outcome.is_ready() {
            bump(&self.writes);
        }
        outcome
    }
}

/// For a counter that only the connection's own task writes, and so needs no locked instruction.
#[inline]
fn bump(counter: &AtomicU64) {
    counter.store(counter.load(Relaxed) + 1, Relaxed);
}

impl Observed {
    pub(crate) fn new(stream: Stream, activity: Arc<Activity>, slot: Slot) -> Self {
        Self { stream, activity, gave_way: false, _slot: slot }
    }

    /// Lets the other open requests of an HTTP/2 connection run once before a write, so that their
    /// answers share it. Tokio would otherwise run the connection after each, for a system call each.
    #[inline]
    fn give_way(&mut self, cx: &Context<'_>) -> Poll<()> {
        let shared = self.activity.multiplexed.load(Relaxed) && self.activity.is_open();
        self.gave_way = shared && !self.gave_way;
        if !self.gave_way {
            return Poll::Ready(());
        }
        cx.waker().wake_by_ref();
        Poll::Pending
    }
}

impl AsyncRead for Observed {
    #[inline]
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let outcome = Pin::new(&mut self.stream).poll_read(cx, buffer);
        if outcome.is_ready() && !self.activity.is_open() {
            self.activity.head_begun.store(true, Relaxed);
        }
        outcome
    }
}

impl AsyncWrite for Observed {
    #[inline]
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        ready!(self.give_way(cx));
        let outcome = Pin::new(&mut self.stream).poll_write(cx, bytes);
        self.activity.wrote(outcome)
    }

    #[inline]
    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        ready!(self.give_way(cx));
        let outcome = Pin::new(&mut self.stream).poll_write_vectored(cx, slices);
        self.activity.wrote(outcome)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    #[inline]
    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(cx)
    }
}

#[cfg(test)]
mod tests {
    use std::future::poll_fn;
    use std::num::NonZeroU32;

    use http::Version;
    use tokio::net::{TcpListener, TcpStream};

    use super::*;

    #[tokio::test]
    async fn a_write_gives_way_once_and_only_to_open_http2_requests() {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let limit = Arc::new(Limit::new("test", "test", NonZeroU32::MAX));
        for (version, open, polls) in
            [(Version::HTTP_2, true, 2), (Version::HTTP_2, false, 1), (Version::HTTP_11, true, 1)]
        {
            let tcp = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
            tcp.writable().await.unwrap();
            let activity = Arc::new(Activity::new(Arc::clone(&limit)));
            activity.begin(version);
            if !open {
                activity.end();
            }
            let mut stream = Observed::new(Stream::plain(tcp), activity, limit.slot().unwrap());
            for _ in 0..3 {
                let mut count = 0;
                let write = poll_fn(|cx| {
                    count += 1;
                    Pin::new(&mut stream).poll_write(cx, b"x")
                });
                assert_eq!((write.await.unwrap(), count), (1, polls), "{version:?} {open}");
            }
        }
    }
}
