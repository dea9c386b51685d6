//! What a play has used up, as a part of its state.
//!
//! The failures of a play are counted from left to right, and a call that erases a subtree does not give back those that
//! were spent in it. So a state can carry a *tally*. A start tag hands it on to the content, and an end tag keeps the
//! higher of the two that meet there. An engine that lists states then counts without knowing that it does.
//!
//! **Invariant: a state whose tally is empty is the plain state itself.** So a game without failures has no other states.

use std::hash::Hash;

use crate::base::ids::{Id, OrderedSet};

/// The numbers of the states that have a tally start here, above those of all plain states.
const FIRST_TALLIED: usize = 1 << 31;

/// What a play has used up so far. Neither count ever falls.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Tally {
    /// The calls that have failed. They are counted only if the game has a bound on them.
    pub failures: u32,
    /// The cost of the calls. It is counted only while a cap on it is asked about.
    pub paid: u64,
}

impl Tally {
    /// The tally of a play that has passed through both.
    pub fn joined(self, other: Tally) -> Tally {
        Tally {
            failures: self.failures.max(other.failures),
            paid: self.paid.max(other.paid),
        }
    }

    /// Whether Juliet is as well off with it: Romeo has no more failures left, and she has paid no more.
    pub fn is_no_worse_than(self, other: Tally) -> bool {
        self.failures >= other.failures && self.paid <= other.paid
    }
}

/// The states that have a tally, each as a plain state with that tally.
#[derive(Clone)]
pub(super) struct Tallied<S>(OrderedSet<(S, Tally)>);

impl<S: Id + Eq + Hash> Tallied<S> {
    pub fn new() -> Self {
        Tallied(OrderedSet::default())
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn split(&self, state: S) -> (S, Tally) {
        match state.index().checked_sub(FIRST_TALLIED) {
            Some(index) => self.0[index],
            None => (state, Tally::default()),
        }
    }

    #[inline]
    pub fn join(&mut self, plain: S, tally: Tally) -> S {
        debug_assert!(plain.index() < FIRST_TALLIED);
        if tally == Tally::default() {
            return plain;
        }
        let (index, _) = self.0.insert_full((plain, tally));
        S::new(FIRST_TALLIED + index)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    crate::base::ids::id_type! {
        State
    }

    #[test]
    fn only_a_tally_that_is_not_empty_makes_another_state() {
        let mut tallied = Tallied::new();
        let plain = State::new(7);
        assert_eq!(tallied.join(plain, Tally::default()), plain);
        let tally = Tally {
            failures: 2,
            paid: 0,
        };
        let state = tallied.join(plain, tally);
        assert_ne!(state, plain);
        assert_eq!(tallied.join(plain, tally), state);
        assert_eq!(tallied.split(state), (plain, tally));
    }
}
