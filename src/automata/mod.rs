//! The grammar as nested word automata, built only as far as they are used.

mod facts;
mod inclusion;
mod landed;
mod members;
mod nondeterministic;
mod replies;
mod samples;
mod subsets;

pub(crate) use nondeterministic::{Leaf, Nfa, Wanted};
pub(crate) use replies::{Source, Tree};
pub(crate) use samples::Style;
pub(crate) use subsets::{Pair, State, Subsets};
