//! Certificates, and the checker that judges them. It knows the game's automata and no engine.

mod checker;
mod file;
pub(crate) mod format;
mod invariants;

pub(crate) use checker::Checker;

pub use file::Certificate;
