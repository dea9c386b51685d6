//! What the rules remember of searches that other files carry out.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::game::automata::State;
use crate::schema::grammar::Term;

#[derive(Clone, Copy)]
pub(crate) struct Kind {
    pub is_single_type: bool,
    pub has_finite_replies: bool,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct End {
    pub state: State,
    /// A forest that ends there.
    pub sample: Term,
}

/// `None` where the search gave up.
pub(super) type Ends = Option<Arc<[End]>>;

#[derive(Clone, Default)]
pub(super) struct WorstEnds {
    pub ends: FxHashMap<(Term, State), Ends>,
    pub contents: FxHashMap<(State, Term), Option<End>>,
}

/// What has to be taken on trust.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Assumed {
    pub attributes: bool,
    pub text: bool,
    /// The same for text that lands beside the call node, in an element that may or may not be typed.
    pub outer_text: bool,
    pub identity: bool,
    /// A reply has no white space where its own schema ignores it and the target does not.
    pub blanks: bool,
}
