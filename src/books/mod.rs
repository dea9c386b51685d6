//! The jobs that need no game file.
//!
//! In come documents and schemas. Out go a document's faults, a game file for it, or a document that tells
//! two schemas apart. Read `check.rs` first.

mod check;
mod draft;
mod groups;
mod matching;
mod places;
mod proof;
mod shrink;
mod versions;

pub(crate) use check::check;
pub use check::{Checked, Violation};
pub use draft::Draft;
pub use versions::{Compatibility, Versions};
