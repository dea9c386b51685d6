//! How each state first came about.
//!
//! States are numbered in the order in which they are built, which differs from run to run. So a certificate names
//! a state by the steps that lead to it, and the checker takes those steps itself.
//!
//! **Invariant: a state's origin starts from states that had theirs earlier.** So no name rests on itself.

use crate::base::ids::Id;
use crate::game::automata::{Leaf, State};
use crate::schema::grammar::{ServiceId, Symbol};

/// The step that first led to a state.
#[derive(Clone, Copy)]
pub(crate) enum Origin {
    Dead,
    Start,
    Validator(ServiceId),
    Open(State, Symbol),
    OpenCallable(State, Symbol),
    Close(State, Symbol, State),
    Leaf(State, Leaf),
    /// After a content that satisfies some or all of its models.
    Completed(State),
    /// After a collapsed stretch, or a leap over a count.
    Unnamed,
}

/// The origin of each state, by its number.
#[derive(Clone)]
pub(crate) struct Origins(Vec<Origin>);

impl Origins {
    pub(super) fn new() -> Origins {
        Origins(vec![Origin::Dead])
    }

    pub fn of(&self, state: State) -> Origin {
        self.0
            .get(state.index())
            .copied()
            .unwrap_or(Origin::Unnamed)
    }

    /// Notes a step that has led to `state`, unless that has an origin already, and gives the state back.
    #[inline]
    pub(super) fn noted(&mut self, state: State, origin: Origin) -> State {
        if state.index() >= self.0.len() {
            self.0.resize(state.index() + 1, Origin::Unnamed);
        }
        if !self.is_named(state) && self.starts_from_named_states(origin) {
            self.0[state.index()] = origin;
        }
        state
    }

    fn is_named(&self, state: State) -> bool {
        !matches!(self.of(state), Origin::Unnamed)
    }

    fn starts_from_named_states(&self, origin: Origin) -> bool {
        match origin {
            Origin::Open(before, _)
            | Origin::OpenCallable(before, _)
            | Origin::Leaf(before, _)
            | Origin::Completed(before) => self.is_named(before),
            Origin::Close(before, _, inner) => self.is_named(before) && self.is_named(inner),
            Origin::Dead | Origin::Start | Origin::Validator(_) | Origin::Unnamed => true,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_state_keeps_its_first_origin_that_does_not_rest_on_itself() {
        let [first, second] = [1, 2].map(State::new);
        let mut origins = Origins::new();
        origins.noted(second, Origin::Completed(first));
        origins.noted(first, Origin::Completed(first));
        assert!(!origins.is_named(first) && !origins.is_named(second));

        origins.noted(first, Origin::Start);
        origins.noted(second, Origin::Completed(first));
        origins.noted(first, Origin::Completed(second));
        assert!(matches!(origins.of(first), Origin::Start));
        assert!(matches!(origins.of(second), Origin::Completed(before) if before == first));
    }
}
