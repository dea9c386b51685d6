//! The *part* of a language that a path selects: for each forest, the elements at that path in their order.
//!
//! Selection works tree by tree. So the part has the form of the language, with each tree replaced by what it gives, and
//! counts and records stay what they are. Only an interleave needs care, since what one tree gives must stay together.
//!
//! **An example.** The path `feed/entry` takes `entry{1,5}` from `feed[title (entry ad?){1,5}]`.
//!
//! **Claim: a row is in the part exactly if the path selects it from some forest of the language.**
//! `tests/suite/selecting.rs` holds that against XPath in xmllint.

use rustc_hash::FxHashMap;

use super::paths::{Goal, either, paths};
use crate::base::error::Result;
use crate::base::ids::OrderedSet;
use crate::base::limits::Budget;
use crate::game::automata::Nfa;
use crate::schema::grammar::{Expression, Grammar, Term, TestId};

/// What the elements of one element term come to at one step of a path.
#[derive(Default)]
pub(crate) struct Passage {
    /// Some of them do not pass the step.
    pub may_miss: bool,
    /// At the last step, terms for those that pass. At any other step, their contents.
    pub onward: Vec<Term>,
}

/// A way to see the elements of a term: as a promise declares them, or with the tags that Romeo writes.
pub(crate) trait Elements {
    /// Whether a term is not known to be without a forest.
    fn may_be_inhabited(&mut self, term: Term, nfa: &mut Nfa) -> bool;

    /// What an element term comes to at the step with this index.
    fn passage(&mut self, element: Term, step: usize, nfa: &mut Nfa) -> Result<Passage>;
}

/// Works out the parts that one path selects.
pub(crate) struct Selector<'a, E> {
    steps: &'a [TestId],
    elements: E,
    budget: &'a Budget,
    parts: FxHashMap<(Term, usize), Term>,
    /// How many steps some element has passed so far.
    pub steps_passed: usize,
}

impl<'a, E: Elements> Selector<'a, E> {
    pub fn new(steps: &'a [TestId], elements: E, budget: &'a Budget) -> Selector<'a, E> {
        Selector {
            steps,
            elements,
            budget,
            parts: FxHashMap::default(),
            steps_passed: 0,
        }
    }

    /// What the path gives for the forests of a row, from the step with this index on. The row is no listed automaton.
    pub fn part(&mut self, row: Term, step: usize, nfa: &mut Nfa) -> Result<Term> {
        if let Some(&known) = self.parts.get(&(row, step)) {
            return Ok(known);
        }
        self.budget.descend()?;
        self.budget.check_states(nfa.grammar.len())?;
        if row == Term::NOTHING || !self.elements.may_be_inhabited(row, nfa) {
            return Ok(Term::NOTHING);
        }
        let part = match *nfa.grammar.expression(row) {
            Expression::Element(..) => self.of_element(row, step, nfa)?,
            Expression::Sequence(..) => {
                let parts = self.parts_of(&nfa.grammar.members(row), step, nfa)?;
                nfa.grammar.sequence(&parts)
            }
            Expression::Repeat { part, min, max } => {
                let once = self.part(part, step, nfa)?;
                repeated(once, min, max, &mut nfa.grammar)
            }
            Expression::Interleave(_) => self.of_interleave(row, step, nfa)?,
            Expression::Choice(_) | Expression::ElementContent(_) | Expression::NotEmpty { .. } => {
                let options = self.parts_of(&nfa.grammar.parts(row), step, nfa)?;
                either(options, &mut nfa.grammar)
            }
            _ => Term::EMPTY,
        };
        self.parts.insert((row, step), part);
        Ok(part)
    }

    fn parts_of(&mut self, rows: &[Term], step: usize, nfa: &mut Nfa) -> Result<Vec<Term>> {
        rows.iter().map(|&row| self.part(row, step, nfa)).collect()
    }

    fn is_last(&self, step: usize) -> bool {
        step + 1 == self.steps.len()
    }

    fn of_element(&mut self, element: Term, step: usize, nfa: &mut Nfa) -> Result<Term> {
        let Passage { may_miss, onward } = self.elements.passage(element, step, nfa)?;
        if !onward.is_empty() {
            self.steps_passed = self.steps_passed.max(step + 1);
        }
        let mut options = if self.is_last(step) {
            onward
        } else {
            self.parts_of(&onward, step + 1, nfa)?
        };
        if may_miss {
            options.push(Term::EMPTY);
        }
        Ok(either(options, &mut nfa.grammar))
    }

    fn of_interleave(&mut self, row: Term, step: usize, nfa: &mut Nfa) -> Result<Term> {
        let mut giving = Vec::new();
        let mut parts = Vec::new();
        for member in nfa.grammar.members(row) {
            let part = self.part(member, step, nfa)?;
            if part != Term::EMPTY {
                giving.push(member);
                parts.push(part);
            }
        }
        if self.is_last(step) || giving.len() <= 1 {
            return Ok(nfa.grammar.interleave(parts));
        }
        let giving = nfa.grammar.interleave(giving);
        self.by_states(giving, step, nfa)
    }

    /// Lists the states of a row, and takes the paths through them with the part of each tree.
    fn by_states(&mut self, row: Term, step: usize, nfa: &mut Nfa) -> Result<Term> {
        let mut states = OrderedSet::from_iter([row]);
        let mut edges = Vec::new();
        while let Some(&state) = states.get_index(edges.len()) {
            self.budget.check_states(states.len())?;
            let mut leaving = Vec::new();
            for (tree, rest) in nfa.all_first_steps(state) {
                let (next, _) = states.insert_full(rest);
                leaving.push((Goal::Node(next), self.part(tree, step, nfa)?));
            }
            if nfa.grammar.is_nullable(state) {
                leaving.push((Goal::Exit(Term::EMPTY), Term::EMPTY));
            }
            edges.push(leaving);
        }
        let exits = paths(edges, &mut nfa.grammar, self.budget)?;
        Ok(exits.first().map_or(Term::NOTHING, |&(_, part)| part))
    }
}

/// A repetition. One of another is written as a single one where that is the same, so that it is seen as a count.
fn repeated(once: Term, min: u64, max: Option<u64>, grammar: &mut Grammar) -> Term {
    let Expression::Repeat {
        part,
        min: inner_min @ (0 | 1),
        max: inner_max,
    } = *grammar.expression(once)
    else {
        return grammar.repeat(once, min, max);
    };
    match inner_max.zip(max) {
        None => grammar.repeat(part, inner_min * min, None),
        Some((inner, outer)) => match inner.checked_mul(outer) {
            Some(most) => grammar.repeat(part, inner_min * min, Some(most)),
            None => grammar.repeat(once, min, max),
        },
    }
}
