//! The states at the start and at the end of an element's content.
//!
//! A content starts in a state that lists the content models by which it is checked. All that its parent learns is
//! which of them it has satisfied. So the state at its end can be built from that alone, without reading it.

use super::compiled::Rules;
use super::origins::Origin;
use crate::game::automata::{Pair, State};
use crate::schema::grammar::{Expression, Term};

impl Rules {
    /// The models that a content is checked for, if it starts in `inner` and no listed automaton reads it.
    pub fn models(&self, inner: State) -> Option<Vec<Term>> {
        let pairs = self.states.pairs(inner);
        let is_model = |&(entry, current): &Pair| {
            entry == current
                && !matches!(self.nfa.grammar.expression(entry), Expression::State { .. })
        };
        (!pairs.is_empty() && pairs.iter().all(is_model))
            .then(|| pairs.iter().map(|&(entry, _)| entry).collect())
    }

    /// The content models of `inner`, in an order that is the same on every run. Certificates refer to them by
    /// their index in this list.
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
        let (inner, tally) = self.states.split(inner);
        let models = self
            .models_in_fixed_order(inner)?
            .into_iter()
            .enumerate()
            .filter(|&(index, model)| is_satisfied(index, model));
        let end = self
            .states
            .state(models.map(|(_, model)| (model, Term::EMPTY)).collect());
        self.origins.noted(end, Origin::Completed(inner));
        Some(self.states.with_tally(end, tally))
    }

    /// The state with only what a closing tag looks at, so that contents which end alike share their end.
    pub fn at_closing_tag(&mut self, end: State) -> State {
        let grammar = &self.nfa.grammar;
        let kept = |&(entry, current): &Pair| match grammar.expression(current) {
            Expression::State { .. } => Some((entry, current)),
            _ => grammar.is_nullable(current).then_some((entry, Term::EMPTY)),
        };
        let pairs = self.states.pairs(end).iter().filter_map(kept).collect();
        let closing = self.states.state(pairs);
        self.states.with_tally(closing, self.states.tally(end))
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
}
