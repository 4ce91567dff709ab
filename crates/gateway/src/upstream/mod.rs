//! The backends, and the connections to them.

mod address;
mod failure;
mod http1;
mod http2;
mod origin;
mod upload;

use std::sync::Arc;
use std::time::Duration;

use futures_util::{FutureExt, TryFutureExt};
use http::header::HOST;
use http::{Request, Response, Uri, Version};
use http_body_util::Either;
use hyper::body::Incoming;
use hyper_util::rt::TokioIo;
use regent_enforcer::{Permit, Permitted, Registry};
use regent_transport::{Connector, Protocol};

pub use self::address::{UpstreamAddress, UpstreamError};
pub(crate) use self::failure::Failure;

use self::origin::Origin;
use self::upload::Upload;

/// The body of a backend's answer: from the pool, or over HTTP/2 or to a socket's handshake.
pub(crate) type UpstreamBody = Either<http1::Download, Incoming>;

/// The backends that routes can name, each with its pool of connections.
#[derive(Clone)]
pub struct Upstreams(Arc<[Upstream]>);

pub(crate) struct Upstream {
    address: UpstreamAddress,
    origin: Origin,
    timeout: Option<Duration>,
    pool: Arc<http1::Pool>,
    shared: http2::Shared,
}

/// The only thing that an upstream sends, and it is made only of a permitted request.
pub(crate) struct Outgoing(Request<Upload>);

impl Upstreams {
    /// Call it inside a runtime. `timeout` bounds the wait for the start of an answer.
    ///
    /// # Errors
    ///
    /// If two addresses have one name, or both have none.
    pub fn new(
        addresses: Vec<UpstreamAddress>,
        connector: &Connector,
        timeout: Option<Duration>,
    ) -> Result<Self, UpstreamError> {
        let mut upstreams: Vec<Upstream> = Vec::new();
        for address in addresses {
            if upstreams.iter().any(|earlier| earlier.address.name == address.name) {
                let cause = "two upstreams have the same name, or none; write each as NAME=URL";
                return Err(UpstreamError(cause.into()));
            }
            let origin = Origin::new(address.origin.clone(), connector.clone());
            let (pool, shared) = (http1::Pool::start(), http2::Shared::default());
            upstreams.push(Upstream { address, origin, timeout, pool, shared });
        }
        Ok(Self(upstreams.into()))
    }

    /// Checks that every route of `registry` has an upstream to go to.
    ///
    /// # Errors
    ///
    /// If one has not, with the flag that would give it one.
    pub fn serve(&self, registry: &Registry) -> Result<(), UpstreamError> {
        match registry.upstreams().find(|name| self.named(*name).is_err()) {
            None => Ok(()),
            Some(None) => {
                Err(UpstreamError("a route names no upstream; add --upstream URL".into()))
            }
            Some(Some(name)) => Err(UpstreamError(format!(
                "a route names the upstream `{name}`; add --upstream {name}=URL"
            ))),
        }
    }

    pub(crate) fn named(&self, name: Option<&str>) -> Result<&Upstream, Failure> {
        let found = self.0.iter().find(|upstream| upstream.address.name.as_deref() == name);
        found.ok_or_else(|| Failure::new("the route's upstream is not configured"))
    }
}

impl Upstream {
    pub(crate) fn send(
        &self,
        Outgoing(mut request): Outgoing,
        grpc: bool,
    ) -> impl Future<Output = Result<Response<UpstreamBody>, Failure>> + Unpin {
        let http2 = grpc || self.address.http2;
        self.address(&mut request, http2);
        let sending = if http2 {
            let sending = self.shared.send(&self.origin, request);
            Box::pin(sending.map_ok(|it| it.map(Either::Right))).right_future()
        } else {
            let sending = http1::Exchange::new(&self.pool, &self.origin, request);
            sending.map_ok(|it| it.map(Either::Left)).left_future()
        };
        let Some(allowed) = self.timeout else { return sending.left_future() };
        let late = |_| Err(Failure::timed_out("the answer"));
        Box::pin(tokio::time::timeout(allowed, sending).unwrap_or_else(late)).right_future()
    }

    /// Sends a request to upgrade, on a connection of its own.
    pub(crate) async fn upgrade(
        &self,
        Outgoing(mut request): Outgoing,
    ) -> Result<Response<UpstreamBody>, Failure> {
        self.address(&mut request, false);
        let stream = TokioIo::new(self.origin.connect(Protocol::Http1).await?);
        let (mut sender, connection) =
            hyper::client::conn::http1::handshake(stream).await.map_err(Failure::of)?;
        tokio::spawn(connection.with_upgrades());
        let answer =
            tokio::time::timeout(origin::CONNECT_TIMEOUT, sender.send_request(request)).await;
        let answer = answer.map_err(|_| Failure::timed_out("the socket's handshake"))?;
        Ok(answer.map_err(Failure::of)?.map(Either::Right))
    }

    /// The host is always the upstream's own, so a caller cannot pick another site on that server.
    fn address(&self, request: &mut Request<Upload>, http2: bool) {
        request.extensions_mut().clear();
        if http2 || request.uri().authority().is_some() {
            let mut parts =
                if http2 { self.address.origin.clone() } else { Uri::default() }.into_parts();
            parts.path_and_query = request.uri().path_and_query().cloned();
            *request.uri_mut() = Uri::from_parts(parts).unwrap_or_default();
        }
        if http2 {
            *request.version_mut() = Version::HTTP_2;
            request.headers_mut().remove(HOST);
        } else {
            *request.version_mut() = Version::HTTP_11;
            request.headers_mut().insert(HOST, self.origin.host());
        }
    }
}

impl Outgoing {
    pub(crate) fn of(permitted: Permitted<Incoming>) -> (Self, Permit) {
        let (request, permit) = permitted.into_parts();
        (Self(request.map(|body| Upload::new(body, &permit))), permit)
    }

    /// Whether the caller is still sending its body.
    pub(crate) fn is_arriving(&self) -> bool {
        matches!(self.0.body(), Upload::Arriving(_))
    }

    pub(crate) fn headers_mut(&mut self) -> &mut http::HeaderMap {
        self.0.headers_mut()
    }

    /// Bytes sent behind a request to upgrade could be read as a second request.
    pub(crate) fn drop_body(&mut self) {
        self.0.headers_mut().remove(http::header::CONTENT_LENGTH);
        *self.0.body_mut() = Upload::default();
    }
}
