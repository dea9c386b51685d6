//! The start tags that Romeo may write.
//!
//! In comes an element of a reply language. Out go its labels, each with sample attributes and its
//! contents. Read `written.rs` first.

pub(crate) mod dtd;
mod fit;
mod written;

pub(crate) use fit::{Assignment, Decisions, Fit};
pub(crate) use written::WrittenTag;
