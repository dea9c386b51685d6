//! The grammar as automata, built one transition at a time.
//!
//! In come a grammar's terms. Out go the states after each tag, and the trees that a reply can start with.
//! Read `nondeterministic.rs` first.

mod caches;
mod facts;
mod inclusion;
mod landed;
mod members;
mod moves;
mod nondeterministic;
mod ruled_out;
mod samples;
mod subsets;
mod tally;
mod writing;

pub(crate) use caches::Style;
pub(crate) use moves::{Source, Tree};
pub(crate) use nondeterministic::{Leaf, Nfa, Wanted};
pub(crate) use subsets::{Pair, State, Subsets, successors};

pub(crate) use moves::Move;
pub(crate) use ruled_out::RuledOut;

pub(crate) use tally::Tally;
