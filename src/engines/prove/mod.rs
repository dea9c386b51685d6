//! Writes certificates. The checker trusts nothing here.
//!
//! In comes a document, with the native engine or with a formula. Out goes a certificate, new or migrated. Read
//! `certificate.rs` first.

pub(crate) mod by_formula;
pub(crate) mod certificate;
mod verify;

pub(crate) use verify::verify;

pub use verify::Proved;
