//! Takes the largest count out of a content model, so that it can be kept as a number.

use super::counts::{Counts, ENDLESS};
use crate::engines::tuning::MOST_PARTS;
use crate::game::automata::Nfa;
use crate::schema::grammar::{Count, Expression, Grammar, Symbol, Term};

/// A model as a smaller one, and the numbers of counted trees that it allows.
pub(super) struct Relaxed {
    /// The model with any number of the counted trees, and at least one if it needed some.
    pub model: Term,
    pub allowed: Counts,
    /// All counts from this one on are alike.
    pub highest: u64,
    counted: Term,
    /// The model without the counted part.
    others: Term,
}

/// A part of a model, and the way to it.
struct Visited {
    term: Term,
    /// The index of the whole that it is a part of, and its place among that whole's parts.
    whole: Option<(usize, usize)>,
}

impl Relaxed {
    pub fn of(model: Term, grammar: &mut Grammar) -> Relaxed {
        let parts = parts_outside_loops(model, grammar);
        let counts = parts
            .iter()
            .enumerate()
            .filter_map(|(index, part)| Some((index, grammar.as_count(part.term)?)));
        let largest = counts.max_by_key(|(_, count)| count.highest_that_matters());
        let Some((index, count)) = largest.filter(|(_, count)| count.max.unwrap_or(count.min) > 1)
        else {
            return Relaxed {
                model,
                allowed: Counts::between(0, ENDLESS),
                highest: 0,
                counted: Term::NOTHING,
                others: model,
            };
        };
        let Count { trees, min, max } = count;
        let any_number = grammar.repeat(trees, min.min(1), None);
        Relaxed {
            model: replaced(&parts, index, any_number, grammar),
            // The smaller model lets the count be 0 only where the counted part may be empty or left out.
            allowed: Counts::only(0).union(&Counts::between(min, max.unwrap_or(ENDLESS))),
            highest: count.highest_that_matters(),
            counted: trees,
            others: replaced(&parts, index, Term::EMPTY, grammar),
        }
    }

    /// What an element adds to the count. It is `None` if another part of the model could take the element too.
    pub fn step_of(&self, symbol: Symbol, nfa: &mut Nfa) -> Option<u64> {
        if !nfa.takes(self.counted, Some(symbol)) {
            Some(0)
        } else if nfa.takes(self.others, Some(symbol)) {
            None
        } else {
            Some(1)
        }
    }
}

/// The parts of a model that a forest passes at most once.
fn parts_outside_loops(model: Term, grammar: &Grammar) -> Vec<Visited> {
    let mut parts = vec![Visited {
        term: model,
        whole: None,
    }];
    let mut done = 0;
    while done < parts.len().min(MOST_PARTS) {
        let term = parts[done].term;
        let is_passed_once = match grammar.expression(term) {
            Expression::Repeat { max, .. } => *max == Some(1),
            Expression::Element(..) | Expression::NotEmpty { .. } => false,
            _ => true,
        };
        if is_passed_once && grammar.traits(term).has_count {
            let inner = grammar.parts(term).into_iter().enumerate();
            parts.extend(inner.map(|(place, term)| Visited {
                term,
                whole: Some((done, place)),
            }));
        }
        done += 1;
    }
    parts
}

/// The whole model, with another term in the place of one of its parts.
fn replaced(parts: &[Visited], mut index: usize, mut term: Term, grammar: &mut Grammar) -> Term {
    while let Some((whole, place)) = parts[index].whole {
        let mut siblings = grammar.parts(parts[whole].term);
        siblings[place] = term;
        term = grammar.with_parts(parts[whole].term, siblings);
        index = whole;
    }
    term
}
