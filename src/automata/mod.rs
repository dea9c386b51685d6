//! The grammar as nested word automata, built only as far as they are used.

mod facts;
mod landed;
mod nondeterministic;
mod replies;
mod subsets;

pub(crate) use nondeterministic::{Leaf, Nfa, Wanted};
pub(crate) use replies::{Source, Tree};
pub(crate) use subsets::{Pair, State, Subsets};
