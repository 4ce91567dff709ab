//! What the proxy does for every request before it is judged, and once it has an outcome.

use bytes::Bytes;
use http::{Request, Response, Version};
use hyper::body::Incoming;
use regent_enforcer::{Audit, Refusal, RefusalKind, headers};
use regent_telemetry::{RequestId, Span};
use regent_transport::{Peer, TrustedProxies};

use crate::socket::Offer;
use crate::upstream::Failure;
use crate::{Reply, forwarded, hop};

/// One request's audit line and span.
pub(crate) struct Visit {
    pub(crate) audit: Audit,
    pub(crate) grpc: bool,
    span: Span,
}

/// Why a request gets no answer from a backend.
pub(crate) enum Unserved {
    Refused(Refusal),
    /// It was forwarded, and its permit ended before the answer came.
    Cut(Refusal),
    Failed(Failure),
}

impl Visit {
    /// Puts this hop's headers in place of the caller's, and takes out any offer of a socket.
    pub(crate) fn begin(
        request: &mut Request<Incoming>,
        proxies: &TrustedProxies,
    ) -> (Self, Result<Option<Offer>, Refusal>) {
        let peer = request.extensions().get::<Peer>().copied();
        let address = peer.map(|peer| peer.address.ip());
        let trusted = address.is_some_and(|address| proxies.contains(address));
        let id = if trusted { RequestId::of(request.headers()) } else { RequestId::generate() };
        let span = Span::start("proxy", request.headers());
        let audit = Audit::new("proxy", id.header_value())
            .with_client(address.map(|address| proxies.client(address, request.headers())))
            .with_trace_id(span.trace_id());
        let visit = Self { audit, grpc: headers::is_grpc(request.headers()), span };

        let readable = !hop::has_unknown_coding(request.headers());
        let offer = Offer::take(request);
        hop::strip(request.headers_mut(), |name| !trusted && headers::is_forwarding(name));
        // Room for all that is stamped, in one step.
        if !readable || request.headers_mut().try_reserve(12).is_err() {
            let cause = "the request has an unknown transfer coding, or too many headers";
            return (visit, Err(Refusal::new(RefusalKind::Malformed, cause)));
        }
        if request.version() == Version::HTTP_2 {
            hop::join_cookies(request.headers_mut());
        }
        peer.inspect(|peer| forwarded::stamp(request, peer));
        visit.span.inject(request.headers_mut());
        (visit, Ok(offer))
    }

    pub(crate) fn end(mut self, outcome: Result<Response<Reply>, Unserved>) -> Response<Reply> {
        let mut response =
            outcome.unwrap_or_else(|unserved| self.explain(unserved).map(Reply::own));
        response.headers_mut().insert(headers::REQUEST_ID, self.audit.request_id().clone());
        self.span.record("regent.operation", self.audit.operation());
        self.span.record("http.response.status_code", response.status().as_str());
        if response.status().is_server_error() {
            self.span.fail();
        }
        self.audit.finish(response.status());
        response
    }

    fn explain(&mut self, unserved: Unserved) -> Response<Bytes> {
        let Self { audit, grpc, .. } = self;
        let respond =
            |refusal: &Refusal| if *grpc { refusal.grpc_response() } else { refusal.response() };
        match unserved {
            Unserved::Refused(refusal) => {
                audit.refuse(&refusal);
                respond(&refusal)
            }
            Unserved::Cut(refusal) => {
                audit.fail(format_args!("the permit ended after forwarding: {refusal}"));
                respond(&refusal)
            }
            Unserved::Failed(failure) => {
                audit.fail(&failure);
                metrics::counter!("regent_gateway_upstream_failures_total").increment(1);
                let mut response = respond(&failure.refusal());
                if !*grpc {
                    *response.status_mut() = failure.status();
                }
                response
            }
        }
    }
}

impl From<Refusal> for Unserved {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

impl From<Failure> for Unserved {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure)
    }
}
