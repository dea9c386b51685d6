//! The subset construction for nested word automata, one transition at a time.
//!
//! A state is a set of pairs. `(entry, current)` says that the nondeterministic automaton can get
//! from `entry`, where the innermost open element's content began, to `current`. The state before
//! an opening tag is the one that is pushed.
//!
//! A state may also have a [`Tally`]. The transitions for tags and leaves take only plain states, and the game's rules
//! carry the tally past them.

use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::nondeterministic::{Leaf, Nfa};
use super::tally::{Tallied, Tally};
use crate::base::ids::{Id, Interner, id_type, sorted_set};
use crate::schema::grammar::{Symbol, Term};

id_type! {
    /// A state of the deterministic automaton.
    State
}

/// One run through a content: the term at which it entered, and the term at which it is now.
pub(crate) type Pair = (Term, Term);

impl State {
    /// No run is left. A call to an ancestor can still erase what led here.
    pub const DEAD: State = State(0);
}

/// About how many pairs take the memory of one state's bookkeeping.
const PAIRS_PER_STATE: usize = 32;

/// Each automaton can number its states by a type of its own, so that they cannot be mixed up.
#[derive(Clone)]
pub(crate) struct Subsets<S = State> {
    sets: Interner<S, Arc<[Pair]>>,
    tallied: Tallied<S>,
    pair_count: usize,
    openings: FxHashMap<(S, Symbol), S>,
    closings: FxHashMap<(S, Symbol, S), S>,
    leaves: Vec<[Option<S>; Leaf::ALL.len()]>,
    empty_elements: FxHashMap<(S, Symbol), S>,
}

impl<S: Id + Eq + Hash> Subsets<S> {
    pub fn new() -> Self {
        let mut sets = Interner::default();
        sets.intern([].into());
        Subsets {
            sets,
            tallied: Tallied::new(),
            pair_count: 0,
            openings: FxHashMap::default(),
            closings: FxHashMap::default(),
            leaves: Vec::new(),
            empty_elements: FxHashMap::default(),
        }
    }

    /// The number of states, with large ones counted several times.
    #[inline]
    pub fn size(&self) -> usize {
        self.sets.len() + self.tallied.len() + self.pair_count / PAIRS_PER_STATE
    }

    /// A state as the plain one with the same runs, and its tally.
    #[inline]
    pub fn split(&self, state: S) -> (S, Tally) {
        self.tallied.split(state)
    }

    #[inline]
    pub fn plain(&self, state: S) -> S {
        self.split(state).0
    }

    #[inline]
    pub fn tally(&self, state: S) -> Tally {
        self.split(state).1
    }

    /// The state with the same runs and this tally.
    #[inline]
    pub fn with_tally(&mut self, state: S, tally: Tally) -> S {
        self.tallied.join(self.plain(state), tally)
    }

    pub fn pairs(&self, state: S) -> &Arc<[Pair]> {
        &self.sets[self.plain(state)]
    }

    pub fn currents(&self, state: S) -> Vec<Term> {
        sorted_set(
            self.pairs(state)
                .iter()
                .map(|&(_, current)| current)
                .collect(),
        )
    }

    pub fn state(&mut self, pairs: Vec<Pair>) -> S {
        let pairs = sorted_set(pairs);
        let known = self.sets.len();
        let state = self.sets.intern_ref(pairs.as_slice());
        self.pair_count += (self.sets.len() - known) * pairs.len();
        state
    }

    /// The state in which nothing has been read since any of `entries`.
    pub fn start(&mut self, entries: impl IntoIterator<Item = Term>) -> S {
        self.state(
            entries
                .into_iter()
                .filter(|&entry| entry != Term::NOTHING)
                .map(|entry| (entry, entry))
                .collect(),
        )
    }

    /// The product: both states' runs side by side.
    pub fn union(&mut self, left: S, right: S) -> S {
        match (&**self.pairs(left), &**self.pairs(right)) {
            ([], _) => right,
            (_, []) => left,
            (left, right) => self.state([left, right].concat()),
        }
    }

    pub fn accepts(&self, nfa: &Nfa, state: S) -> bool {
        self.pairs(state)
            .iter()
            .any(|&(_, current)| nfa.grammar.is_nullable(current))
    }

    #[inline]
    pub fn open(&mut self, nfa: &mut Nfa, state: S, symbol: Symbol) -> S {
        match self.openings.get(&(state, symbol)) {
            Some(&inner) => inner,
            None => self.add_opening(nfa, state, symbol),
        }
    }

    #[cold]
    fn add_opening(&mut self, nfa: &mut Nfa, state: S, symbol: Symbol) -> S {
        let mut entries = Vec::new();
        for current in self.currents(state) {
            entries.extend(nfa.edges(current, symbol).iter().map(|edge| edge.content));
        }
        let inner = self.start(entries);
        *self.openings.entry((state, symbol)).or_insert(inner)
    }

    /// The state after an element that opened in `outer` and whose content ended in `inner`.
    #[inline]
    pub fn close(&mut self, nfa: &mut Nfa, outer: S, symbol: Symbol, inner: S) -> S {
        match self.closings.get(&(outer, symbol, inner)) {
            Some(&after) => after,
            None => self.add_closing(nfa, outer, symbol, inner),
        }
    }

    #[cold]
    fn add_closing(&mut self, nfa: &mut Nfa, outer: S, symbol: Symbol, inner: S) -> S {
        let mut pairs = Vec::new();
        for &(entry, current) in &**self.pairs(outer) {
            for edge in &*nfa.edges(current, symbol) {
                for end in successors(self.pairs(inner), edge.content) {
                    nfa.leave(edge, end, |after| pairs.push((entry, after)));
                }
            }
        }
        let after = self.state(without_redundant_counts(pairs, nfa));
        *self.closings.entry((outer, symbol, inner)).or_insert(after)
    }

    #[inline]
    pub fn empty_element(&mut self, nfa: &mut Nfa, state: S, symbol: Symbol) -> S {
        if let Some(&after) = self.empty_elements.get(&(state, symbol)) {
            return after;
        }
        let inner = self.open(nfa, state, symbol);
        let after = self.close(nfa, state, symbol, inner);
        *self.empty_elements.entry((state, symbol)).or_insert(after)
    }

    #[inline]
    pub fn leaf(&mut self, nfa: &mut Nfa, state: S, leaf: Leaf) -> S {
        match self
            .leaves
            .get(state.index())
            .and_then(|after| after[leaf as usize])
        {
            Some(after) => after,
            None => self.add_leaf(nfa, state, leaf),
        }
    }

    #[cold]
    fn add_leaf(&mut self, nfa: &mut Nfa, state: S, leaf: Leaf) -> S {
        let mut pairs = Vec::new();
        for &(entry, current) in &**self.pairs(state) {
            pairs.extend(
                nfa.after_leaf(current, leaf)
                    .iter()
                    .map(|&after| (entry, after)),
            );
        }
        let after = self.state(pairs);
        self.leaves.resize(
            self.leaves.len().max(state.index() + 1),
            [None; Leaf::ALL.len()],
        );
        *self.leaves[state.index()][leaf as usize].insert(after)
    }

    /// The state after a forest that relates states as this sorted list does.
    pub fn compose(&mut self, state: S, relation: &[Pair]) -> S {
        let mut pairs = Vec::new();
        for &(entry, current) in &**self.pairs(state) {
            pairs.extend(successors(relation, current).map(|after| (entry, after)));
        }
        let after = self.state(pairs);
        self.with_tally(after, self.tally(state))
    }
}

/// In `(a+ | b){0,100000}` a run of `a` can be counted in many ways. Only the lowest count matters.
fn without_redundant_counts(pairs: Vec<Pair>, nfa: &Nfa) -> Vec<Pair> {
    const MOST_COMPARED: usize = 32;
    if !nfa.grammar.has_counts {
        return pairs;
    }
    let pairs = sorted_set(pairs);
    let mut kept = Vec::with_capacity(pairs.len());
    for same_entry in pairs.chunk_by(|(left, _), (right, _)| left == right) {
        let is_covered = |&(_, own): &Pair| {
            same_entry
                .iter()
                .any(|&(_, other)| other != own && nfa.grammar.has_looser_counts(other, own))
        };
        kept.extend(
            same_entry
                .iter()
                .filter(|pair| same_entry.len() > MOST_COMPARED || !is_covered(pair)),
        );
    }
    kept
}

/// The states to which a sorted relation takes one.
pub(crate) fn successors(relation: &[Pair], from: Term) -> impl Iterator<Item = Term> {
    relation[relation.partition_point(|&(start, _)| start < from)..]
        .iter()
        .take_while(move |&&(start, _)| start == from)
        .map(|&(_, end)| end)
}
