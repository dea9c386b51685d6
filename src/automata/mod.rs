//! The grammar as nested word automata, built only as far as they are used.

mod caches;
mod facts;
mod inclusion;
mod landed;
mod members;
mod moves;
mod nondeterministic;
mod samples;
mod subsets;
mod writing;

pub(crate) use caches::Style;
pub(crate) use moves::{Source, Tree};
pub(crate) use nondeterministic::{Leaf, Nfa, Wanted};
pub(crate) use subsets::{Pair, State, Subsets};

pub(crate) use moves::Move;
