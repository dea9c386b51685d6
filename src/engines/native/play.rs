//! The units that the engine asks questions about, and its kinds of index.

use crate::base::ids::id_type;
use crate::game::automata::State;
use crate::game::spec::Depth;
use crate::schema::grammar::Term;

id_type! {
    /// A sorted set of states.
    SetId
}

id_type! {
    /// One of the states that can occur at some place in a forest. A goal there is a set of these.
    PositionId
}

id_type! {
    /// One of the states in which a reply can end.
    EndId
}

id_type! {
    /// One of the starts from which the same forest is played.
    ThreadId
}

/// A forest of the language `reply`, played from `start` with calls up to `depth`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Play {
    pub reply: Term,
    pub start: State,
    pub depth: Depth,
}

/// On a forest of `language`, which threads can Juliet take from their start to their goal?
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Question {
    pub language: Term,
    pub depth: Depth,
    /// Each with its start and its goal. Sorted; a [`ThreadId`] is an index here.
    pub threads: Vec<(State, SetId)>,
}
