//! `jwin check`: validates a document with its XIncludes resolved, and places each fault in the file where it stands.
//!
//! In comes a document. Out go its faults, and perhaps the assembled text. Read `validator.rs` first.

mod book;
mod model;
mod validator;

pub(crate) use model::violations;
pub use model::{Checked, Violation};
pub use validator::Validator;
pub(crate) use validator::{check, schema, validating, without_game};
