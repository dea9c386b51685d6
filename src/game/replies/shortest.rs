//! The smallest sample of a language, as a forest. The search for it is `Nfa::sample`.

use super::truncate;
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::game::automata::{Leaf, Style, Tree};
use crate::game::document::{Forests, Item, Node};
use crate::game::rules::Rules;
use crate::schema::grammar::Term;

/// A forest of the language with as few nodes as any.
pub(crate) fn shortest(
    language: Term,
    forests: &mut Forests,
    rules: &mut Rules,
    budget: &Budget,
) -> Result<Vec<Item>> {
    let language = match rules.nfa.least_nodes(language) {
        Some(_) => language,
        None => truncate::smallest(language, rules, budget)?,
    };
    let nodes = usize::try_from(rules.nfa.least_nodes(language).unwrap_or(0)).unwrap_or(usize::MAX);
    budget.check_table(nodes.saturating_mul(8))?;
    let sample = rules.nfa.sample(language, Style::Shortest, budget)?;
    spelled_out(sample, forests, rules, budget)
}

/// The one forest of a sample.
fn spelled_out(
    mut sample: Term,
    forests: &mut Forests,
    rules: &mut Rules,
    budget: &Budget,
) -> Result<Vec<Item>> {
    let mut items = Vec::new();
    while !rules.nfa.grammar.is_nullable(sample) {
        budget.descend()?;
        rules.check(budget)?;
        let moves = rules.nfa.moves(sample);
        let next = moves
            .first()
            .ok_or_else(|| Error::internal("a sample has no forest"))?;
        items.push(match next.tree {
            Tree::Text => Item::Leaf(Leaf::Text),
            Tree::Element { symbol, content } => {
                let content = spelled_out(content, forests, rules, budget)?;
                Item::Node(Node {
                    symbol,
                    content: forests.intern(content.into()),
                    site: None,
                })
            }
        });
        sample = next.rest;
    }
    Ok(items)
}
