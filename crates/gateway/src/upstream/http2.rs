//! One HTTP/2 connection to a backend, which all requests share.

use std::time::Duration;

use http::{Request, Response};
use hyper::body::Incoming;
use hyper::client::conn::http2::{Builder, SendRequest};
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use regent_transport::Protocol;
use tokio::sync::Mutex;

use super::origin::{CONNECT_TIMEOUT, Origin};
use super::{Failure, Upload};

/// The least interval at which gRPC servers accept pings by default.
const PING: Duration = Duration::from_secs(300);
/// The connection's window is far above a stream's, so callers who stop reading stall nobody else.
const STREAM_WINDOW: u32 = 256 * 1024;
const CONNECTION_WINDOW: u32 = 1 << 30;

#[derive(Default)]
pub(super) struct Shared(Mutex<Option<SendRequest<Upload>>>);

impl Shared {
    pub(super) async fn send(
        &self,
        origin: &Origin,
        request: Request<Upload>,
    ) -> Result<Response<Incoming>, Failure> {
        let response = match self.sender(origin).await?.try_send_request(request).await {
            Ok(response) => Ok(response),
            Err(mut error) => match error.take_message() {
                Some(unsent) => self.sender(origin).await?.send_request(unsent).await,
                None => Err(error.into_error()),
            },
        };
        response.map_err(Failure::of)
    }

    async fn sender(&self, origin: &Origin) -> Result<SendRequest<Upload>, Failure> {
        let turn = tokio::time::timeout(CONNECT_TIMEOUT, self.0.lock()).await;
        let mut current = turn.map_err(|_| Failure::timed_out("connecting"))?;
        if let Some(sender) = current.as_ref().filter(|sender| !sender.is_closed()) {
            return Ok(sender.clone());
        }
        let (sender, connection) = Builder::new(TokioExecutor::new())
            .timer(TokioTimer::new())
            .keep_alive_interval(PING)
            .initial_stream_window_size(STREAM_WINDOW)
            .initial_connection_window_size(CONNECTION_WINDOW)
            .handshake(TokioIo::new(origin.connect(Protocol::Http2).await?))
            .await
            .map_err(Failure::of)?;
        tokio::spawn(connection);
        Ok(current.insert(sender).clone())
    }
}
