//! What the wires of a call stand for, and the reply that some values of its bits spell.

use super::reader::ContentEnds;
use crate::base::error::Result;
use crate::base::ids::id_type;
use crate::base::limits::Budget;
use crate::game::automata::Leaf;
use crate::game::document::{Forests, Item, Node};
use crate::game::replies::shortest::shortest;
use crate::game::rules::Rules;
use crate::logic::formula::Wire;
use crate::schema::grammar::{Symbol, Term};

id_type! {
    /// A call node in the formula. It stands in the document, or in a reply that Romeo may give.
    CallId
}

/// The wires by which one call fails. Both are false if it cannot.
#[derive(Clone, Copy)]
pub(crate) struct FailureWires {
    /// Romeo's input.
    pub bit: Wire,
    /// The call is made, his bit is set, and he has a failure left.
    pub fails: Wire,
}

/// The wires of one call node.
pub(crate) struct CallWires {
    /// Juliet calls it, if it is there.
    pub decision: Wire,
    pub failure: FailureWires,
    /// Romeo's inputs for its reply, without those for the calls inside that reply.
    pub bits: Vec<Wire>,
    /// The trees at the top of the reply, each with the wire that says that it is there.
    pub script: Vec<(Wire, ShownTree)>,
    /// The formula has a reply for it. It has none for a node that cannot be called.
    pub is_spelled: bool,
}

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
    Element(ShownElement),
}

pub(crate) struct ShownElement {
    pub symbol: Symbol,
    pub content: ShownReply,
    /// What the formula takes its content to come to.
    pub ends: ContentEnds,
    /// It is there if Juliet may call the element.
    pub call: Option<CallId>,
}

impl ShownTree {
    pub fn element(&self) -> Option<&ShownElement> {
        match self {
            ShownTree::Text => None,
            ShownTree::Element(element) => Some(element),
        }
    }

    pub fn symbol(&self) -> Option<Symbol> {
        self.element().map(|element| element.symbol)
    }
}

impl ShownReply {
    /// The forest under some values of the wires.
    pub fn items(
        &self,
        holds: &mut dyn FnMut(Wire) -> bool,
        forests: &mut Forests,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<Vec<Item>> {
        budget.descend()?;
        let mut items = Vec::new();
        match self {
            ShownReply::Shortest(language) => items = shortest(*language, forests, rules, budget)?,
            ShownReply::OneOf(options) => {
                if let Some(&(_, language)) =
                    options.iter().find(|(is_picked, _)| holds(*is_picked))
                {
                    items = shortest(language, forests, rules, budget)?;
                }
            }
            ShownReply::Script(trees) => {
                for (is_there, tree) in trees {
                    match tree {
                        _ if !holds(*is_there) => {}
                        ShownTree::Text => items.push(Item::Leaf(Leaf::Text)),
                        ShownTree::Element(ShownElement {
                            symbol, content, ..
                        }) => {
                            let children = content.items(holds, forests, rules, budget)?;
                            items.push(Item::Node(Node {
                                symbol: *symbol,
                                content: forests.intern(children.into()),
                                site: None,
                            }));
                        }
                    }
                }
            }
        }
        Ok(items)
    }
}
