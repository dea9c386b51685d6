//! Formulas for other people's solvers, and theirs for ours.
//!
//! In comes a game, or a QDIMACS file, or a solver's answer. Out goes a formula with its map, or a verdict.
//! Read `formula.rs` first.

mod formula;
pub(crate) mod map;
mod qbf;

pub use formula::Formula;
pub use qbf::{Qbf, QbfAnswer};

pub(crate) use formula::encode;
