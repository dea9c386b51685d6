//! Certificates, and the checker that judges them. It knows the game's automata and the encodings, and neither
//! a search nor the prover.
//!
//! In come a certificate, the rules and a document. Out goes nothing, or the reason for rejecting it. Read
//! `checker.rs` first.

mod checker;
mod file;
pub(crate) mod format;
pub(crate) mod functions;
mod invariants;
mod refutation;

pub(crate) use checker::Checker;

pub use file::Certificate;
