mod definition;
pub(crate) mod file;
mod replay;

pub(crate) use definition::Definition;
pub(crate) use replay::Depth;

pub use replay::Replay;

mod automaton;
mod builder;
mod notation;
pub use automaton::Automaton;
pub use builder::{GameBuilder, Language, Pattern, Service};
pub(crate) use notation::Notation;
