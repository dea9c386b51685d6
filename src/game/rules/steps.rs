//! The game's deterministic automaton, one step at a time.
//!
//! A state stands for all runs of the target's nondeterministic automaton, and of the validators of the call nodes
//! that are open. A state is built when a step first leads to it, so a game costs only the states that occur.
//!
//! Each step is taken on the plain state, and hands the tally on. Only a content that starts dead gets none, since no
//! call in it is of any use. Its closing tag has the tally from before it.

use super::compiled::Rules;
use super::origins::Origin;
use super::runs::RunId;
use crate::base::error::{Error, Result};
use crate::base::ids::is_subset;
use crate::game::automata::{Leaf, Pair, State, Tally};
use crate::game::spec::Depth;
use crate::schema::grammar::{Expression, Symbol, Term, TestId};

impl Rules {
    /// The state before the document.
    pub fn start(&mut self) -> State {
        let start = self.states.start(self.target.languages.iter().copied());
        self.origins.noted(start, Origin::Start)
    }

    /// The start of the targets that the game names, without the one for required services.
    pub fn start_of_named_targets(&mut self) -> State {
        let start = self.states.start(self.named_targets().to_vec());
        if self.target.without_required.is_some() {
            start
        } else {
            self.origins.noted(start, Origin::Start)
        }
    }

    /// Whether no run of the named targets is left in a state.
    pub fn is_beyond_hope(&self, state: State) -> bool {
        let is_for_required = |&(entry, _): &Pair| Some(entry) == self.target.without_required;
        self.states.pairs(state).iter().all(is_for_required)
    }

    /// Whether a document may end in this state.
    pub fn accepts(&self, state: State) -> bool {
        let pairs = self.states.pairs(state);
        let ends = |target: &Term| {
            pairs
                .iter()
                .any(|&(entry, current)| entry == *target && self.nfa.grammar.is_nullable(current))
        };
        let paid = self.states.tally(state).paid;
        self.target.languages.iter().all(ends) && self.cost_cap.is_none_or(|cap| paid <= cap)
    }

    /// The state in which the run of this call node's validator begins, if it has one.
    pub fn validator(&self, symbol: Symbol) -> Option<State> {
        self.validator_of(self.called_by(symbol)?)
    }

    /// The state after a start tag, in which the content begins. Nothing reads the content of a node that vanishes.
    pub fn open(&mut self, state: State, symbol: Symbol) -> State {
        if self.nfa.is_dropped(symbol) {
            State::DEAD
        } else {
            self.open_as_it_is(state, symbol)
        }
    }

    /// The state after a start tag as a validator sees it, for which no node vanishes.
    pub fn open_as_it_is(&mut self, state: State, symbol: Symbol) -> State {
        let (state, tally) = self.states.split(state);
        let inner = self.states.open(&mut self.nfa, state, symbol);
        // Only a validator sees a node that vanishes, and `open_callable` is the step that leads there.
        if !self.nfa.is_dropped(symbol) {
            self.origins.noted(inner, Origin::Open(state, symbol));
        }
        self.start_of_content(inner, tally)
    }

    #[inline]
    fn start_of_content(&mut self, inner: State, tally: Tally) -> State {
        if inner == State::DEAD {
            inner
        } else {
            self.states.with_tally(inner, tally)
        }
    }

    /// Opens a node that may get called, so that its validator runs along.
    pub fn open_callable(&mut self, state: State, symbol: Symbol) -> State {
        let (state, tally) = self.states.split(state);
        let inner = self.open(state, symbol);
        let validating = self.validator(symbol).map_or(State::DEAD, |validator| {
            self.open_as_it_is(validator, symbol)
        });
        let both = self.states.union(inner, validating);
        self.origins
            .noted(both, Origin::OpenCallable(state, symbol));
        self.start_of_content(both, tally)
    }

    /// Opens a node, with its validator if the node may get called at this depth.
    pub fn enter(&mut self, state: State, symbol: Symbol, depth: Depth) -> State {
        if depth.allows_calls() {
            self.open_callable(state, symbol)
        } else {
            self.open(state, symbol)
        }
    }

    /// The state after an element that opened in `outer`, and whose content ended in `inner`.
    pub fn close(&mut self, outer: State, symbol: Symbol, inner: State) -> State {
        let (outer, outer_tally) = self.states.split(outer);
        let (inner, inner_tally) = self.states.split(inner);
        let mut after = outer;
        if !self.nfa.is_dropped(symbol) {
            after = self.states.close(&mut self.nfa, outer, symbol, inner);
            self.origins
                .noted(after, Origin::Close(outer, symbol, inner));
        }
        self.states
            .with_tally(after, outer_tally.joined(inner_tally))
    }

    /// Whether a call node whose content ended in `inner` has the parameters that its service accepts.
    pub fn has_valid_parameters(&mut self, symbol: Symbol, inner: State) -> bool {
        self.validator(symbol).is_none_or(|validator| {
            let inner = self.states.plain(inner);
            let after = self.states.close(&mut self.nfa, validator, symbol, inner);
            if !self.nfa.is_dropped(symbol) {
                self.origins
                    .noted(after, Origin::Close(validator, symbol, inner));
            }
            self.states.accepts(&self.nfa, after)
        })
    }

    pub fn after_text(&mut self, state: State) -> State {
        self.after_leaf(state, Leaf::Text)
    }

    pub fn after_leaf(&mut self, state: State, leaf: Leaf) -> State {
        let (state, tally) = self.states.split(state);
        let after = self.states.leaf(&mut self.nfa, state, leaf);
        self.origins.noted(after, Origin::Leaf(state, leaf));
        self.states.with_tally(after, tally)
    }

    pub fn after_run(&mut self, state: State, run: RunId) -> Result<State> {
        self.after_run_if_possible(state, run).ok_or_else(|| {
            Error::internal("a state occurs where the collapsed document does not expect it")
        })
    }

    /// `None` if no play is in this state before the run.
    pub fn after_run_if_possible(&mut self, state: State, run: RunId) -> Option<State> {
        self.runs.after(state, run, &mut self.states)
    }

    /// The tests of the elements that can come next.
    pub fn first_tests(&mut self, state: State) -> Vec<TestId> {
        self.states
            .currents(state)
            .iter()
            .flat_map(|&current| self.nfa.first_tests(current))
            .collect()
    }

    /// Whether a call node with this label might be left uncalled in a valid result.
    pub fn may_stay(&self, symbol: Symbol) -> bool {
        let grammar = &self.nfa.grammar;
        let service = grammar.alphabet.label(symbol).service;
        if grammar.alphabet.triggers.is_required(service) {
            return false;
        }
        let takes_it = |term: Term| match *grammar.expression(term) {
            Expression::Element(test, _) => grammar.alphabet.matches(test, symbol),
            Expression::State { .. } => true,
            _ => false,
        };
        self.nfa.is_dropped(symbol)
            || grammar
                .closure(self.named_targets())
                .into_iter()
                .any(takes_it)
    }

    /// Whether `better` evidently allows all that `worse` does, so that Juliet wins from it if she does from that.
    pub fn is_no_worse(&self, better: State, worse: State) -> bool {
        const MOST_COMPARED: usize = 1_000;
        let wide = self.states.pairs(better);
        let narrow = self.states.pairs(worse);
        let is_matched = |&(own_entry, own): &Pair| {
            wide.iter()
                .any(|&(entry, other)| entry == own_entry && self.nfa.grammar.is_looser(other, own))
        };
        let has_all_runs = is_subset(narrow, wide)
            || (wide.len() * narrow.len() <= MOST_COMPARED && narrow.iter().all(is_matched));
        has_all_runs && self.has_no_worse_tally(better, worse)
    }

    /// Whether every run of `weaker` is one of `stronger` too, and its tally no better. Then `stronger` is no worse for Juliet.
    pub fn is_within(&self, weaker: State, stronger: State) -> bool {
        is_subset(self.states.pairs(weaker), self.states.pairs(stronger))
            && self.has_no_worse_tally(stronger, weaker)
    }

    fn has_no_worse_tally(&self, better: State, worse: State) -> bool {
        let tally = self.states.tally(better);
        tally.is_no_worse_than(self.states.tally(worse))
    }

    /// Whether no run is left in a state, whatever its tally is.
    pub fn is_dead(&self, state: State) -> bool {
        self.states.plain(state) == State::DEAD
    }
}
