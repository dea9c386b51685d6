//! `jwin compatible`: whether every document of one schema is valid under another.
//!
//! In come two schemas. Out goes a yes that rests on a proof, or a document that tells them apart. Read
//! `versions.rs` first.

mod proof;
mod shrink;
mod versions;

pub use versions::{Compatibility, Versions};
