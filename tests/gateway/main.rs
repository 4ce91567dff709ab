//! The gateway, through the built binary.

#![allow(
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unwrap_used,
    reason = "a test's helpers report trouble by failing it"
)]

mod admin;
#[cfg(target_os = "linux")]
mod limits;
mod names;
mod nonsense;
mod outage;
mod pool;
mod proxy;
mod puppet;
mod rig;
mod roles;
mod sdk;
mod settings;
mod sockets;
mod streams;
mod tunnels;
mod tutorial;

const REGENT: &str = env!("CARGO_BIN_EXE_regent");
