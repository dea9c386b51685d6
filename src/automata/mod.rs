//! The grammar as nested word automata, built only as far as they are used.

mod nondeterministic;
mod replies;
mod subsets;

pub(crate) use nondeterministic::{Leaf, Nfa};
pub(crate) use replies::Tree;
pub(crate) use subsets::{Pair, State, Subsets};
