//! Terms read the other way: what Romeo can write. Every move offered here can be completed.

use std::sync::Arc;

use super::moves::{Move, Source, Tree};
use super::nondeterministic::{Nfa, Wanted};
use crate::base::ids::{OrderedSet, sorted_set};
use crate::schema::grammar::{Expression, Term};

impl Nfa {
    pub fn moves(&mut self, term: Term) -> Arc<[Move]> {
        if let Some(moves) = self.moves.get(&term) {
            return moves.clone();
        }
        let moves = self
            .moves_with_sources(term, Wanted::All)
            .into_iter()
            .map(|(next, _)| next)
            .collect();
        self.moves
            .entry(term)
            .or_insert(sorted_set(moves).into())
            .clone()
    }

    /// Just the trees that stand at the top of some forest of a language, which must not be a listed automaton.
    pub fn possible_trees(&mut self, language: Term) -> Vec<Tree> {
        let mut parts = OrderedSet::from_iter([language]);
        let mut trees = Vec::new();
        let mut done = 0;
        while let Some(&part) = parts.get_index(done) {
            done += 1;
            if !self.is_inhabited(part) {
                continue;
            }
            match self.grammar.expression(part) {
                Expression::Element(..) | Expression::Text => {
                    trees.extend(self.moves(part).iter().map(|next| next.tree))
                }
                _ => parts.extend(self.grammar.parts(part)),
            }
        }
        sorted_set(trees)
    }

    /// At least every tree that can stand at the top of a forest of the language.
    pub fn written_trees(&mut self, language: Term) -> Vec<Tree> {
        let is_listed = matches!(self.grammar.expression(language), Expression::Span { .. });
        let firsts = if is_listed {
            vec![language]
        } else {
            self.grammar.trees(language)
        };
        let mut places = OrderedSet::from_iter(firsts);
        let mut trees = Vec::new();
        let mut done = 0;
        while let Some(&place) = places.get_index(done) {
            done += 1;
            for next in self.moves(place).iter() {
                trees.push(next.tree);
                places.insert(next.rest);
            }
        }
        sorted_set(trees)
    }

    /// The moves in an order that every run agrees on, in which certificates list them.
    pub fn moves_in_fixed_order(&mut self, term: Term) -> Vec<Move> {
        let parts = |next: &Move| match next.tree {
            Tree::Text => (None, Term::EMPTY),
            Tree::Element { symbol, content } => (Some(symbol), content),
        };
        let mut moves = self.moves(term).to_vec();
        moves.sort_by(|left, right| {
            let (symbol, content) = parts(left);
            let (other_symbol, other_content) = parts(right);
            let by_tree = symbol
                .cmp(&other_symbol)
                .then_with(|| self.grammar.order(content, other_content));
            by_tree.then_with(|| self.grammar.order(left.rest, right.rest))
        });
        moves
    }

    /// Text, and the elements of an automaton, have no source.
    pub fn moves_with_sources(
        &mut self,
        term: Term,
        wanted: Wanted,
    ) -> Vec<(Move, Option<Source>)> {
        let mut moves = match self.grammar.expression(term) {
            Expression::Span { .. } => self
                .listed_moves(term)
                .into_iter()
                .map(|next| (next, None))
                .collect(),
            _ => Vec::new(),
        };
        for (first, rest) in self.first_steps(term, wanted) {
            if first == Term::TEXT {
                moves.push((
                    Move {
                        tree: Tree::Text,
                        rest,
                    },
                    None,
                ));
                continue;
            }
            for (index, tag) in self.tags(first).iter().enumerate() {
                let tree = Tree::Element {
                    symbol: tag.symbol,
                    content: tag.content,
                };
                moves.push((Move { tree, rest }, Some((first, index))));
            }
        }
        moves.retain(|(next, _)| {
            let is_possible = match next.tree {
                Tree::Text => matches!(wanted, Wanted::All | Wanted::Text),
                Tree::Element { symbol, content } => {
                    [Wanted::All, Wanted::Element(symbol)].contains(&wanted)
                        && self.is_inhabited(content)
                }
            };
            is_possible && self.is_inhabited(next.rest)
        });
        moves
    }

    fn listed_moves(&mut self, term: Term) -> Vec<Move> {
        let Expression::Span { nwa, from, to } = *self.grammar.expression(term) else {
            return Vec::new();
        };
        let automaton = self.grammar.nwa(nwa).clone();
        let mut moves = Vec::new();
        for opening in automaton.openings(from) {
            for &(end, after) in automaton.closings(opening.pushed, opening.letter) {
                let mut span = |from, to| self.grammar.term(Expression::Span { nwa, from, to });
                match opening.letter {
                    Some(test) => {
                        let content = span(opening.inner, Some(end));
                        let rest = span(after, to);
                        let trees = self
                            .listed_symbols(test)
                            .iter()
                            .map(|&symbol| Tree::Element { symbol, content });
                        moves.extend(trees.map(|tree| Move { tree, rest }));
                    }
                    None if end == opening.inner => moves.push(Move {
                        tree: Tree::Text,
                        rest: span(after, to),
                    }),
                    None => {}
                }
            }
        }
        moves
    }
}
