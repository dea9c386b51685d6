//! What each encoding remembers while it writes one formula.

use rustc_hash::FxHashMap;

use super::trace::States;
use crate::game::automata::State;
use crate::game::document::{ForestId, SiteId};
use crate::game::spec::Depth;
use crate::logic::formula::{Level, Wire};
use crate::schema::grammar::{ServiceId, Term};

/// What to do with a content whose goal depends on the state pushed before it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Selectors {
    /// One copy for each goal: plain SAT, but exponential in the nesting depth.
    #[default]
    Expand,
    /// One copy, with the goal picked by universal variables.
    Quantify,
}

#[derive(Default)]
pub(crate) struct RegionMemo {
    pub selectors: Selectors,

    /// Whether she can force a content from a start into a set of states.
    pub questions: FxHashMap<(ForestId, State, Vec<State>, Depth), Wire>,
    pub selector_bits: FxHashMap<Level, Vec<Wire>>,
}

#[derive(Default)]
pub(crate) struct SurveyMemo {
    pub measures: FxHashMap<ForestId, Measures>,
    pub long_lists: FxHashMap<(ServiceId, Depth), bool>,
    pub needs_stack: FxHashMap<(ForestId, States, Depth), bool>,
}

/// What can be told of a forest without knowing any states.
#[derive(Clone, Copy, Default)]
pub(crate) struct Measures {
    pub height: usize,
    pub nested_validators: usize,
    pub has_long_list: bool,
}

/// A language with its depth, its starts, and whether she wins after each of its final states.
pub(super) type ClaimKey = (Term, Depth, Vec<State>, Vec<Wire>);

#[derive(Default)]
pub(crate) struct SquaringMemo {
    /// For each start, her claim to win on every forest of the language.
    pub claims: FxHashMap<ClaimKey, Vec<Wire>>,
}

#[derive(Default)]
pub(crate) struct PlaySettings {
    pub binary: bool,
    /// The dead state is a case like any other, so that the output can deny the rejecting states.
    /// Clauses then run from each move to the state after it, which suits solvers that search.
    pub names_dead: bool,
    /// Each enclosing call node's validator has a run of its own, beside the target's. Otherwise
    /// there is one run, of their product.
    pub separate_validators: bool,
    /// The innermost level so far.
    pub level: Level,
    /// The document's node whose reply is being played.
    pub site: Option<SiteId>,
}
