//! The states that can occur along a forest, and what each item does to them.

use std::rc::Rc;

use crate::game::automata::State;

/// A sorted set of states.
pub(super) type States = Rc<[State]>;

pub(crate) struct Trace {
    pub steps: Vec<Rc<ItemCrossings>>,
    pub ends: States,
}

/// One item, from each state that can occur before it.
pub(crate) struct ItemCrossings {
    pub before: States,
    pub crossings: Vec<Crossing>,
    /// The states in which a reply can start, with those in which it can end.
    pub call_starts: States,
    pub call_ends: Vec<States>,
    pub after: States,
}

pub(crate) struct Crossing {
    /// The state in which the content starts, and those in which it can end.
    pub inner: State,
    pub inner_ends: States,
    /// For each of `inner_ends`, an index into `outcomes`.
    pub outcome_of: Vec<u32>,
    pub outcomes: Vec<Outcome>,
}

/// Juliet's options at a closing tag.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Outcome {
    pub read: State,
    /// The state in which the reply starts, if she may call.
    pub call: Option<State>,
    /// The state after the node, if that call may fail.
    pub failed: Option<State>,
}

impl Crossing {
    pub fn forced(after: State) -> Crossing {
        Crossing {
            inner: State::DEAD,
            inner_ends: [State::DEAD].into(),
            outcome_of: vec![0],
            outcomes: vec![Outcome {
                read: after,
                call: None,
                failed: None,
            }],
        }
    }
}
