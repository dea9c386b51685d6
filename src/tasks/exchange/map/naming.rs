//! The names of states and the literals of wires, as a map has them.

use crate::base::ids::OrderedMap;
use crate::game::automata::State;
use crate::game::rules::Rules;
use crate::logic::formula::{Numbered, Wire};

/// The states that a map speaks of, with their names.
#[derive(Default)]
pub(crate) struct StateNames(pub OrderedMap<State, String>);

impl StateNames {
    pub fn index(&mut self, state: State, rules: &mut Rules) -> usize {
        let entry = self.0.entry(state);
        let index = entry.index();
        entry.or_insert_with(|| rules.describe(state));
        index
    }
}

/// The literals that say that all the wires hold. `None` if one is false, or not in the formula.
pub(super) fn conjunction(wires: &[Wire], formula: &Numbered) -> Option<Vec<i32>> {
    wires
        .iter()
        .filter(|&&wire| wire != Wire::TRUE)
        .map(|&wire| Some(formula.literal(wire)?.to_ipasir()))
        .collect()
}
