//! The embedded MaxSAT solver, and the answers of other people's.
//!
//! In come hard clauses and priced literals. Out go a cheapest choice, and better choices and bounds on the way to it.
//! `cores.rs` raises the lower bound, and `neighbours.rs` lowers the upper one. `quantified.rs` does the same job where
//! the clauses have a prefix. Read `cores.rs` first.

mod answer;
mod cores;
mod counters;
mod minimise;
mod neighbours;
mod proof;
mod quantified;
mod search;
#[cfg(test)]
mod tests;

pub(crate) use answer::WeightedAnswer;
pub(crate) use minimise::minimise;
pub(crate) use proof::prove;
pub(crate) use search::Search;
