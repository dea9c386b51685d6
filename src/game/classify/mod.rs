//! What kind of game the rules make.
//!
//! In come the rules. Out go the cell of the paper's table, and the target's whole automaton for those who
//! need it. Read `kind.rs` first.

pub(crate) mod cell;
mod competition;
mod explored;
mod kind;
mod single_type;

pub(crate) use explored::Explored;
pub(crate) use single_type::{Types, Typing};
