//! One reply language, read from one state: its positions and the steps between them.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::sight::Sight;
use crate::base::ids::{Id, OrderedSet, id_type};
use crate::game::automata::State;
use crate::game::spec::Depth;
use crate::schema::grammar::{ServiceId, Symbol, Term};

id_type! {
    WalkId
}

/// A place in the language's automaton, and the target's state there.
pub(super) type Position = (Term, State);

/// One language, read from one state. It starts at its first position.
pub(crate) struct Walk {
    /// None, if Juliet has no move in it that matters.
    pub positions: OrderedSet<Position>,
    /// For each position, the ways to go on.
    pub(super) steps: Vec<Vec<Edge>>,
    /// For each position, an index into `ends` if the forest may end there.
    pub exits: Vec<Option<usize>>,
    pub ends: OrderedSet<State>,
    pub is_content: bool,
    /// The trees whose content this is.
    pub(super) readers: Vec<Reader>,
    pub(super) forced: Forced,
}

/// One tree.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Edge {
    /// The position after reading on.
    pub read: usize,
    pub call: Option<Call>,
    /// `None` if the step can always occur.
    pub content: Option<Content>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Call {
    pub service: ServiceId,
    pub reply: WalkId,
    /// The place after the node.
    pub rest: Term,
    /// The position after its failure, if it may fail.
    pub failed: Option<usize>,
}

/// The step occurs if this walk comes to this end.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Content {
    pub walk: WalkId,
    pub end: usize,
    pub symbol: Symbol,
    pub rest: Term,
}

#[derive(Clone, Copy)]
pub(super) struct Reader {
    pub walk: WalkId,
    pub position: usize,
    pub symbol: Symbol,
    pub rest: Term,
}

#[derive(Default)]
pub(crate) struct Walks {
    pub(super) all: Vec<Walk>,
    /// By language, first state, depth, and whether it is a content.
    pub known: FxHashMap<(Term, State, Depth, bool), WalkId>,
    pub sight: Sight,
}

impl std::ops::Index<WalkId> for Walks {
    type Output = Walk;

    fn index(&self, walk: WalkId) -> &Walk {
        &self.all[walk.index()]
    }
}

impl std::ops::IndexMut<WalkId> for Walks {
    fn index_mut(&mut self, walk: WalkId) -> &mut Walk {
        &mut self.all[walk.index()]
    }
}

impl Walk {
    pub fn is_fixed(&self) -> bool {
        self.positions.is_empty()
    }

    /// The position after a call whose reply ended in `end`.
    pub(super) fn after(&self, call: Call, end: State) -> usize {
        self.positions
            .get_index_of(&position(call.rest, end))
            .expect("a complete walk has every position")
    }
}

/// Nothing that follows the dead state matters.
pub(super) fn position(place: Term, state: State) -> Position {
    (
        if state == State::DEAD {
            Term::EMPTY
        } else {
            place
        },
        state,
    )
}

/// The real choices that she meets if she makes the forced moves.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Choices {
    None,
    /// Only at the very end of a reply, where there is nothing left to look ahead at.
    AtTheEnd,
    Anywhere,
}

#[derive(PartialEq, Eq)]
pub(super) struct Forced {
    pub choices: Choices,
    /// The walk's ends that can still occur.
    pub ends: FixedBitSet,
}

impl Forced {
    pub fn with_ends(count: usize) -> Forced {
        let mut ends = FixedBitSet::with_capacity(count);
        ends.insert_range(..);
        Forced {
            choices: Choices::None,
            ends,
        }
    }
}
