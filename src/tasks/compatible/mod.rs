//! `jwin compatible`: whether every document of one schema is valid under another.
//!
//! In come two schemas. Out goes a yes that rests on a proof, or breaks, each with a document that shows it. Read
//! `versions.rs` first.

mod breaks;
mod contracts;
mod game;
mod judges;
mod model;
mod proof;
mod shrink;
mod versions;

pub use breaks::{Break, BreakKind, Uncompared};
pub(crate) use game::rejected_reply;
pub use model::Compatibility;
pub use versions::Versions;
