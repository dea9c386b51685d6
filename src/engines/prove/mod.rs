//! Writes certificates. The checker trusts nothing here.
//!
//! In comes the native engine with a document. Out goes a certificate, new or migrated. Read
//! `certificate.rs` first.

pub(crate) mod certificate;
mod verify;

pub(crate) use verify::verify;

pub use verify::Proved;
