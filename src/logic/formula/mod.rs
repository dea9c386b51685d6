//! Circuits, the prenex CNF derived from them, and their file formats.
//!
//! In come gates, QDIMACS or QCIR. Out go clauses with a prefix, and DIMACS, QDIMACS or QCIR. Read `circuit.rs`
//! first.

mod and_graph;
mod cases;
mod circuit;
mod cnf;
mod copying;
mod diagrams;
pub(crate) mod dimacs;
mod evaluator;
mod gates;
mod narrow;
mod parsed;
mod parts;
pub(crate) mod qcir;
pub(crate) mod qcir_reader;
mod qcir_syntax;
pub(crate) mod qdimacs_reader;
mod refutation;
mod signs;
pub(crate) mod simplify;
mod sums;
mod tseitin;
mod wcnf;

pub(crate) use and_graph::AndGraph;
pub(crate) use cases::{Cases, Gather};
pub(crate) use circuit::{Circuit, Level, Wire};
pub(crate) use cnf::Cnf;
pub use cnf::Quantifier;
pub(crate) use copying::{Copier, Functions, Replacement};
pub(crate) use diagrams::{Branch, Diagram, Diagrams};
pub(crate) use evaluator::{Evaluator, Moment};
pub(crate) use gates::Gates;
pub(crate) use parsed::Parsed;
pub(crate) use parts::Part;
pub(crate) use qcir_syntax::is_qcir;
pub use refutation::ProofFormat;
pub(crate) use refutation::{Step, write_refutation};
pub(crate) use tseitin::{Naming, Numbered};

pub(crate) use narrow::Swept;
pub(crate) use sums::Linear;
pub(crate) use wcnf::{HIGHEST_COST, Wcnf, WeightedFormat};
