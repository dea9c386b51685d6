//! What the rules remember of searches that other files carry out.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::game::automata::State;
use crate::game::tags::ConstraintIndex;
use crate::schema::grammar::{Landing, ServiceId, Term};

/// Results that depend only on the game, and so are worked out once for all its documents.
#[derive(Clone, Default)]
pub(crate) struct Memos {
    pub(super) target_has_identity: Option<bool>,
    /// For a service that is XInclude, and the local name of an attribute that it may add.
    pub(super) minding: FxHashMap<(ServiceId, &'static str), Minding>,
    pub kind: Option<Kind>,
    pub(super) products: Option<Products>,
    /// The rules and datatypes of the services' promises. Only real replies are held to them.
    pub(super) promised: Option<ConstraintIndex>,
    /// The copy of a service for a landing.
    pub(super) landed: FxHashMap<(ServiceId, Landing), ServiceId>,
    pub(super) worst: WorstEnds,
}

/// Why a game's form promises more states than can be listed.
#[derive(Clone, Copy, Default)]
pub(crate) struct Products {
    /// The replies can touch many members of an interleave, or the target has many guesses to keep.
    pub has_many_factors: bool,
    /// The replies can add to a large count.
    pub has_large_count: bool,
}

/// Where a game stands in the paper's table.
#[derive(Clone, Copy)]
pub(crate) struct Kind {
    pub is_single_type: bool,
    pub has_finite_replies: bool,
}

/// A state in which a language can end.
#[derive(Debug, Clone, Copy)]
pub(crate) struct End {
    pub state: State,
    /// A forest that ends there.
    pub sample: Term,
}

/// `None` where the search gave up.
pub(crate) type Ends = Option<Arc<[End]>>;

#[derive(Clone, Default)]
pub(super) struct WorstEnds {
    pub ends: FxHashMap<(Term, State), Ends>,
    pub contents: FxHashMap<(State, Term), Option<End>>,
}

/// How much the target minds an attribute that XInclude adds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Minding {
    NotAtAll,
    ByName,
    ByValue,
}
