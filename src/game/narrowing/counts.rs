//! How many trees of one kind a row can have, and the same row with fewer such counts.

use rustc_hash::FxHashMap;

use super::meeting::Meeting;
use super::names::{common_names, names_of};
use crate::base::error::Result;
use crate::schema::grammar::{Expression, Grammar, Term, Test, TestId};

/// The trees that are counted.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Text,
    /// The elements that pass this test of one name.
    Named(TestId),
}

/// All counts from `min` to `max`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Range {
    pub min: u64,
    pub max: Option<u64>,
}

impl Range {
    pub const fn exactly(count: u64) -> Range {
        Range {
            min: count,
            max: Some(count),
        }
    }

    /// Whether it has a count above all of the other range.
    pub fn exceeds(self, other: Range) -> bool {
        other
            .max
            .is_some_and(|most| self.max.is_none_or(|own| own > most))
    }

    /// The counts that are in both ranges, if there are any.
    pub fn common(self, other: Range) -> Option<Range> {
        let min = self.min.max(other.min);
        let max = self.max.into_iter().chain(other.max).min();
        max.is_none_or(|max| min <= max)
            .then_some(Range { min, max })
    }

    pub fn plus(self, other: Range) -> Range {
        Range {
            min: self.min.saturating_add(other.min),
            max: self
                .max
                .zip(other.max)
                .and_then(|(own, other)| own.checked_add(other)),
        }
    }

    pub fn or(self, other: Range) -> Range {
        Range {
            min: self.min.min(other.min),
            max: self.max.zip(other.max).map(|(own, other)| own.max(other)),
        }
    }

    pub fn times(self, min: u64, max: Option<u64>) -> Range {
        Range {
            min: self.min.saturating_mul(min),
            max: match self.max {
                Some(0) => Some(0),
                own => own
                    .zip(max)
                    .and_then(|(own, rounds)| own.checked_mul(rounds)),
            },
        }
    }
}

/// A range that holds the count of these trees in every forest of a row. It need not be the smallest.
pub(crate) fn range_of(kind: Kind, row: Term, grammar: &mut Grammar) -> Range {
    let mut known: FxHashMap<Term, Range> = FxHashMap::default();
    let mut pending = vec![row];
    while let Some(&term) = pending.last() {
        let parts = match grammar.expression(term) {
            Expression::Element(..) => Vec::new(),
            _ => grammar.parts(term),
        };
        let waiting = pending.len();
        pending.extend(parts.iter().filter(|part| !known.contains_key(part)));
        if pending.len() > waiting {
            continue;
        }
        let ranges = parts.iter().map(|part| known[part]);
        let none = Range::exactly(0);
        let range = match (grammar.expression(term), kind) {
            (Expression::Text, Kind::Text) => Range::exactly(1),
            (Expression::Value { .. }, Kind::Text) => none.or(Range::exactly(1)),
            (&Expression::Element(test, _), Kind::Named(name)) => {
                range_of_element(test, name, grammar)
            }
            (Expression::State { .. } | Expression::Span { .. }, _) => Range { min: 0, max: None },
            (Expression::Choice(_), _) => ranges.reduce(Range::or).unwrap_or(none),
            (&Expression::Repeat { min, max, .. }, _) => {
                ranges.fold(none, Range::plus).times(min, max)
            }
            (Expression::NotEmpty { .. }, _) => ranges.fold(none, Range::or),
            _ => ranges.fold(none, Range::plus),
        };
        known.insert(term, range);
        pending.pop();
    }
    known[&row]
}

fn range_of_element(test: TestId, name: TestId, grammar: &mut Grammar) -> Range {
    let alphabet = &mut grammar.alphabet;
    let has_one_name = alphabet.required_name(names_of(test, alphabet)).is_some();
    match common_names(test, name, alphabet) {
        None => Range::exactly(0),
        Some(_) => Range {
            min: u64::from(has_one_name),
            max: Some(1),
        },
    }
}

impl Meeting<'_> {
    /// The forests of a row that have so many trees of a kind. Where the row counts them already, only that count changes.
    pub(super) fn counted(&mut self, row: Term, kind: Kind, wanted: Range) -> Result<Term> {
        self.budget.descend()?;
        let grammar = &mut self.nfa.grammar;
        let own = range_of(kind, row, grammar);
        match own.common(wanted) {
            None => return Ok(Term::NOTHING),
            Some(common) if common == own => return Ok(row),
            Some(_) => {}
        }
        let mut parts = grammar.members(row);
        let mut holders = Vec::new();
        for (index, &part) in parts.iter().enumerate() {
            if range_of(kind, part, grammar) != Range::exactly(0) {
                holders.push(index);
            }
        }
        match (grammar.expression(row).clone(), &holders[..]) {
            (Expression::Sequence(..), &[only]) => {
                parts[only] = self.counted(parts[only], kind, wanted)?;
                Ok(self.nfa.grammar.sequence(&parts))
            }
            (Expression::Interleave(_), &[only]) => {
                parts[only] = self.counted(parts[only], kind, wanted)?;
                Ok(self.nfa.grammar.interleave(parts))
            }
            (Expression::ElementContent(model), _) => {
                let model = self.counted(model, kind, wanted)?;
                Ok(self.nfa.grammar.element_content(model))
            }
            (Expression::Repeat { part, .. }, _)
                if range_of(kind, part, grammar) == Range::exactly(1) =>
            {
                let rounds = own.common(wanted);
                Ok(rounds.map_or(Term::NOTHING, |rounds| {
                    grammar.repeat(part, rounds.min, rounds.max)
                }))
            }
            _ => {
                let counting = counting(kind, wanted, grammar);
                self.meet(row, counting)
            }
        }
    }
}

/// All forests with so many trees of a kind.
fn counting(kind: Kind, wanted: Range, grammar: &mut Grammar) -> Term {
    let content = grammar.any_content(true);
    let (counted, other) = match kind {
        // Adjacent text counts as one, so text is only demanded or forbidden.
        Kind::Text if wanted.max == Some(0) => (Term::TEXT, grammar.element(Test::Any, content)),
        Kind::Text => (Term::TEXT, grammar.content(content)),
        Kind::Named(name) => {
            let any = grammar.alphabet.test(Test::Any);
            let other = grammar.element(Test::Except(any, name), content);
            let counted = grammar.term(Expression::Element(name, content));
            (counted, grammar.choice(vec![other, Term::TEXT]))
        }
    };
    let counted = grammar.repeat(counted, wanted.min, wanted.max);
    let others = grammar.any_number(other);
    grammar.interleave(vec![counted, others])
}
