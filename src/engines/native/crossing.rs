//! What can happen to one state across one tree.

use super::play::Play;
use crate::base::ids::{IdSet, IdVec};
use crate::engines::native::play::{EndId, PositionId};
use crate::game::automata::State;

pub(super) struct Crossing {
    /// The state in which the content starts.
    pub inner: State,
    pub endings: Vec<Ending>,
    /// Each possible call, with the states that it can end in.
    pub calls: IdVec<CallId, (Play, IdVec<EndId, Arrival>)>,
}

crate::base::ids::id_type! {
    /// One of a crossing's calls.
    CallId
}

/// One way for the content to end.
pub(super) struct Ending {
    pub end: State,
    pub read: Arrival,
    pub call: Option<CallId>,
    /// Where the play goes on if that call fails.
    pub failed: Option<Arrival>,
}

/// A state after the tree, with its position there. The dead state has none.
pub(super) struct Arrival {
    pub state: State,
    pub position: Option<PositionId>,
}

impl Arrival {
    pub fn at(state: State) -> Arrival {
        Arrival {
            state,
            position: None,
        }
    }

    #[inline]
    pub fn is_in(&self, goal: &IdSet<PositionId>) -> bool {
        self.position
            .is_some_and(|position| goal.contains(position))
    }
}

impl Crossing {
    /// Across text or a collapsed stretch, where nobody has a choice.
    pub fn forced(after: State) -> Crossing {
        Crossing {
            inner: State::DEAD,
            endings: vec![Ending {
                end: State::DEAD,
                read: Arrival::at(after),
                call: None,
                failed: None,
            }],
            calls: IdVec::default(),
        }
    }

    pub fn arrivals(&mut self) -> impl Iterator<Item = &mut Arrival> {
        let by_calls = self
            .calls
            .values_mut()
            .iter_mut()
            .flat_map(|call| call.1.values_mut());
        self.endings
            .iter_mut()
            .flat_map(|ending| std::iter::once(&mut ending.read).chain(&mut ending.failed))
            .chain(by_calls)
    }
}
