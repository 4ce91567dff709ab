use std::io;
use std::pin::pin;
use std::task::{Context, Poll, Waker, ready};

use bytes::BytesMut;
use regent_transport::Stream;
use tokio::io::{AsyncReadExt, ReadHalf, WriteHalf};
use tokio::task::coop::unconstrained;

/// A read that fills its room doubles the next one's.
const LEAST_ROOM: usize = 8 * 1024;
const MOST_ROOM: usize = 256 * 1024;

/// A connection to a backend, with its buffers.
pub(super) struct Connection {
    reader: ReadHalf<Stream>,
    /// Gone if an answer began while its request was still being sent.
    pub(super) writer: Option<WriteHalf<Stream>>,
    /// What has been read and not yet used.
    pub(super) input: BytesMut,
    pub(super) output: Vec<u8>,
    room: usize,
}

impl Connection {
    pub(super) fn new(stream: Stream) -> Box<Self> {
        let (reader, writer) = tokio::io::split(stream);
        let (input, output) = Default::default();
        Box::new(Self { reader, writer: Some(writer), input, output, room: LEAST_ROOM })
    }

    /// Adds to the input, and says how much. Nothing means that the backend has closed.
    pub(super) fn poll_fill(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<usize>> {
        // With nothing unread, it starts over at the part that the processor has cached.
        let reclaimed = self.input.is_empty() && self.input.try_reclaim(self.room);
        if !reclaimed && self.input.capacity() - self.input.len() < self.room / 2 {
            self.input.reserve(self.room);
        }
        let count = ready!(pin!(self.reader.read_buf(&mut self.input)).poll(cx))?;
        if count >= self.room {
            self.room = MOST_ROOM.min(2 * self.room);
        }
        Poll::Ready(Ok(count))
    }

    /// Gives up what a large message took, and says whether another request may follow.
    pub(super) fn rest(&mut self) -> bool {
        let clean = self.writer.is_some() && self.input.is_empty();
        if self.room > LEAST_ROOM {
            (self.input, self.room) = (BytesMut::new(), LEAST_ROOM);
        }
        self.output.clear();
        self.output.shrink_to(LEAST_ROOM);
        clean
    }

    /// Whether the backend has neither closed nor said anything since its last answer.
    pub(super) fn is_quiet(&mut self) -> bool {
        let mut unwatched = Context::from_waker(Waker::noop());
        pin!(unconstrained(self.reader.read(&mut [0]))).poll(&mut unwatched).is_pending()
    }
}
