//! WebSockets: those judged once at the handshake, and those judged frame by frame.

mod conversation;
mod ending;
mod handshake;
mod mask;
mod multiplex;
mod notice;
mod reader;
#[cfg(test)]
mod tests;
mod tunnel;
mod watchlist;
mod writer;

use std::time::Duration;

use http::Response;
use hyper::body::Incoming;
use hyper::upgrade::Upgraded;
use hyper_util::rt::TokioIo;
use regent_enforcer::{Audit, Enforcer, FrameGuard, Permitted};
use tokio::io::{ReadHalf, WriteHalf};
use tokio_util::sync::CancellationToken;

pub(crate) use self::handshake::Offer;

use self::handshake::Dialled;
use crate::proxy::pass_back;
use crate::visit::Unserved;
use crate::{Reply, Upstreams};

type Reader = reader::Reader<ReadHalf<TokioIo<Upgraded>>>;
type Writer = writer::Writer<WriteHalf<TokioIo<Upgraded>>>;

#[derive(Clone)]
pub(crate) struct Sockets {
    pub(crate) enforcer: Enforcer,
    pub(crate) upstreams: Upstreams,
    pub(crate) auth_timeout: Duration,
    pub(crate) shutdown: CancellationToken,
}

/// Which end of a socket the gateway is talking to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    /// Its frames are masked.
    Caller,
    /// Frames to it are masked.
    Backend,
}

impl Sockets {
    /// Joins the caller to the backend, if the backend accepts.
    pub(crate) async fn tunnel(
        &self,
        offer: Offer,
        permitted: Permitted<Incoming>,
    ) -> Result<Response<Reply>, Unserved> {
        let (backend, protocol, permit) = match handshake::dial(&self.upstreams, permitted).await? {
            Dialled::Accepted { socket, protocol, permit } => (socket, protocol, permit),
            Dialled::Declined(response, permit) => return Ok(pass_back(response, permit)),
        };
        let sockets = self.clone();
        Ok(offer.accept(protocol, move |caller| tunnel::run(sockets, caller, backend, permit)))
    }

    /// Accepts the caller at once. The backend hears nothing until a frame is permitted.
    pub(crate) fn multiplex(
        &self,
        offer: Offer,
        guard: Box<FrameGuard>,
        audit: &Audit,
    ) -> Response<Reply> {
        let (sockets, client) = (self.clone(), audit.client());
        offer.accept(None, move |caller| multiplex::run(sockets, caller, guard, client))
    }
}

fn split(socket: Upgraded, side: Side) -> (Reader, Writer) {
    let (from, to) = tokio::io::split(TokioIo::new(socket));
    (Reader::new(from, side), Writer::new(to, side))
}
