//! Circuits, the prenex CNF derived from them, and their file formats.
//!
//! In come gates, QDIMACS or QCIR. Out go clauses with a prefix, and DIMACS, QDIMACS or QCIR. Read `circuit.rs`
//! first.

mod cases;
mod circuit;
mod cnf;
pub(crate) mod dimacs;
mod gates;
mod parsed;
pub(crate) mod qcir;
pub(crate) mod qcir_reader;
mod qcir_syntax;
pub(crate) mod qdimacs_reader;
mod signs;
pub(crate) mod simplify;
mod tseitin;
mod wcnf;

pub(crate) use cases::{Cases, Gather};
pub(crate) use circuit::{Circuit, Level, Values, Wire};
pub(crate) use cnf::Cnf;
pub use cnf::Quantifier;
pub(crate) use gates::Gates;
pub(crate) use parsed::Parsed;
pub(crate) use qcir_syntax::is_qcir;
pub(crate) use tseitin::{Naming, Numbered};

pub(crate) use wcnf::{HIGHEST_COST, Wcnf};
