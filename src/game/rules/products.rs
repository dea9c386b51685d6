//! Tells from the form of a game whether its target has too many states to list.
//!
//! That is so where the replies can touch many members of one interleave, since each member then doubles the states. It
//! is also so where the target has to guess, since a state is then a set of guesses. A large count is a third case.

use rustc_hash::FxHashSet;

use super::caches::Products;
use super::compiled::Rules;
use crate::game::automata::Tree;
use crate::game::spec::Depth;
use crate::schema::grammar::{Atom, Count, Expression, Grammar, ServiceId, Term};

/// From this many members or guesses on, their subsets are not listed.
const MANY_FACTORS: u64 = 8;
/// A listed automaton that guesses is factored from this many states on. Few of its subsets tend to occur.
const MANY_LISTED_STATES: usize = 16;
/// A count above this is not stepped through for each call.
const LARGE_COUNT: u64 = 200;

impl Rules {
    pub fn products(&mut self) -> Products {
        if self.memos.products.is_none() {
            self.memos.products = Some(self.find_products());
        }
        self.memos.products.unwrap_or_default()
    }

    fn find_products(&mut self) -> Products {
        let mut products = Products::default();
        if self.services.is_empty() {
            return products;
        }
        let written = self.written_names();
        let validators = self.services.iter().filter_map(|service| service.validator);
        let languages: Vec<Term> = validators
            .chain(self.target.languages.iter().copied())
            .collect();
        let grammar = &self.nfa.grammar;
        let is_touched = |term: Term| names_in(term, grammar).any(|name| written.contains(&name));
        for term in grammar.closure(&languages) {
            match *grammar.expression(term) {
                Expression::Interleave(_) if written.len() as u64 >= MANY_FACTORS => {
                    // A member that counts far has as many states as several that are just there or not.
                    let factors_in = |member: Term| match grammar
                        .as_count(member)
                        .map(Count::highest_that_matters)
                    {
                        Some(0) => 0,
                        Some(highest) => highest.ilog2().max(1),
                        None => 1,
                    };
                    let touched = grammar
                        .members(term)
                        .into_iter()
                        .filter(|&member| is_touched(member));
                    products.has_many_factors |=
                        u64::from(touched.map(factors_in).sum::<u32>()) >= MANY_FACTORS;
                }
                Expression::Sequence(first, rest) => {
                    products.has_many_factors |=
                        guesses_after(first, rest, grammar) >= MANY_FACTORS && is_touched(first);
                }
                Expression::State { nwa, .. } => {
                    let automaton = grammar.nwa(nwa);
                    products.has_many_factors |= automaton.state_count() >= MANY_LISTED_STATES
                        && !automaton.is_deterministic();
                }
                Expression::Repeat { part, min, max } if max.unwrap_or(min) > LARGE_COUNT => {
                    products.has_large_count |= is_touched(part);
                }
                _ => {}
            }
        }
        products
    }

    /// The names of the call nodes, and of the elements that replies can put in their place.
    fn written_names(&mut self) -> FxHashSet<Atom> {
        let triggers = self.nfa.grammar.alphabet.triggers.all();
        let mut names: FxHashSet<Atom> = triggers
            .iter()
            .map(|trigger| trigger.element.local)
            .collect();
        for index in 0..self.services.len() {
            for tree in self.nfa.written_trees(self.services[index].replies) {
                if let Tree::Element { symbol, .. } = tree {
                    let label = self.nfa.grammar.alphabet.label(symbol);
                    names.extend([label.name.local, label.spelled]);
                }
            }
        }
        names
    }

    /// Whether a row of siblings in this state is better kept child by child than collapsed to its effect on listed states.
    pub fn is_product(&mut self, state: Term) -> bool {
        let products = self.products();
        let traits = self.nfa.grammar.traits(state);
        (products.has_many_factors && traits.has_interleave)
            || (products.has_large_count && traits.has_count)
    }

    /// The depth beyond which calls of these services cannot nest, if no service can lead to a call of itself.
    pub fn deepest_nesting(&mut self, called: &[ServiceId]) -> Option<Depth> {
        let mut layer: FxHashSet<ServiceId> = called.iter().copied().collect();
        // A chain that is longer than the list of services repeats one.
        for depth in 1..=self.services.len().max(1) as u64 {
            let replies: Vec<Term> = layer
                .iter()
                .map(|&service| self.service(service).replies)
                .collect();
            layer.clear();
            for term in self.nfa.written_closure(replies) {
                if matches!(
                    self.nfa.grammar.expression(term),
                    Expression::Element(..) | Expression::Span { .. }
                ) {
                    for tree in self.nfa.written_trees(term) {
                        if let Tree::Element { symbol, .. } = tree {
                            layer.extend(self.called_by(symbol));
                        }
                    }
                }
            }
            if layer.is_empty() {
                return Some(Depth(depth));
            }
        }
        None
    }
}

fn names_in(term: Term, grammar: &Grammar) -> impl Iterator<Item = Atom> {
    grammar
        .trees(term)
        .into_iter()
        .filter_map(|tree| match *grammar.expression(tree) {
            Expression::Element(test, _) => grammar.alphabet.required_name(test),
            _ => None,
        })
}

/// If `first` is a loop: how many of the trees just after it could also be taken by the loop.
/// In `(a | b)* a (a | b){9}` there are ten, and the automaton must remember for each whether it was an `a`.
fn guesses_after(first: Term, rest: Term, grammar: &Grammar) -> u64 {
    if !matches!(
        grammar.expression(first),
        Expression::Repeat { max: None, .. }
    ) {
        return 0;
    }
    let looped: FxHashSet<Atom> = names_in(first, grammar).collect();
    let mut guesses: u64 = 0;
    let mut rest = Some(rest);
    while guesses < MANY_FACTORS
        && let Some(term) = rest
    {
        let (next, later) = match *grammar.expression(term) {
            Expression::Sequence(next, later) => (next, Some(later)),
            _ => (term, None),
        };
        if !names_in(next, grammar).any(|name| looped.contains(&name)) {
            break;
        }
        let trees = grammar.as_count(next).and_then(|count| count.max);
        guesses = guesses.saturating_add(trees.unwrap_or(1));
        rest = later;
    }
    guesses
}
