use std::convert::Infallible;
use std::future::poll_fn;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use http::{Request, Response, Version};
use hyper::body::Incoming;
use regent_enforcer::{Dispatch, Enforcer, Leased, Permit, Permitted, Refusal, headers};
use regent_transport::TrustedProxies;
use tokio_util::sync::CancellationToken;

use crate::socket::{Offer, Sockets};
use crate::upstream::{Failure, Outgoing, UpstreamBody};
use crate::visit::{Unserved, Visit};
use crate::{Reply, Upstreams, hop};

/// The reverse proxy, as a service for a listener.
#[derive(Clone)]
pub struct Proxy(Arc<Shared>);

/// What a [`Proxy`] needs beside its enforcer and upstreams.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProxySettings {
    /// Whose forwarding headers and request ids are believed.
    pub trusted_proxies: TrustedProxies,
    /// How long a socket may stay without a credential.
    pub socket_auth_timeout: Duration,
    /// The signal on which sockets are closed.
    pub shutdown: CancellationToken,
}

struct Shared {
    enforcer: Enforcer,
    upstreams: Upstreams,
    trusted_proxies: TrustedProxies,
    sockets: Sockets,
}

impl Proxy {
    /// Forwards to `upstreams` what `enforcer` permits.
    pub fn new(enforcer: Enforcer, upstreams: Upstreams, settings: ProxySettings) -> Self {
        let sockets = Sockets {
            enforcer: enforcer.clone(),
            upstreams: upstreams.clone(),
            auth_timeout: settings.socket_auth_timeout,
            shutdown: settings.shutdown,
        };
        let trusted_proxies = settings.trusted_proxies;
        Self(Arc::new(Shared { enforcer, upstreams, trusted_proxies, sockets }))
    }
}

impl Default for ProxySettings {
    fn default() -> Self {
        Self {
            trusted_proxies: TrustedProxies::default(),
            socket_auth_timeout: Duration::from_secs(10),
            shutdown: CancellationToken::new(),
        }
    }
}

impl tower::Service<Request<Incoming>> for Proxy {
    type Response = Response<Reply>;
    type Error = Infallible;
    type Future = BoxFuture<'static, Result<Response<Reply>, Infallible>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    /// A future has room for all that any of its steps holds, and is copied whole. So here and below,
    /// what needs no wait is done before the future is made.
    fn call(&mut self, mut request: Request<Incoming>) -> Self::Future {
        let shared = Arc::clone(&self.0);
        let (mut visit, offer) = Visit::begin(&mut request, &shared.trusted_proxies);
        Box::pin(async move {
            let outcome = shared.serve(request, offer, &mut visit).await;
            Ok(visit.end(outcome))
        })
    }
}

impl Shared {
    async fn serve(
        &self,
        request: Request<Incoming>,
        offer: Result<Option<Offer>, Refusal>,
        visit: &mut Visit,
    ) -> Result<Response<Reply>, Unserved> {
        let offer = offer?;
        let forwarding = match self.enforcer.dispatch(request, &mut visit.audit).await? {
            Dispatch::Answer(response) => return Ok(response.map(Reply::own)),
            Dispatch::Frames(guard) => {
                return Ok(self.sockets.multiplex(Offer::require(offer)?, guard, &visit.audit));
            }
            Dispatch::Forward(permitted) if permitted.permit().is_socket() => {
                return Box::pin(self.sockets.tunnel(Offer::require(offer)?, permitted)).await;
            }
            Dispatch::Forward(permitted) => self.forward(permitted, visit.grpc)?,
        };
        forwarding.await
    }

    fn forward(
        &self,
        permitted: Permitted<Incoming>,
        grpc: bool,
    ) -> Result<impl Future<Output = Result<Response<Reply>, Unserved>>, Failure> {
        let (outgoing, mut permit) = Outgoing::of(permitted);
        let uploading = outgoing.is_arriving();
        let mut sending = self.upstreams.named(permit.upstream())?.send(outgoing, grpc);
        Ok(async move {
            // No attempt starts while the permit is in doubt.
            let response = poll_fn(|cx| {
                ready!(permit.poll_valid(cx)).map_err(Unserved::Cut)?;
                match sending.poll_unpin(cx) {
                    // Watching a permit takes a timer, so it is done only while the caller sends.
                    Poll::Pending if uploading => {
                        permit.poll_ended(cx).map(|it| Err(Unserved::Cut(it)))
                    }
                    response => response.map_err(Unserved::Failed),
                }
            });
            let response = response.await?;
            // The permit may have ended while the answer was read.
            poll_fn(|cx| permit.poll_valid(cx)).await.map_err(Unserved::Cut)?;
            Ok(pass_back(response, permit))
        })
    }
}

/// A backend's answer as the caller gets it.
pub(crate) fn pass_back(response: Response<UpstreamBody>, permit: Permit) -> Response<Reply> {
    let (mut parts, body) = response.into_parts();
    parts.version = Version::HTTP_11;
    hop::strip(&mut parts.headers, |_| false);
    let lease = if headers::is_grpc(&parts.headers) { Leased::grpc } else { Leased::new };
    Response::from_parts(parts, Reply::upstream(lease(body, permit)))
}
