//! Decides formulas.
//!
//! In come clauses with a prefix. Out goes their truth value, from an embedded solver, the caller's or a
//! program. Read `sat.rs` first.

mod answer;
pub(crate) mod external;
mod propagation;
pub(crate) mod qbf;
mod race;
pub(crate) mod sat;

pub(crate) use answer::{Answer, Claim, Fault, Size};

mod embedded;
