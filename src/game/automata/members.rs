//! The members of a wide term, indexed by the elements that they hold.

use rustc_hash::FxHashMap;

use crate::game::tags::keys::{Key, keys_of};
use crate::schema::grammar::{Expression, Grammar, Symbol, Term};

pub(crate) struct Members {
    pub terms: Vec<Term>,
    /// The number of members that cannot be empty.
    pub required: usize,
    /// Each with a member's index, and the element or text term in it. Sorted.
    holders: FxHashMap<Key, Vec<(usize, Term)>>,
}

impl Members {
    pub fn new(terms: Vec<Term>, grammar: &Grammar) -> Members {
        let mut holders: FxHashMap<Key, Vec<(usize, Term)>> = FxHashMap::default();
        for (index, &member) in terms.iter().enumerate() {
            for tree in grammar.trees(member) {
                let keys = match *grammar.expression(tree) {
                    Expression::Element(test, _) => keys_of(test, grammar),
                    _ => vec![Key::Text],
                };
                for key in keys {
                    holders.entry(key).or_default().push((index, tree));
                }
            }
        }
        let required = terms
            .iter()
            .filter(|&&member| !grammar.is_nullable(member))
            .count();
        Members {
            terms,
            required,
            holders,
        }
    }

    /// From the member `first` on, those that can take `symbol`, each with the term in it that does. `None` is
    /// text. A piece of text is taken by text too, and by the element that stands for it in a reply.
    pub fn holding(
        &self,
        symbol: Option<Symbol>,
        first: usize,
        grammar: &Grammar,
    ) -> Vec<(usize, Term)> {
        let keys = match symbol.map(|symbol| grammar.alphabet.label(symbol)) {
            None => vec![Key::Text],
            Some(label) if label.piece.is_some() => vec![Key::Text, Key::Named(label.name.local)],
            Some(label) => vec![
                Key::Named(label.name.local),
                Key::Named(label.spelled),
                Key::Typed(label.xsi_type),
                Key::Wildcard,
            ],
        };
        let passes = |tree: Term| match (grammar.expression(tree), symbol) {
            (&Expression::Element(test, _), Some(symbol)) => grammar.alphabet.matches(test, symbol),
            _ => true,
        };
        let mut found = Vec::new();
        for holders in keys.iter().filter_map(|key| self.holders.get(key)) {
            let later = &holders[holders.partition_point(|&(member, _)| member < first)..];
            found.extend(later.iter().filter(|&&(_, tree)| passes(tree)));
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}
