//! Which letters of a fixed list pass a test.

use rustc_hash::FxHashMap;

use super::alphabet::Alphabet;
use super::labels::{Atom, Name, Symbol, Test, TestId};
use crate::base::ids::OrderedSet;

pub(crate) struct LetterIndex {
    /// Under its local name, under its spelled name, and under `None`.
    by_name: FxHashMap<Option<Atom>, Vec<(usize, Symbol)>>,
    by_type: FxHashMap<Option<Name>, Vec<(usize, Symbol)>>,
    passing: FxHashMap<TestId, Vec<usize>>,
}

impl LetterIndex {
    pub fn new(letters: &OrderedSet<Symbol>, alphabet: &Alphabet) -> LetterIndex {
        let mut by_name: FxHashMap<_, Vec<_>> = FxHashMap::default();
        let mut by_type: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (letter, &symbol) in letters.iter().enumerate() {
            let label = alphabet.label(symbol);
            by_type
                .entry(label.xsi_type)
                .or_default()
                .push((letter, symbol));
            for name in [None, Some(label.name.local), Some(label.spelled)] {
                by_name.entry(name).or_default().push((letter, symbol));
            }
        }
        LetterIndex {
            by_name,
            by_type,
            passing: FxHashMap::default(),
        }
    }

    /// Indices into the list, perhaps with repeats.
    pub fn passing(&mut self, test: TestId, alphabet: &Alphabet) -> &[usize] {
        self.passing.entry(test).or_insert_with(|| {
            let lists: Vec<_> = match (alphabet.required_name(test), alphabet.test_of(test)) {
                (None, Test::Instance { types, .. }) => alphabet
                    .names_in(types)
                    .iter()
                    .map(|of| self.by_type.get(of))
                    .collect(),
                (name, _) => vec![self.by_name.get(&name)],
            };
            lists
                .into_iter()
                .flatten()
                .flatten()
                .filter(|candidate| alphabet.matches(test, candidate.1))
                .map(|candidate| candidate.0)
                .collect()
        })
    }
}
