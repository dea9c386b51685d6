//! `jwin init`: drafts a game for a document that is assembled from parts.
//!
//! In comes a document with XIncludes. Out goes a game file that speaks of every later version of its parts.
//! Read `draft.rs` first.

mod contract;
mod draft;
mod groups;
mod matching;
mod naming;
mod places;
mod widen;

pub use draft::Draft;
pub(crate) use draft::seen_from;
