//! The solvers behind the formulas: embedded SAT, embedded QBF and external programs.

mod answer;
pub(crate) mod external;
mod propagation;
pub(crate) mod qbf;
mod race;
pub(crate) mod sat;

pub(crate) use answer::{Answer, Claim};

mod embedded;
