//! The contents that a shape allows together with some attributes.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::grammar::{AttributeName, Combination, Form, Grammar, Shape, Term};
use crate::ids::OrderedMap;
use crate::limits::Budget;

/// Each watched attribute with its value, or `None` if the tag lacks it.
pub(crate) type Assignment = Vec<(AttributeName, Option<String>)>;

/// For some choices of a shape the alternative taken, and for some repetitions 1 or 0 for whether it is.
pub(crate) type Decisions = FxHashMap<*const Form, usize>;

/// A shape held to some attributes and decisions.
pub(crate) struct Fit<'a> {
    pub attributes: &'a Assignment,
    pub decisions: &'a Decisions,
    pub budget: &'a Budget,
}

/// Sets of watched attributes, as bits, each with the contents that go with matching just those.
type Ways = OrderedMap<u64, Term>;

impl Fit<'_> {
    /// The contents that go with just these watched attributes.
    pub fn content(&self, shape: &Shape, grammar: &mut Grammar) -> Result<Term> {
        let present = self.attributes.iter().enumerate().filter(|(_, attribute)| attribute.1.is_some());
        let all: u64 = present.map(|(bit, _)| 1 << bit).sum();
        Ok(self.ways(shape, grammar)?.get(&all).copied().unwrap_or(Term::NOTHING))
    }

    fn ways(&self, shape: &Shape, grammar: &mut Grammar) -> Result<Ways> {
        self.budget.descend()?;
        let Some(form) = &shape.form else { return Ok(Ways::from_iter([(0, shape.written)])) };
        let decision = self.decisions.get(&Arc::as_ptr(form)).copied();
        Ok(match (&**form, decision) {
            (Form::Value(_), _) => Ways::from_iter([(0, shape.written)]),
            (Form::Attribute(names, values), _) => {
                let unwatched =
                    names.sample(&|name| self.attributes.iter().all(|watched| watched.0 != *name));
                let watched = self.attributes.iter().enumerate().filter(|(_, (name, value))| {
                    names.admits(name) && value.as_deref().is_some_and(|value| values.admits(value))
                });
                unwatched
                    .map(|_| 0)
                    .into_iter()
                    .chain(watched.map(|(bit, _)| 1 << bit))
                    .map(|set| (set, Term::EMPTY))
                    .collect()
            }
            (Form::Combined(Combination::Choice, parts), Some(taken)) => self.ways(&parts[taken], grammar)?,
            (Form::Combined(combination, parts), _) => self.combined(*combination, parts, grammar)?,
            (Form::Repeat { .. }, Some(0)) => Ways::from_iter([(0, Term::EMPTY)]),
            (Form::Repeat { part, min, max }, _) => {
                self.repeated(part, decision.map_or(*min, |_| 1), *max, grammar)?
            }
        })
    }

    fn combined(&self, combination: Combination, parts: &[Shape], grammar: &mut Grammar) -> Result<Ways> {
        let is_choice = combination == Combination::Choice;
        let mut lists: Vec<(u64, Vec<Term>)> = if is_choice { Vec::new() } else { vec![(0, Vec::new())] };
        for part in parts {
            let ways = self.ways(part, grammar)?;
            if is_choice {
                lists.extend(ways.into_iter().map(|(set, term)| (set, vec![term])));
                continue;
            }
            let mut longer = Vec::new();
            for (earlier, terms) in &lists {
                for (set, &term) in ways.iter().filter(|(set, _)| *set & earlier == 0) {
                    longer.push((
                        earlier | set,
                        [&terms[..], &[term][..usize::from(term != Term::EMPTY)]].concat(),
                    ));
                }
            }
            self.budget.check_table(16 * longer.len())?;
            lists = longer;
        }
        let mut options: OrderedMap<u64, Vec<Term>> = OrderedMap::default();
        for (set, terms) in lists {
            options.entry(set).or_default().push(combination.of(terms, grammar));
        }
        Ok(options.into_iter().map(|(set, terms)| (set, grammar.choice(terms))).collect())
    }

    /// Under a repetition, RELAX NG ties no content to an attribute (its section 7.1.2).
    fn repeated(&self, part: &Shape, min: u64, max: Option<u64>, grammar: &mut Grammar) -> Result<Ways> {
        let once = self.ways(part, grammar)?;
        let plain = once.get(&0).copied().unwrap_or(Term::NOTHING);
        let mut ways = Ways::from_iter([(0, grammar.repeat(plain, min, max))]);
        let around = grammar.any_number(plain);
        for (&set, &term) in once.iter().filter(|(set, _)| **set != 0) {
            if max == Some(1) {
                ways.insert(set, term);
                continue;
            }
            let content = grammar.sequence(&[term, around]);
            let joined: Vec<u64> =
                ways.keys().filter(|earlier| *earlier & set == 0).map(|earlier| earlier | set).collect();
            ways.extend(joined.into_iter().map(|set| (set, content)));
            self.budget.check_table(16 * ways.len())?;
        }
        Ok(ways)
    }
}
