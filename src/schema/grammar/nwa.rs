//! A nested word automaton as a game file lists it.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::labels::TestId;
use crate::base::error::Result;
use crate::base::ids::{Id, Interner, id_type, sorted_set};
use crate::base::limits::Budget;

id_type! {
    NwaId
}
id_type! {
    NwaState
}

/// What a transition reads: an element that passes a test, or text.
pub(crate) type Letter = Option<TestId>;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Opening {
    pub letter: Letter,
    pub inner: NwaState,
    pub pushed: NwaState,
}

#[derive(Default)]
pub(crate) struct Nwa {
    names: Interner<NwaState, Box<str>>,
    accepting: Vec<bool>,
    openings: Vec<Vec<Opening>>,
    /// For a popped state and a letter, the sorted pairs of states before and after.
    closings: FxHashMap<(NwaState, Letter), Vec<(NwaState, NwaState)>>,
}

impl Nwa {
    pub fn state(&mut self, name: &str) -> NwaState {
        let state = self.names.intern_ref(name);
        self.accepting.resize(self.names.len(), false);
        self.openings.resize_with(self.names.len(), Vec::new);
        state
    }

    pub fn set_accepting(&mut self, name: &str) {
        let state = self.state(name);
        self.accepting[state.index()] = true;
    }

    pub fn add_opening(&mut self, from: &str, letter: Letter, to: &str, pushed: &str) {
        let from = self.state(from);
        let inner = self.state(to);
        let pushed = self.state(pushed);
        self.openings[from.index()].push(Opening {
            letter,
            inner,
            pushed,
        });
    }

    pub fn add_closing(&mut self, from: &str, popped: &str, letter: Letter, to: &str) {
        let from = self.state(from);
        let popped = self.state(popped);
        let to = self.state(to);
        self.closings
            .entry((popped, letter))
            .or_default()
            .push((from, to));
    }

    /// Called once all transitions are added.
    pub fn finish(mut self) -> Nwa {
        for pairs in self.closings.values_mut() {
            pairs.sort();
        }
        self
    }

    pub fn name(&self, state: NwaState) -> &str {
        &self.names[state]
    }

    pub fn state_count(&self) -> usize {
        self.names.len()
    }

    /// Whether no tag gives it a choice.
    pub fn is_deterministic(&self) -> bool {
        let has_one_opening_each = |openings: &Vec<Opening>| {
            sorted_set(openings.iter().map(|opening| opening.letter).collect()).len()
                == openings.len()
        };
        let has_one_closing_each =
            |pairs: &Vec<(NwaState, NwaState)>| pairs.windows(2).all(|two| two[0].0 != two[1].0);
        self.openings.iter().all(has_one_opening_each)
            && self.closings.values().all(has_one_closing_each)
    }

    pub fn accepts(&self, state: NwaState) -> bool {
        self.accepting[state.index()]
    }

    pub fn openings(&self, state: NwaState) -> &[Opening] {
        &self.openings[state.index()]
    }

    /// The pairs of states before and after a closing tag.
    pub fn closings(&self, popped: NwaState, letter: Letter) -> &[(NwaState, NwaState)] {
        self.closings
            .get(&(popped, letter))
            .map_or(&[], Vec::as_slice)
    }

    pub fn close(
        &self,
        from: NwaState,
        popped: NwaState,
        letter: Letter,
    ) -> impl Iterator<Item = NwaState> {
        let pairs = self.closings(popped, letter);
        pairs[pairs.partition_point(|pair| pair.0 < from)..]
            .iter()
            .take_while(move |pair| pair.0 == from)
            .map(|pair| pair.1)
    }

    pub fn tests(&self) -> impl Iterator<Item = TestId> {
        self.openings
            .iter()
            .flatten()
            .filter_map(|opening| opening.letter)
    }

    /// Whether some transition reads text.
    pub fn has_text(&self) -> bool {
        self.openings
            .iter()
            .flatten()
            .any(|opening| opening.letter.is_none())
    }

    /// For each state, those that some nested word leads to.
    pub fn reachable(&self, budget: &Budget) -> Result<Vec<FixedBitSet>> {
        let count = self.names.len();
        budget.check_table(count.saturating_mul(count) / 64)?;

        let mut reached: Vec<FixedBitSet> = (0..count)
            .map(|state| FixedBitSet::from_iter([state]))
            .collect();
        let mut grew = true;
        while std::mem::take(&mut grew) {
            for from in (0..count).rev() {
                for opening in &self.openings[from] {
                    budget.tick()?;
                    for &(end, to) in self.closings(opening.pushed, opening.letter) {
                        let has_content = if opening.letter.is_some() {
                            reached[opening.inner.index()].contains(end.index())
                        } else {
                            end == opening.inner
                        };
                        if has_content && !reached[to.index()].is_subset(&reached[from]) {
                            reached[from] = &reached[from] | &reached[to.index()];
                            grew = true;
                        }
                    }
                }
            }
        }
        Ok(reached)
    }
}
