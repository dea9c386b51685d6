//! Reads one of Romeo's replies back from the values of its bits.

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::game::automata::Leaf;
use crate::game::document::{Forests, Item, Node};
use crate::game::replies::shortest::shortest;
use crate::game::rules::Rules;
use crate::logic::formula::{Values, Wire};
use crate::schema::grammar::{Symbol, Term};

/// A forest that depends on Romeo's bits.
pub(crate) enum ShownReply {
    /// It has each tree whose wire holds.
    Script(Vec<(Wire, ShownTree)>),
    /// Any forest of this language will do.
    Shortest(Term),
    /// It is a forest of the language whose wire holds.
    OneOf(Vec<(Wire, Term)>),
}

pub(crate) enum ShownTree {
    Text,
    Element(Symbol, ShownReply),
}

impl ShownReply {
    /// The forest under the given values of the circuit's inputs.
    pub fn items(
        &self,
        values: &Values,
        forests: &mut Forests,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<Vec<Item>> {
        budget.descend()?;
        let mut items = Vec::new();
        match self {
            ShownReply::Shortest(language) => items = shortest(*language, forests, rules, budget)?,
            ShownReply::OneOf(options) => {
                for &(_, language) in options
                    .iter()
                    .filter(|(is_picked, _)| values.holds(*is_picked))
                {
                    items = shortest(language, forests, rules, budget)?;
                }
            }
            ShownReply::Script(trees) => {
                for (_, tree) in trees.iter().filter(|(is_there, _)| values.holds(*is_there)) {
                    items.push(match tree {
                        ShownTree::Text => Item::Leaf(Leaf::Text),
                        ShownTree::Element(symbol, content) => {
                            let children = content.items(values, forests, rules, budget)?;
                            Item::Node(Node {
                                symbol: *symbol,
                                content: forests.intern(children.into()),
                                site: None,
                            })
                        }
                    });
                }
            }
        }
        Ok(items)
    }
}
