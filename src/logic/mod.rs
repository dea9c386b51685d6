//! Formulas and their solvers. Nothing here knows of XML or of games.
//!
//! `formula` has circuits, clauses and their file formats. `solver` decides them, with a SAT solver that
//! `sat_solver` wraps, with the embedded QBF solver, or with another program.

pub(crate) mod formula;
pub(crate) mod sat_solver;
pub(crate) mod solver;
