//! The start tags and values that Romeo may write.
//!
//! In comes an element of a reply language, with the constraints that other languages put on it. Out go its
//! worst labels, each with sample attributes and its content. Read `written.rs` first.

mod assignments;
mod constraints;
mod declarations;
mod doubt;
pub(crate) mod keys;
mod listing;
mod prefixes;
mod tag;
#[cfg(test)]
mod tests;
mod values;
mod watched;
mod written;

pub(crate) use constraints::{ConstraintIndex, Constraints};
pub(crate) use doubt::{Doubt, Uncertainty, Written};
pub(crate) use listing::{Listing, Stance};
pub(crate) use prefixes::Prefixes;
pub(crate) use tag::WrittenTag;
