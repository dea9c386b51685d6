//! The compiled game: a deterministic automaton for the target and the validators, and the services.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::caches::{Assumed, Kind, WorstEnds};
use crate::base::error::{Error, Result};
use crate::base::ids::{Id, Interner, id_type, is_subset};
use crate::base::limits::Budget;
use crate::game::automata::{Leaf, Nfa, Pair, RuledOut, State, Subsets};
use crate::game::spec::Depth;
use crate::game::tags::{ConstraintIndex, Constraints};
use crate::schema::grammar::{Expression, Label, Landing, ServiceId, Symbol, Term, Test, TestId};
use crate::schema::languages::{FaultyHints, Schema};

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

/// How a state first came about. Certificates name states this way, and not by their numbers.
#[derive(Clone, Copy)]
pub(crate) enum Origin {
    Dead,
    Start,
    Validator(ServiceId),
    Open(State, Symbol),
    OpenCallable(State, Symbol),
    Close(State, Symbol, State),
    Leaf(State, Leaf),
    /// After a content that satisfies some or all of its models.
    Completed(State),
    /// After a collapsed stretch, or a leap over a count.
    Unnamed,
}

/// A service of the game file. One whose replies mind where they land comes again for each landing.
#[derive(Clone)]
pub(crate) struct Service {
    pub name: String,
    pub landing: Landing,
    /// Its replies as the game file gives them.
    pub returns: Term,
    /// The same, as they are at the landing.
    pub replies: Term,
    /// The same language, in the form that reads a reply.
    pub promise: Term,
    pub validator: Option<Term>,
    pub inserts: bool,
    pub ruled_out: RuledOut,
    /// In the optimistic game, it has no reply that there is a sample of. `replies` is then a mere placeholder,
    /// and a document that can call the service has no verdict.
    pub lacks_sample: bool,
}

/// How replies are compared with the target.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Comparison {
    /// Tree by tree, in each engine's own way.
    Walking,
    /// By their form where that works. An explanation first tries walking, which shows more.
    FormIfNeeded,
    #[cfg(test)]
    Form,
}

#[derive(Clone)]
pub(crate) struct Rules {
    pub nfa: Nfa,
    /// The result must be in each of these. There are several for several `xml-model` instructions.
    pub targets: Vec<Term>,
    /// The last of them, if it only forbids the call nodes of required services.
    pub without_required: Option<Term>,
    /// The schema in which the game file's `$name` is looked up.
    pub target_schema: Option<Arc<Schema>>,
    pub services: Vec<Service>,
    /// What the reader of a verdict should know.
    pub notes: Vec<String>,
    /// Such a fault counts once the document has an element in that namespace.
    pub faulty_hints: FaultyHints,
    pub comparison: Comparison,
    /// The target comes from an XML Schema.
    pub is_xml_schema: bool,
    /// Those from an XML Schema with IDs or keys.
    pub typed_targets: Vec<Term>,
    /// Those of the services' promises. Only real replies are held to them.
    promised: Option<ConstraintIndex>,
    /// What the verdict assumes of these services' replies.
    pub assumed: FxHashMap<Vec<ServiceId>, Assumed>,
    pub kind: Option<Kind>,
    /// Each state must be reached by single steps, for a certificate names it by those.
    pub must_name_states: bool,
    pub(super) worst: WorstEnds,
    pub runs: Interner<RunId, Run>,
    pub states: Subsets,
    validator_starts: Vec<Option<State>>,
    landed: FxHashMap<(ServiceId, Landing), ServiceId>,
    origins: Vec<Origin>,
    after_runs: FxHashMap<(State, RunId), State>,
}

impl Rules {
    pub(super) fn new(
        nfa: Nfa,
        targets: Vec<Term>,
        services: Vec<Service>,
        notes: Vec<String>,
    ) -> Rules {
        let mut rules = Rules {
            comparison: if nfa.grammar.is_large() {
                Comparison::FormIfNeeded
            } else {
                Comparison::Walking
            },
            must_name_states: false,
            is_xml_schema: false,
            without_required: None,
            target_schema: None,
            kind: None,
            typed_targets: Vec::new(),
            promised: None,
            assumed: FxHashMap::default(),
            worst: WorstEnds::default(),
            nfa,
            targets,
            faulty_hints: Vec::new(),
            services,
            notes,
            runs: Default::default(),
            states: Subsets::new(),
            validator_starts: Default::default(),
            landed: FxHashMap::default(),
            origins: vec![Origin::Dead],
            after_runs: Default::default(),
        };
        for service in (0..rules.services.len()).map(ServiceId::new) {
            let start = rules
                .service(service)
                .validator
                .map(|validator| rules.states.start([validator]));
            let start = start.map(|start| rules.noted(start, Origin::Validator(service)));
            rules.validator_starts.push(start);
        }
        rules
    }

    /// What the target and the validators may ask of an element.
    pub fn constraints(&mut self, label: &Label) -> Arc<Constraints> {
        self.nfa
            .listing
            .constraints
            .of(label, &mut self.nfa.grammar)
    }

    pub fn promised_constraints(&mut self, label: &Label) -> Arc<Constraints> {
        let promises: Vec<Term> = self
            .services
            .iter()
            .map(|service| service.promise)
            .collect();
        let index = self
            .promised
            .get_or_insert_with(|| ConstraintIndex::new(&[], &promises, &self.nfa.grammar));
        index.of(label, &mut self.nfa.grammar)
    }

    pub fn is_large(&self) -> bool {
        self.comparison != Comparison::Walking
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

    /// The first service that has `accepts`.
    pub fn validating_service(&self) -> Option<&Service> {
        self.services
            .iter()
            .find(|service| service.validator.is_some())
    }

    #[inline]
    pub fn called_by(&self, symbol: Symbol) -> Option<ServiceId> {
        let label = self.nfa.grammar.alphabet.label(symbol);
        match label.landing {
            Landing::ROOT => label.service,
            landing => Some(self.landed[&(label.service?, landing)]),
        }
    }

    /// A service at a landing. Every label with another landing than the root's must come through here.
    pub fn land(
        &mut self,
        service: ServiceId,
        landing: Landing,
        budget: &Budget,
    ) -> Result<ServiceId> {
        if landing == Landing::ROOT {
            return Ok(service);
        }
        if let Some(&landed) = self.landed.get(&(service, landing)) {
            return Ok(landed);
        }
        budget.descend()?;
        let replies = self
            .nfa
            .landed(self.service(service).returns, landing, budget)?;
        let replies = self
            .nfa
            .without(self.service(service).ruled_out, replies, budget)?;
        let landed = ServiceId::new(self.services.len());
        self.services.push(Service {
            landing,
            replies,
            ..self.service(service).clone()
        });
        self.validator_starts.push(self.validator_of(service));
        self.landed.insert((service, landing), landed);
        self.land_calls_in(replies, budget).map(|()| landed)
    }

    pub(super) fn land_calls_in(&mut self, replies: Term, budget: &Budget) -> Result<()> {
        if !self.nfa.minds_landing(replies) || !self.nfa.may_hold_calls(replies) {
            return Ok(());
        }
        for term in self.nfa.written_closure([replies]) {
            if let Expression::Element(test, _) = *self.nfa.grammar.expression(term)
                && let Test::Exactly(symbol) = self.nfa.grammar.alphabet.test_of(test)
                && let Label {
                    service: Some(service),
                    landing,
                    ..
                } = *self.nfa.grammar.alphabet.label(symbol)
            {
                self.land(service, landing, budget)?;
            }
        }
        Ok(())
    }

    pub fn start(&mut self) -> State {
        let start = self.states.start(self.targets.iter().copied());
        self.noted(start, Origin::Start)
    }

    /// The start of the targets that the game names, without the one for required services.
    pub fn start_of_named_targets(&mut self) -> State {
        let start = self.states.start(self.named_targets().to_vec());
        if self.without_required.is_some() {
            start
        } else {
            self.noted(start, Origin::Start)
        }
    }

    pub fn named_targets(&self) -> &[Term] {
        &self.targets[..self.targets.len() - usize::from(self.without_required.is_some())]
    }

    /// Whether no run of the named targets is left in a state.
    pub fn is_beyond_hope(&self, state: State) -> bool {
        let is_for_required = |pair: &Pair| Some(pair.0) == self.without_required;
        self.states.pairs(state).iter().all(is_for_required)
    }

    /// Whether a document may end in this state.
    pub fn accepts(&self, state: State) -> bool {
        let pairs = self.states.pairs(state);
        let ends = |target: &Term| {
            pairs
                .iter()
                .any(|pair| pair.0 == *target && self.nfa.grammar.is_nullable(pair.1))
        };
        self.targets.iter().all(ends)
    }

    /// The state in which the run of this call node's validator begins, if it has one.
    pub fn validator(&self, symbol: Symbol) -> Option<State> {
        self.validator_of(self.called_by(symbol)?)
    }

    pub fn open(&mut self, state: State, symbol: Symbol) -> State {
        let inner = self.states.open(&mut self.nfa, state, symbol);
        self.noted(inner, Origin::Open(state, symbol))
    }

    /// Opens a node that may get called, so that its validator runs along.
    pub fn open_callable(&mut self, state: State, symbol: Symbol) -> State {
        let inner = self.open(state, symbol);
        let validating = self
            .validator(symbol)
            .map_or(State::DEAD, |validator| self.open(validator, symbol));
        let both = self.states.union(inner, validating);
        self.noted(both, Origin::OpenCallable(state, symbol))
    }

    pub fn close(&mut self, outer: State, symbol: Symbol, inner: State) -> State {
        let after = self.states.close(&mut self.nfa, outer, symbol, inner);
        self.noted(after, Origin::Close(outer, symbol, inner))
    }

    /// Whether a call node whose content ended in `inner` has the parameters that its service accepts.
    pub fn has_valid_parameters(&mut self, symbol: Symbol, inner: State) -> bool {
        self.validator(symbol).is_none_or(|validator| {
            let after = self.close(validator, symbol, inner);
            self.states.accepts(&self.nfa, after)
        })
    }

    pub fn after_text(&mut self, state: State) -> State {
        self.after_leaf(state, Leaf::Text)
    }

    pub fn after_leaf(&mut self, state: State, leaf: Leaf) -> State {
        let after = self.states.leaf(&mut self.nfa, state, leaf);
        self.noted(after, Origin::Leaf(state, leaf))
    }

    #[inline]
    pub(super) fn noted(&mut self, state: State, origin: Origin) -> State {
        if state.index() >= self.origins.len() {
            self.origins.resize(state.index() + 1, Origin::Unnamed);
        }
        if matches!(self.origins[state.index()], Origin::Unnamed) && self.is_named(origin) {
            self.origins[state.index()] = origin;
        }
        state
    }

    /// An origin counts only if it starts from named states, so that no name rests on itself.
    fn is_named(&self, origin: Origin) -> bool {
        let is_named = |state| !matches!(self.origin(state), Origin::Unnamed);
        match origin {
            Origin::Open(before, _)
            | Origin::OpenCallable(before, _)
            | Origin::Leaf(before, _)
            | Origin::Completed(before) => is_named(before),
            Origin::Close(before, _, inner) => is_named(before) && is_named(inner),
            Origin::Dead | Origin::Start | Origin::Validator(_) | Origin::Unnamed => true,
        }
    }

    pub fn origin(&self, state: State) -> Origin {
        self.origins
            .get(state.index())
            .copied()
            .unwrap_or(Origin::Unnamed)
    }

    pub fn validator_of(&self, service: ServiceId) -> Option<State> {
        self.validator_starts[service.index()]
    }

    /// Opens a node, with its validator if the node may get called at this depth.
    pub fn enter(&mut self, state: State, symbol: Symbol, depth: Depth) -> State {
        if depth.allows_calls() {
            self.open_callable(state, symbol)
        } else {
            self.open(state, symbol)
        }
    }

    /// If a node can be called: its service, and the state in which the reply starts. Its content
    /// ended in `end`, and the state before it was `before`.
    pub fn call_at(
        &mut self,
        before: State,
        symbol: Symbol,
        end: State,
        depth: Depth,
    ) -> Option<(ServiceId, State)> {
        let service = self.called_by(symbol)?;
        if !depth.allows_calls() || !self.has_valid_parameters(symbol, end) {
            return None;
        }
        Some((
            service,
            if self.service(service).inserts {
                self.close(before, symbol, end)
            } else {
                before
            },
        ))
    }

    /// The models that a content is checked for, if it starts in `inner` and no listed automaton reads it.
    pub fn models(&self, inner: State) -> Option<Vec<Term>> {
        let pairs = self.states.pairs(inner);
        let is_model = |&(entry, current): &Pair| {
            entry == current
                && !matches!(self.nfa.grammar.expression(entry), Expression::State { .. })
        };
        (!pairs.is_empty() && pairs.iter().all(is_model))
            .then(|| pairs.iter().map(|pair| pair.0).collect())
    }

    /// A certificate numbers them so.
    fn models_in_fixed_order(&self, inner: State) -> Option<Vec<Term>> {
        let mut models = self.models(inner)?;
        models.sort_by(|&left, &right| self.nfa.grammar.order(left, right));
        Some(models)
    }

    /// The state after a content that satisfies all the models that `inner` checks for.
    pub fn completed(&mut self, inner: State) -> Option<State> {
        self.satisfying(inner, |_, _| true)
    }

    /// The state after a content that satisfies just some, which are picked by index and term.
    pub fn satisfying(
        &mut self,
        inner: State,
        is_satisfied: impl Fn(usize, Term) -> bool,
    ) -> Option<State> {
        let models = self
            .models_in_fixed_order(inner)?
            .into_iter()
            .enumerate()
            .filter(|&(index, model)| is_satisfied(index, model));
        let end = self
            .states
            .state(models.map(|(_, model)| (model, Term::EMPTY)).collect());
        Some(self.noted(end, Origin::Completed(inner)))
    }

    /// The state with only what a closing tag looks at, so that contents which end alike share their end.
    pub fn at_closing_tag(&mut self, end: State) -> State {
        let grammar = &self.nfa.grammar;
        let kept = |&(entry, current): &Pair| match grammar.expression(current) {
            Expression::State { .. } => Some((entry, current)),
            _ => grammar.is_nullable(current).then_some((entry, Term::EMPTY)),
        };
        let pairs = self.states.pairs(end).iter().filter_map(kept).collect();
        self.states.state(pairs)
    }

    /// The indices of the models that such a state leaves unsatisfied.
    pub fn unsatisfied(&self, inner: State, end: State) -> Vec<usize> {
        let models = self
            .models_in_fixed_order(inner)
            .unwrap_or_default()
            .into_iter()
            .enumerate();
        models
            .filter(|&(_, model)| !self.states.pairs(end).contains(&(model, Term::EMPTY)))
            .map(|(index, _)| index)
            .collect()
    }

    pub(super) fn start_of(&mut self, models: &[Term]) -> State {
        self.states.start(models.iter().copied())
    }

    pub(super) fn satisfies_a_model(&self, state: State) -> bool {
        self.states.accepts(&self.nfa, state)
    }

    /// The state that `steps` further steps lead to, if the one from `before` to `after` only lowered counts.
    pub(super) fn counted_on(&mut self, before: State, after: State, steps: u64) -> Option<State> {
        let before = self.states.pairs(before).clone();
        let after = self.states.pairs(after).clone();
        let mut pairs = Vec::new();
        for (&(old_entry, old), &(entry, new)) in before.iter().zip(&*after) {
            let counted = self.nfa.grammar.counted_on(old, new, steps)?;
            if old_entry != entry {
                return None;
            }
            pairs.push((entry, counted));
        }
        (before.len() == after.len()).then(|| self.states.state(pairs))
    }

    pub fn after_run(&mut self, state: State, run: RunId) -> Result<State> {
        self.after_run_if_possible(state, run).ok_or_else(|| {
            Error::internal("a state occurs where the collapsed document does not expect it")
        })
    }

    /// `None` if no play is in this state before the run.
    pub fn after_run_if_possible(&mut self, state: State, run: RunId) -> Option<State> {
        if let Some(&after) = self.after_runs.get(&(state, run)) {
            return Some(after);
        }
        let Run { starts, relation } = &self.runs[run];
        if self
            .states
            .pairs(state)
            .iter()
            .any(|pair| starts.binary_search(&pair.1).is_err())
        {
            return None;
        }
        let after = self.states.compose(state, relation);
        Some(*self.after_runs.entry((state, run)).or_insert(after))
    }

    pub fn first_tests(&mut self, state: State) -> Vec<TestId> {
        self.states
            .currents(state)
            .iter()
            .flat_map(|&current| self.nfa.first_tests(current))
            .collect()
    }

    /// Whether `better` evidently allows all that `worse` does, so that Juliet wins from it if she does from that.
    pub fn is_no_worse(&self, better: State, worse: State) -> bool {
        const MOST_COMPARED: usize = 1_000;
        let wide = self.states.pairs(better);
        let narrow = self.states.pairs(worse);
        let is_matched = |own: &Pair| {
            wide.iter()
                .any(|pair| pair.0 == own.0 && self.nfa.grammar.is_looser(pair.1, own.1))
        };
        is_subset(narrow, wide)
            || (wide.len() * narrow.len() <= MOST_COMPARED && narrow.iter().all(is_matched))
    }

    /// Whether every run of `weaker` is one of `stronger` too, so that `stronger` is no worse for Juliet.
    pub fn is_within(&self, weaker: State, stronger: State) -> bool {
        is_subset(self.states.pairs(weaker), self.states.pairs(stronger))
    }
}
