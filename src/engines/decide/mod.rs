//! Chooses engines and formulas, and runs them until one decides.
//!
//! In come a game, a document and the options. Out goes a report, or the formula alone. Read `solve.rs`
//! first.

mod build;
mod oracle;
pub(crate) mod plan;
mod solve;

pub(crate) use build::{Builder, Built};

pub(crate) use solve::{solve, solve_opened};

pub(crate) use oracle::{Means, Oracle, by_either_means};
