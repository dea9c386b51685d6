//! Keeps a long row of a reply short, so that a reply needs little memory besides its text.
//!
//! Before a reply's first call node there is just one play, and so one state at each place. A stretch that leads from a
//! state back to it changes nothing in the game, and is left out of the outline. The text of the reply stays whole.

use rustc_hash::FxHashMap;

use super::collapsed::Item;
use crate::game::automata::State;

/// A row is left as it is up to this many items.
const LONGEST_WHOLE_ROW: usize = 4096;

/// The states that a row has been in behind its elements.
#[derive(Default)]
pub(super) struct Shortener {
    /// For each state, how many items the row had in it.
    lengths: FxHashMap<State, usize>,
    /// Those states in their order.
    states: Vec<State>,
}

impl Shortener {
    /// Cuts a row back to where it was in this state before. Its last item must be the element that has led to the state.
    pub fn shorten(&mut self, row: &mut Vec<Item>, state: State) {
        if row.len() <= LONGEST_WHOLE_ROW {
            return;
        }
        let Some(&length) = self.lengths.get(&state) else {
            self.lengths.insert(state, row.len());
            self.states.push(state);
            return;
        };
        row.truncate(length);
        while let Some(later) = self.states.pop_if(|later| *later != state) {
            self.lengths.remove(&later);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::ids::Id;
    use crate::game::automata::Leaf;

    #[test]
    fn a_row_loses_whole_cycles_only() {
        let mut shortener = Shortener::default();
        let mut row = Vec::new();
        for count in 1..100_000 {
            row.push(Item::Leaf(Leaf::Text));
            shortener.shorten(&mut row, State::new(count % 7));
            assert_eq!(row.len() % 7, count % 7);
            assert!(row.len() <= LONGEST_WHOLE_ROW + 7);
        }
    }
}
