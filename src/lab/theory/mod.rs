//! The paper's constructions, which no engine needs.
//!
//! In comes a game or an alternating automaton. Out go effects, and answers about the automaton. Read
//! `effects/` first.

pub(crate) mod anwa;
pub mod effects;
