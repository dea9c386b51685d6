//! All forests of a small language.

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::game::automata::{Leaf, Tree};
use crate::game::document::{Forests, Item, Node};
use crate::game::rules::Rules;
use crate::schema::grammar::Term;

/// A listing gives up after this many moves, which also ends it on an infinite language.
const MOST_MOVES: usize = 1_000;

/// The forests of a language, the shorter ones first. It is `None` if there are too many.
pub(crate) fn all_forests(
    language: Term,
    forests: &mut Forests,
    rules: &mut Rules,
    budget: &Budget,
) -> Result<Option<Vec<Vec<Item>>>> {
    Lister {
        forests,
        rules,
        budget,
        moves: 0,
    }
    .list(language)
}

struct Lister<'a> {
    forests: &'a mut Forests,
    rules: &'a mut Rules,
    budget: &'a Budget,
    moves: usize,
}

impl Lister<'_> {
    fn list(&mut self, language: Term) -> Result<Option<Vec<Vec<Item>>>> {
        self.budget.descend()?;
        let mut finished = Vec::new();
        let mut begun = std::collections::VecDeque::from([(Vec::new(), language)]);
        while let Some((items, rest)) = begun.pop_front() {
            for next in self.rules.nfa.moves(rest).iter() {
                self.moves += 1;
                let Some(trees) = self.trees(next.tree)? else {
                    return Ok(None);
                };
                self.moves += trees.len() - 1;
                begun.extend(
                    trees
                        .into_iter()
                        .map(|tree| ([&items[..], &[tree]].concat(), next.rest)),
                );
            }
            if self.rules.nfa.grammar.is_nullable(rest) {
                finished.push(items);
            }
        }
        Ok(Some(finished))
    }

    fn trees(&mut self, tree: Tree) -> Result<Option<Vec<Item>>> {
        if self.moves > MOST_MOVES {
            return Ok(None);
        }
        let Tree::Element { symbol, content } = tree else {
            return Ok(Some(vec![Item::Leaf(Leaf::Text)]));
        };
        let Some(contents) = self.list(content)? else {
            return Ok(None);
        };
        let node = |children: Vec<Item>| {
            Item::Node(Node {
                symbol,
                content: self.forests.intern(children.into()),
                site: None,
            })
        };
        Ok(Some(contents.into_iter().map(node).collect()))
    }
}
