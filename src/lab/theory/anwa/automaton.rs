//! An alternating automaton with its states and labels numbered, and the words that it reads.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::file::{ANY, File};
use super::formula::Formula;
use crate::base::error::Result;
use crate::base::ids::OrderedSet;
use crate::base::limits::Budget;
use crate::schema::languages::word::{self, WordTree};

pub(crate) const TEXT: &str = "#text";
/// The number of `*`, as a state and as a label.
pub(crate) const OTHER: usize = 0;

pub(crate) struct Automaton {
    pub states: OrderedSet<String>,
    pub labels: OrderedSet<String>,
    pub initial: usize,
    pub accepting: FixedBitSet,
    open: FxHashMap<(usize, usize), Formula<(usize, usize)>>,
    pub(super) close: FxHashMap<(usize, usize, usize), Formula<usize>>,
}

pub(crate) struct Tree {
    pub label: usize,
    pub children: Vec<Tree>,
}

fn number(names: &mut OrderedSet<String>, name: &str) -> usize {
    names
        .get_index_of(name)
        .unwrap_or_else(|| names.insert_full(name.to_owned()).0)
}

/// Several entries for one transition are alternatives.
fn merged<K: std::hash::Hash + Eq, A>(
    entries: impl Iterator<Item = (K, Formula<A>)>,
) -> FxHashMap<K, Formula<A>> {
    let mut alternatives: FxHashMap<K, Vec<Formula<A>>> = FxHashMap::default();
    for (key, formula) in entries {
        alternatives.entry(key).or_default().push(formula);
    }
    alternatives
        .into_iter()
        .map(|(key, parts)| (key, Formula::any(parts)))
        .collect()
}

impl Automaton {
    pub fn new(file: &File) -> Automaton {
        let [mut states, mut labels] =
            [ANY, ANY].map(|any| OrderedSet::from_iter([any.to_owned()]));
        let mut state = |name: &String| number(&mut states, name);
        let initial = state(&file.initial);
        let open = merged(file.open.iter().map(|(from, label, formula)| {
            (
                (state(from), number(&mut labels, label)),
                formula.map(&mut |(to, pushed)| (state(to), state(pushed))),
            )
        }));
        let close = merged(file.close.iter().map(|(from, popped, label, formula)| {
            (
                (state(from), state(popped), number(&mut labels, label)),
                formula.map(&mut state),
            )
        }));
        let accepting: Vec<usize> = file.accepting.iter().map(state).collect();
        let mut automaton = Automaton {
            states,
            labels,
            initial,
            accepting: FixedBitSet::new(),
            open,
            close,
        };
        automaton.accepting = automaton.set(accepting);
        automaton
    }

    pub fn set(&self, states: impl IntoIterator<Item = usize>) -> FixedBitSet {
        let mut set = FixedBitSet::with_capacity(self.states.len());
        set.extend(states);
        set
    }

    pub fn opening(&self, state: usize, label: usize) -> &Formula<(usize, usize)> {
        [label, OTHER]
            .iter()
            .find_map(|&label| self.open.get(&(state, label)))
            .unwrap_or(&Formula::Constant(false))
    }

    pub fn closing(&self, state: usize, popped: usize, label: usize) -> &Formula<usize> {
        [
            (state, label),
            (state, OTHER),
            (OTHER, label),
            (OTHER, OTHER),
        ]
        .iter()
        .find_map(|&(state, label)| self.close.get(&(state, popped, label)))
        .unwrap_or(&Formula::Constant(false))
    }

    pub fn word(&self, text: &str, budget: &Budget) -> Result<Vec<Tree>> {
        fn trees(pieces: Vec<WordTree<'_>>, labels: &OrderedSet<String>) -> Vec<Tree> {
            let tree = |piece: WordTree<'_>| Tree {
                label: labels.get_index_of(piece.label).unwrap_or(OTHER),
                children: trees(piece.children, labels),
            };
            pieces.into_iter().map(tree).collect()
        }
        Ok(trees(word::trees(text, budget)?, &self.labels))
    }
}
