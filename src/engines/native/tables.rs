//! What the engine has worked out about one game.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::crossing::Crossing;
use super::layout::Layout;
use super::play::{Play, Question, ThreadId};
use super::reached::Reached;
use crate::base::ids::{IdSet, IdVec, Interner};
use crate::engines::native::play::{EndId, PositionId, SetId};
use crate::game::automata::State;
use crate::game::document::{ForestId, Item};
use crate::game::spec::Depth;
use crate::schema::grammar::Term;

/// For each call, goals as subsets of its possible ends.
pub(super) type Goals = FxHashMap<Play, Vec<IdSet<EndId>>>;

#[derive(Default)]
pub(crate) struct Tables {
    pub(super) sets: Interner<SetId, Arc<[State]>>,
    pub(super) reach: Reached,
    pub(super) layouts: FxHashMap<(Term, Depth, Vec<State>), Arc<Layout>>,
    pub(super) walks: FxHashMap<(ForestId, State, Depth), Arc<Walk>>,
    pub(super) items: FxHashMap<(SetId, Item, Depth), Arc<ItemCrossings>>,
    /// Answers that hold for good.
    pub(super) bounded: Answers,
    /// Answers that rest on the current round of the fixed point.
    pub(super) unbounded: Answers,
    /// The smallest goals found to be within reach. A win is never taken back.
    pub(super) won: Goals,
    /// How many wins were found at unbounded depth, and how many before the current round.
    pub(super) wins: u64,
    pub(super) wins_before_round: u64,
    /// Every end of a reply is looked at, and not only the worst.
    pub(super) is_exhaustive: bool,
    /// Entries in all the lasting tables.
    pub(super) entries: usize,
}

impl Tables {
    /// For those who need more than the verdict: all that can happen, or the shortest refutation.
    pub fn exhaustive() -> Tables {
        Tables {
            is_exhaustive: true,
            ..Tables::default()
        }
    }
}

#[derive(Default)]
pub(super) struct Answers {
    /// The largest goals found to be out of reach.
    pub lost: Goals,
    /// The minimal sets of threads that Romeo can leave her with.
    pub contents: FxHashMap<Question, Vec<IdSet<ThreadId>>>,
    /// Whether she wins a forest of the document from a start, for a goal, at a depth.
    pub forests: FxHashMap<(ForestId, State, SetId, Depth), bool>,
}

/// A forest of the document as it can be played from one start.
pub(super) struct Walk {
    pub steps: Vec<Arc<ItemCrossings>>,
    /// The live states at the end.
    pub last: SetId,
    /// The same, after the dead state if it can occur.
    pub ends: Arc<[State]>,
}

pub(super) struct ItemCrossings {
    pub content: Option<ForestId>,
    /// One for each live state before the item.
    pub crossings: IdVec<PositionId, Crossing>,
    pub before: SetId,
    pub after: SetId,
    pub can_die: bool,
}
