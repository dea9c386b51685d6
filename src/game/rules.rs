//! The compiled game: a deterministic automaton for the target and the validators, and the services.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::automata::{Leaf, Nfa, Pair, State, Subsets};
use crate::error::{Error, Result};
use crate::ids::{Id, Interner, id_type, is_subset, sorted_set};
use crate::limits::Budget;
use crate::schema::alphabet::{ServiceId, Symbol};
use crate::schema::grammar::{Expression, Term};

id_type! {
    /// A stretch of siblings without call nodes.
    RunId
}

/// All that matters about a stretch without call nodes.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Run {
    /// The states of the nondeterministic automaton that can occur before it, sorted.
    pub starts: Vec<Term>,
    /// Where it takes each of them.
    pub effect: Arc<[Pair]>,
}

pub(crate) struct Service {
    pub name: String,
    pub replies: Term,
    pub validator: Option<Term>,
    pub inserts: bool,
}

pub(crate) struct Rules {
    pub nfa: Nfa,
    pub target: Term,
    pub services: Vec<Service>,
    pub has_unchecked_rules: bool,
    pub(super) runs: Interner<RunId, Run>,
    states: Subsets,
    validator_starts: Vec<Option<State>>,
    after_runs: FxHashMap<(State, RunId), State>,
}

impl Rules {
    pub(super) fn new(nfa: Nfa, target: Term, services: Vec<Service>, has_unchecked_rules: bool) -> Rules {
        let mut states = Subsets::new();
        let validator_starts =
            services.iter().map(|service| service.validator.map(|term| states.start([term]))).collect();
        Rules {
            nfa,
            target,
            services,
            has_unchecked_rules,
            runs: Interner::default(),
            states,
            validator_starts,
            after_runs: FxHashMap::default(),
        }
    }

    /// The automaton states built so far.
    #[inline]
    pub fn size(&self) -> usize {
        self.nfa.grammar.len() + self.states.size()
    }

    /// Called in every loop that can add states.
    #[inline]
    pub fn check(&self, budget: &Budget) -> Result<()> {
        budget.check_states(self.size())?;
        budget.tick()
    }

    pub fn service(&self, service: ServiceId) -> &Service {
        &self.services[service.index()]
    }

    #[inline]
    pub fn called_by(&self, symbol: Symbol) -> Option<ServiceId> {
        self.nfa.grammar.alphabet.label(symbol).service
    }

    pub fn start(&mut self) -> State {
        self.states.start([self.target])
    }

    pub fn accepts(&self, state: State) -> bool {
        self.states.accepts(&self.nfa, state)
    }

    /// The state in which the run of this call node's validator begins, if it has one.
    pub fn validator(&self, symbol: Symbol) -> Option<State> {
        self.called_by(symbol).and_then(|service| self.validator_starts[service.index()])
    }

    pub fn open(&mut self, state: State, symbol: Symbol) -> State {
        self.states.open(&mut self.nfa, state, symbol)
    }

    /// Opens a node that may get called, so that its validator runs along.
    pub fn open_callable(&mut self, state: State, symbol: Symbol) -> State {
        let inner = self.open(state, symbol);
        let validating = self.validator(symbol).map_or(State::DEAD, |validator| self.open(validator, symbol));
        self.states.union(inner, validating)
    }

    pub fn close(&mut self, outer: State, symbol: Symbol, inner: State) -> State {
        self.states.close(&mut self.nfa, outer, symbol, inner)
    }

    /// Whether a call node whose content ended in `inner` has the parameters that its service accepts.
    pub fn has_valid_parameters(&mut self, symbol: Symbol, inner: State) -> bool {
        self.validator(symbol).is_none_or(|validator| {
            let after = self.close(validator, symbol, inner);
            self.accepts(after)
        })
    }

    pub fn after_text(&mut self, state: State) -> State {
        self.states.leaf(&mut self.nfa, state, Leaf::Text)
    }

    pub fn after_run(&mut self, state: State, run: RunId) -> Result<State> {
        self.after_run_if_possible(state, run)
            .ok_or_else(|| Error::internal("a state occurs where the collapsed document does not expect it"))
    }

    /// `None` if no play is in this state before the run.
    pub fn after_run_if_possible(&mut self, state: State, run: RunId) -> Option<State> {
        if let Some(&after) = self.after_runs.get(&(state, run)) {
            return Some(after);
        }
        let Run { starts, effect } = &self.runs[run];
        if self.states.pairs(state).iter().any(|pair| starts.binary_search(&pair.1).is_err()) {
            return None;
        }
        let after = self.states.compose(state, effect);
        Some(*self.after_runs.entry((state, run)).or_insert(after))
    }

    /// If `inner` checks for just the language `content`, a state in which any forest of that
    /// language may be taken to end. This spares walking through a schema's type to match itself.
    pub fn end_of_own_content(&mut self, inner: State, content: Term) -> Option<State> {
        let is_own = **self.states.pairs(inner) == [(content, content)];
        is_own.then(|| self.states.state(vec![(content, Term::EMPTY)]))
    }

    /// A name for people, unique within one run.
    pub fn describe(&mut self, state: State) -> String {
        const SHOWN: usize = 6;
        let currents = self.states.currents(state);
        let is_listed = |term: &Term| matches!(self.nfa.grammar.expression(*term), Expression::State { .. });
        let (lead, separator) = if currents.iter().all(is_listed) { ("", " + ") } else { ("expects ", ", ") };
        let mut parts =
            sorted_set(currents.iter().flat_map(|&current| self.nfa.expectations(current)).collect());
        if parts.len() > SHOWN {
            let more = format!("{} more", parts.len() - (SHOWN - 1));
            parts.splice(SHOWN - 1.., [more]);
        }
        if parts.is_empty() {
            format!("#{} (dead)", state.index())
        } else {
            format!("#{} ({lead}{})", state.index(), parts.join(separator))
        }
    }

    /// Whether every run of `weaker` is one of `stronger` too, so that `stronger` is no worse for Juliet.
    pub fn is_within(&self, weaker: State, stronger: State) -> bool {
        is_subset(self.states.pairs(weaker), self.states.pairs(stronger))
    }
}
