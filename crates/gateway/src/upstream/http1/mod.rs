//! HTTP/1 to a backend, on the caller's own task. hyper's client takes a task and three channels
//! for each request, which cost more than judging it does.
//!
//! Callers share connections, so one is used again only if its request was all sent, its answer had
//! one clear end, and nothing has come since.

mod connection;
mod decoder;
mod download;
mod exchange;
mod head;
mod pool;
mod remainder;
mod sending;
#[cfg(test)]
mod tests;

pub(crate) use self::download::Download;
pub(super) use self::exchange::Exchange;
pub(super) use self::pool::Pool;
