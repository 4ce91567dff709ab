use std::time::Duration;

use http::{HeaderValue, Uri};
use regent_transport::{Connector, Protocol, Stream};

use super::Failure;

pub(super) const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

/// Where one backend is, and how it is reached.
pub(crate) struct Origin {
    uri: Uri,
    host: HeaderValue,
    connector: Connector,
}

impl Origin {
    pub(super) fn new(uri: Uri, connector: Connector) -> Self {
        let host = uri.authority().and_then(|authority| authority.as_str().try_into().ok());
        Self { host: host.unwrap_or(HeaderValue::from_static("")), uri, connector }
    }

    pub(super) fn host(&self) -> HeaderValue {
        self.host.clone()
    }

    pub(super) async fn connect(&self, protocol: Protocol) -> Result<Stream, Failure> {
        let connecting = self.connector.connect(&self.uri, protocol);
        match tokio::time::timeout(CONNECT_TIMEOUT, connecting).await {
            Ok(Ok(stream)) => Ok(stream),
            Ok(Err(error)) => Err(Failure::new(format!("cannot reach {}: {error}", self.uri))),
            Err(_) => Err(Failure::timed_out("connecting")),
        }
    }
}
