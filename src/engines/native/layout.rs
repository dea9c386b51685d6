//! A reply language's automaton, with the states that can occur at each of its places.

use super::crossing::Crossing;
use super::play::ThreadId;
use crate::base::ids::{IdVec, id_type};
use crate::engines::native::play::PositionId;
use crate::game::automata::{State, Tree};
use crate::schema::grammar::Term;

id_type! {
    /// A [`Place`] of one layout.
    PlaceId
}

impl PlaceId {
    /// Where the reply begins.
    pub const FIRST: PlaceId = PlaceId(0);
}

/// One reply is played from several starts at once, since Romeo picks it for all of them.
pub(super) type Layout = IdVec<PlaceId, Place>;

pub(super) struct Place {
    /// What is left of the reply.
    pub rest: Term,
    /// Each thread with each live state that it can be in here, sorted.
    pub positions: IdVec<PositionId, (ThreadId, State)>,
    /// Whether the reply may end here.
    pub is_final: bool,
    pub incoming: Vec<Transition>,
}

/// One tree that leads to a place.
pub(super) struct Transition {
    pub from: PlaceId,
    pub tree: Tree,
    /// One for each position of `from`.
    pub crossings: IdVec<PositionId, Crossing>,
}

impl Transition {
    pub fn content(&self) -> Term {
        match self.tree {
            Tree::Text => Term::EMPTY,
            Tree::Element { content, .. } => content,
        }
    }
}
