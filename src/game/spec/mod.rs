//! The game as data.
//!
//! In comes TOML, JSON or a builder's values. Out goes a definition, whose schemas are not read yet. Read
//! `file.rs` first.

pub(crate) mod address;
mod definition;
mod failures;
mod faults;
pub(crate) mod file;
pub(crate) mod proviso;
mod replay;

pub(crate) use definition::{Definition, UNNAMED};
pub(crate) use replay::Depth;

pub use failures::Failures;
pub use replay::Replay;

mod automaton;
mod builder;
pub(crate) mod notation;
pub use automaton::Automaton;
pub use builder::{GameBuilder, Language, Pattern, Service};
pub(crate) use notation::Notation;

mod checks;
pub use checks::Checks;
