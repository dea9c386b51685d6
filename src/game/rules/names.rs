//! States and places in words, for people.

use super::compiled::Rules;
use crate::base::ids::{Id, sorted_set};
use crate::game::automata::{State, Tree};
use crate::schema::grammar::{Expression, Term};

impl Rules {
    /// What could come next, sorted: elements, text, the end, or a listed automaton's states.
    pub fn expectations(&mut self, state: State) -> Vec<String> {
        sorted_set(
            self.states
                .currents(state)
                .iter()
                .flat_map(|&current| self.nfa.expectations(current))
                .map(|expected| expected.to_string())
                .collect(),
        )
    }

    fn is_listed(&self, state: State) -> bool {
        self.states.pairs(state).iter().all(|pair| {
            matches!(
                self.nfa.grammar.expression(pair.1),
                Expression::State { .. }
            )
        })
    }

    /// The names of the states of a listed automaton that make up this state, if such do.
    pub fn listed_names(&mut self, state: State) -> Option<String> {
        self.is_listed(state)
            .then(|| self.expectations(state).join(" + "))
    }

    /// A name for people, unique within one run.
    pub fn describe(&mut self, state: State) -> String {
        let (lead, separator) = if self.is_listed(state) {
            ("", " + ")
        } else {
            ("expects ", ", ")
        };
        let mut parts = self.expectations(state);
        if parts.len() > SHOWN {
            let more = format!("{} more", parts.len() - (SHOWN - 1));
            parts.splice(SHOWN - 1.., [more]);
        }
        let (plain, tally) = self.states.split(state);
        let number = plain.index();
        let failed = match tally.failures {
            0 => String::new(),
            1 => " after 1 failure".to_owned(),
            failures => format!(" after {failures} failures"),
        };
        if parts.is_empty() {
            format!("#{number} (dead){failed}")
        } else {
            format!("#{number} ({lead}{}){failed}", parts.join(separator))
        }
    }

    /// The same for a place in a reply language, by the start of a shortest forest from there.
    pub fn describe_place(&mut self, place: Term) -> String {
        let mut rest = place;
        let mut trees = Vec::new();
        while !self.nfa.grammar.is_nullable(rest) && trees.len() < SHOWN {
            let moves = self.nfa.moves(rest);
            let Some(next) = moves
                .iter()
                .min_by_key(|next| self.nfa.least_nodes(next.rest))
            else {
                break;
            };
            trees.push(match next.tree {
                Tree::Text => "text".to_owned(),
                Tree::Element { symbol, .. }
                    if self.nfa.grammar.alphabet.label(symbol).piece.is_some() =>
                {
                    "a value".to_owned()
                }
                Tree::Element { symbol, .. } => {
                    format!("<{}>", self.nfa.grammar.alphabet.spelling(symbol))
                }
            });
            rest = next.rest;
        }
        trees.push(
            if self.nfa.grammar.is_nullable(rest) {
                "the end"
            } else {
                "more"
            }
            .to_owned(),
        );
        format!(
            "place #{} (at its shortest {})",
            place.index(),
            trees.join(", ")
        )
    }
}

/// A name for people lists this many things at most.
const SHOWN: usize = 6;
