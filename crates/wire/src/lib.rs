//! Regent's gRPC messages and services, and their conversions to the contract's types.
//!
//! A later release may add fields to a message, so end its literal with `..Default::default()` and
//! its pattern with `..`. A method that a server does not implement answers `UNIMPLEMENTED`.

mod batch;
mod convert;
mod count;
pub mod metadata;
mod object;

#[doc(hidden)]
pub use batch::plain_batch;
pub use convert::InvalidCheck;
#[doc(hidden)]
pub use count::occurrences;
pub use object::{to_object, to_struct};

/// The package `regent.v1`.
#[allow(missing_docs, clippy::all, clippy::restriction, reason = "generated code")]
pub mod v1 {
    include!(concat!(env!("OUT_DIR"), "/regent.v1.rs"));
}

/// The encoded `FileDescriptorSet` of [`v1`] and its imports, comments included.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));
