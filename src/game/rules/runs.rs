//! The collapsed stretches of a document, and the states after them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::ids::{Interner, id_type};
use crate::game::automata::{Pair, State, Subsets};
use crate::schema::grammar::Term;

id_type! {
    /// A stretch of siblings without call nodes.
    RunId
}

/// All that matters about a stretch without call nodes.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Run {
    /// The states of the nondeterministic automaton that can occur before it, sorted.
    pub starts: Vec<Term>,
    /// Where it takes each of them.
    pub relation: Arc<[Pair]>,
}

/// Every run that the documents so far have had. Equal runs have one number.
#[derive(Clone, Default)]
pub(crate) struct Runs {
    list: Interner<RunId, Run>,
    after: FxHashMap<(State, RunId), State>,
}

impl Runs {
    pub fn intern(&mut self, run: Run) -> RunId {
        self.list.intern(run)
    }

    /// Where a run takes each of its starts.
    pub fn relation(&self, run: RunId) -> &[Pair] {
        &self.list[run].relation
    }

    /// The state after a run. `None` if no play is in this state before it.
    pub(super) fn after(
        &mut self,
        state: State,
        run: RunId,
        states: &mut Subsets,
    ) -> Option<State> {
        if let Some(&after) = self.after.get(&(state, run)) {
            return Some(after);
        }
        let Run { starts, relation } = &self.list[run];
        if states
            .pairs(state)
            .iter()
            .any(|(_, current)| starts.binary_search(current).is_err())
        {
            return None;
        }
        let after = states.compose(state, relation);
        self.after.insert((state, run), after);
        Some(after)
    }
}
