//! Replies as single forests.
//!
//! In comes a reply language. Out go its shortest forest, its size, and a forest as XML. Read `shortest.rs`
//! first.

mod derivation;
pub(crate) mod listing;
pub(crate) mod markup;
pub(crate) mod shortest;
pub(crate) mod size;
pub(crate) mod truncate;
pub(crate) mod whole;

pub(crate) use derivation::Derivations;
pub(crate) mod abridge;
pub(crate) mod examples;
