//! The embedded MaxSAT solver, and the answers of other people's.
//!
//! In come hard clauses and priced literals. Out go a cheapest choice, and better choices and bounds on the way to it.
//! `cores.rs` raises the lower bound, and `neighbours.rs` lowers the upper one. `branching.rs` does both for a weighted cover, and
//! `quantified.rs` where the clauses have a prefix. Read `cores.rs` first.

mod answer;
mod branching;
mod cores;
mod counters;
mod cover;
mod cover_proof;
mod minimise;
mod neighbours;
mod proof;
mod proving;
mod quantified;
mod search;
#[cfg(test)]
mod tests;

pub(crate) use answer::WeightedAnswer;
pub(crate) use minimise::minimise;
pub(crate) use proving::prove;
pub(crate) use search::Search;
