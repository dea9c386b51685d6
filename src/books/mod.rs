//! The jobs that need no game file.
//!
//! In come documents and schemas. Out go a document's faults, a game file for it, or a document that tells
//! two schemas apart. Read `check.rs` first.

mod check;
mod identity;
mod versions;

pub(crate) use check::check;
pub use check::{Checked, Violation};
pub use versions::{Compatibility, Versions};
