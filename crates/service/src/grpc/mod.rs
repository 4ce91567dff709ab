//! The gRPC surface: routes a call by its path, and keeps untrusted callers from trusted calls.

mod admin;
mod batch;
mod decisions;
mod health;
mod regime;
mod relay;
mod unary;
mod undecodable;
mod watch;

use std::convert::Infallible;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use ::http::{Request, Response};
use bytes::Bytes;
use futures_util::future::BoxFuture;
use regent_wire::v1::regime_service_server::RegimeServiceServer;
use regent_wire::v1::relay_service_server::RelayServiceServer;
use tonic::Status;
use tonic::body::Body;
use tonic::service::Routes;
use tower::ServiceExt;

use self::batch::Items;
use self::decisions::Method;
use self::regime::Decider;
use crate::{Service, refusal, visibility};

/// The most bytes in a request from a trusted caller.
const MESSAGE_BYTES: usize = 16 * 1024 * 1024;

/// A gRPC message starts with a byte for compression and four for its length.
const PREFIX_BYTES: usize = 5;

/// How long a call may take, its request's arrival included. Admin calls have their own limit.
const DEADLINE: Duration = Duration::from_secs(30);

/// Every gRPC service of a replica, as one tower service.
#[derive(Clone)]
pub struct Grpc(Arc<Parts>);

struct Parts {
    service: Arc<Service>,
    decider: Arc<Decider>,
    watch: RegimeServiceServer<watch::Watches>,
    /// Kept off the decisions' path, which would pay for the router.
    others: Routes,
}

impl Service {
    /// The gRPC surface. Call it inside the runtime.
    pub fn grpc(self: &Arc<Self>) -> Result<Grpc, tonic_reflection::server::Error> {
        let reflection = || {
            tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(regent_wire::DESCRIPTORS)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
        };
        let relay = RelayServiceServer::new(relay::Relay(self.clone()))
            .max_decoding_message_size(regent_admin::JSON_BYTES + 4096);
        let others = Routes::new(relay)
            .add_service(health::start(self.clone()))
            .add_service(reflection().build_v1()?)
            .add_service(reflection().build_v1alpha()?);
        Ok(Grpc(Arc::new(Parts {
            service: self.clone(),
            decider: Arc::new(Decider::new(self.clone())),
            watch: RegimeServiceServer::new(watch::Watches(self.clone())),
            others: visibility::add_grpc(others, self.clone()).prepare(),
        })))
    }
}

impl<B> tower::Service<Request<B>> for Grpc
where
    B: http_body::Body<Data = Bytes> + Send + 'static,
    B::Error: Into<tower::BoxError> + Send,
{
    type Response = Response<Body>;
    type Error = Infallible;
    type Future = BoxFuture<'static, Result<Response<Body>, Infallible>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: Request<B>) -> Self::Future {
        let request = request.map(Body::new);
        let (parts, settings) = (&self.0, &self.0.service.settings);
        let path = request.uri().path().strip_prefix("/regent.v1.").unwrap_or_default();
        let (name, method) = path.split_once('/').unwrap_or_default();
        let trusted = || parts.service.trusts(request.headers(), request.extensions());
        let decide =
            |method, request| Box::pin(decisions::call(parts.decider.clone(), method, request));
        match (name, method) {
            ("RegimeService", "Authenticate") => decide(Method::Authenticate, request),
            ("RegimeService" | "VisibilityService", _) if !trusted() => {
                tracing::warn!(path, "an untrusted caller was refused");
                let refusal = Status::permission_denied(refusal::UNTRUSTED).into_http();
                Box::pin(std::future::ready(Ok(refusal)))
            }
            ("RegimeService", "Authorise") => decide(Method::Authorise, request),
            ("RegimeService", "AuthoriseMany") => decide(Method::AuthoriseMany, request),
            ("VisibilityService", "Screen") => {
                let items = Items {
                    field: 3,
                    limit: settings.visibility.max_candidates,
                    noun: "candidates",
                };
                let call = batch::call(parts.others.clone(), request, items);
                Box::pin(bounded(call))
            }
            ("RegimeService", _) => Box::pin(bounded(parts.watch.clone().oneshot(request))),
            ("AdminService" | "SourceService", _) => {
                Box::pin(admin::call(parts.service.clone(), request))
            }
            _ => Box::pin(bounded(parts.others.clone().oneshot(request))),
        }
    }
}

/// Ends the call at the deadline, and rewords tonic's refusal of a request that it could not read.
async fn bounded(
    call: impl Future<Output = Result<Response<Body>, Infallible>>,
) -> Result<Response<Body>, Infallible> {
    let Ok(Ok(response)) = tokio::time::timeout(DEADLINE, call).await else {
        return Ok(refusal::unavailable().into_http());
    };
    let reworded = undecodable::refusal(&response).as_ref().map(undecodable::explain);
    Ok(reworded.map_or(response, Status::into_http))
}
