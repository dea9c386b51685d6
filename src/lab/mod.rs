//! What researchers use: the paper's constructions, generators of games, and the cross-check of the engines.
//!
//! No verdict depends on anything here.

pub(crate) mod crosscheck;
pub mod generate;
pub(crate) mod theory;
