//! Decides formulas.
//!
//! In come clauses with a prefix. Out goes their truth value, from an embedded solver, the caller's or a
//! program. Read `sat.rs` first.

mod answer;
mod embedded;
pub(crate) mod external;
pub(crate) mod maxsat;
mod propagation;
pub(crate) mod qbf;
mod race;
mod recording;
pub(crate) mod sat;
mod settings;
pub(crate) mod winning;

pub(crate) use answer::{Answer, Claim, Fault, Size};
pub(crate) use settings::SolverSettings;
pub use settings::{Solver, Technique};
