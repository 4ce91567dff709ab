//! Regent's reverse proxy, WebSocket guard and sidecar modes, on top of the enforcer.
//!
//! Internal to the `regent` binary: its API may change in any release.

#![doc(hidden)]

mod forwarded;
mod hop;
mod ops;
mod proxy;
mod reload;
mod reply;
mod sidecar;
mod socket;
mod upstream;
mod visit;

pub use ops::Ops;
pub use proxy::{Proxy, ProxySettings};
pub use reload::RegistryFile;
pub use reply::Reply;
pub use sidecar::{ExtAuthz, ForwardAuth};
pub use upstream::{UpstreamAddress, UpstreamError, Upstreams};

type BoxError = Box<dyn std::error::Error + Send + Sync>;
