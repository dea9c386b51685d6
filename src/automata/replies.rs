//! Terms read the other way: what Romeo can write. Every move offered here can be completed.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::nondeterministic::{Nfa, Wanted};
use crate::error::Result;
use crate::ids::{Id, sorted_set};
use crate::limits::Budget;
use crate::schema::alphabet::{Symbol, TestId};
use crate::schema::grammar::{Expression, Term};
use crate::schema::nwa::{NwaId, NwaState};

/// The first tree of a forest, and the language of what follows it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Move {
    pub tree: Tree,
    pub rest: Term,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Tree {
    Text,
    Element { symbol: Symbol, content: Term },
}

#[derive(Default)]
pub(super) struct ReplyTables {
    facts: Vec<Facts>,
    moves: FxHashMap<Term, Arc<[Move]>>,
    automata: FxHashMap<NwaId, ListedFacts>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
struct Facts {
    /// The nodes in a smallest forest, if there is any forest. For a listed automaton it is 0.
    least: Option<u64>,
    /// May be true of a language without calls, but never false of one with them.
    has_calls: bool,
}

struct ListedFacts {
    reachable: Vec<FixedBitSet>,
    has_calls: bool,
}

impl Nfa {
    /// Called once, when every language of the game is in the grammar.
    pub fn analyse_replies(&mut self, budget: &Budget) -> Result<()> {
        let terms: Vec<Term> = (0..self.grammar.len()).map(Term::new).collect();
        let mut wholes: Vec<Vec<Term>> = vec![Vec::new(); terms.len()];
        for &term in &terms {
            for part in self.parts(term) {
                wholes[part.index()].push(term);
            }
            if let Expression::Span { nwa, .. } = *self.grammar.expression(term) {
                let automaton = self.grammar.nwa(nwa).clone();
                let has_calls = automaton.tests().any(|test| self.test_facts(test).has_calls);
                self.replies
                    .automata
                    .insert(nwa, ListedFacts { reachable: automaton.reachable(budget)?, has_calls });
            }
        }
        // Contents may be recursive, so this is a least fixed point.
        self.replies.facts = vec![Facts::default(); terms.len()];
        let mut queued = vec![true; terms.len()];
        let mut pending = std::collections::VecDeque::from(terms);
        while let Some(term) = pending.pop_front() {
            budget.tick()?;
            queued[term.index()] = false;
            let facts = self.facts_from_parts(term);
            if std::mem::replace(&mut self.replies.facts[term.index()], facts) != facts {
                pending.extend(
                    wholes[term.index()]
                        .iter()
                        .filter(|whole| !std::mem::replace(&mut queued[whole.index()], true)),
                );
            }
        }
        Ok(())
    }

    fn parts(&self, term: Term) -> Vec<Term> {
        match *self.grammar.expression(term) {
            Expression::Element(_, content) => vec![self.grammar.content(content)],
            Expression::Sequence(first, rest) => vec![first, rest],
            Expression::Choice(ref parts) | Expression::Interleave(ref parts) => parts.to_vec(),
            Expression::Repeat { part, .. }
            | Expression::ElementContent(part)
            | Expression::NotEmpty { filled: part, .. } => vec![part],
            _ => Vec::new(),
        }
    }

    fn test_facts(&mut self, test: TestId) -> Facts {
        let alphabet = &mut self.grammar.alphabet;
        let symbols = alphabet.witnesses(test);
        Facts {
            least: (!symbols.is_empty()).then_some(1),
            has_calls: symbols.iter().any(|&symbol| alphabet.label(symbol).service.is_some()),
        }
    }

    fn facts_from_parts(&mut self, term: Term) -> Facts {
        let mut parts: Vec<Facts> =
            self.parts(term).iter().map(|part| self.replies.facts[part.index()]).collect();
        if let Expression::Element(test, _) = *self.grammar.expression(term) {
            parts.push(self.test_facts(test));
        }
        let sum = parts.iter().try_fold(0u64, |sum, part| Some(sum.saturating_add(part.least?)));
        let least = match *self.grammar.expression(term) {
            Expression::Nothing => None,
            Expression::Text => Some(1),
            Expression::Choice(_) => parts.iter().filter_map(|part| part.least).min(),
            Expression::Span { nwa, from, to } => {
                return Facts {
                    least: self.spans(nwa, from, to).then_some(0),
                    has_calls: self.replies.automata[&nwa].has_calls,
                };
            }
            _ if self.grammar.is_nullable(term) => Some(0),
            Expression::Repeat { min, .. } => sum.map(|once| once.saturating_mul(min)),
            _ => sum,
        };
        Facts { least, has_calls: parts.iter().any(|part| part.has_calls) }
    }

    fn spans(&self, nwa: NwaId, from: NwaState, to: Option<NwaState>) -> bool {
        let reached = &self.replies.automata[&nwa].reachable[from.index()];
        match to {
            Some(to) => reached.contains(to.index()),
            None => reached.ones().any(|state| self.grammar.nwa(nwa).accepts(NwaState::new(state))),
        }
    }

    #[inline]
    fn facts(&mut self, term: Term) -> Facts {
        while self.replies.facts.len() <= term.index() {
            let facts = self.facts_from_parts(Term::new(self.replies.facts.len()));
            self.replies.facts.push(facts);
        }
        self.replies.facts[term.index()]
    }

    pub fn is_inhabited(&mut self, term: Term) -> bool {
        self.facts(term).least.is_some()
    }

    /// The nodes in a smallest forest. `None` for a listed automaton, or an empty language.
    pub fn least_nodes(&mut self, term: Term) -> Option<u64> {
        self.facts(term).least.filter(|_| !matches!(self.grammar.expression(term), Expression::Span { .. }))
    }

    pub fn may_hold_calls(&mut self, term: Term) -> bool {
        self.facts(term).has_calls
    }

    pub fn moves(&mut self, term: Term) -> Arc<[Move]> {
        if let Some(moves) = self.replies.moves.get(&term) {
            return moves.clone();
        }
        let mut moves = Vec::new();
        for (element, rest) in self.candidate_moves(term) {
            match element {
                _ if !self.is_inhabited(rest) => {}
                None => moves.push(Move { tree: Tree::Text, rest }),
                Some((test, content)) if self.is_inhabited(content) => {
                    let symbols = self.grammar.alphabet.witnesses(test);
                    moves.extend(
                        symbols.iter().map(|&symbol| Move { tree: Tree::Element { symbol, content }, rest }),
                    );
                }
                Some(_) => {}
            }
        }
        self.replies.moves.entry(term).or_insert(sorted_set(moves).into()).clone()
    }

    /// An element's test and content, or `None` for text; and what follows.
    fn candidate_moves(&mut self, term: Term) -> Vec<(Option<(TestId, Term)>, Term)> {
        let Expression::Span { nwa, from, to } = *self.grammar.expression(term) else {
            let steps = self.first_steps(term, Wanted::All).into_iter();
            let element = |first| match *self.grammar.expression(first) {
                Expression::Element(test, content) => Some((test, self.grammar.content(content))),
                _ => None,
            };
            return steps.map(|(first, rest)| (element(first), rest)).collect();
        };
        let automaton = self.grammar.nwa(nwa).clone();
        let mut span = |from, to| self.grammar.term(Expression::Span { nwa, from, to });
        let mut moves = Vec::new();
        for opening in automaton.openings(from) {
            for &(end, after) in automaton.closings(opening.pushed, opening.letter) {
                if opening.letter.is_some() || end == opening.inner {
                    moves.push((
                        opening.letter.map(|test| (test, span(opening.inner, Some(end)))),
                        span(after, to),
                    ));
                }
            }
        }
        moves
    }
}
