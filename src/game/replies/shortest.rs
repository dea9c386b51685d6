//! A short example of a language.

use super::truncate;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::game::automata::{Leaf, Tree};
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
    smallest_forest(language, forests, rules, budget)
}

fn smallest_forest(
    mut language: Term,
    forests: &mut Forests,
    rules: &mut Rules,
    budget: &Budget,
) -> Result<Vec<Item>> {
    let mut items = Vec::new();
    while !rules.nfa.grammar.is_nullable(language) {
        budget.descend()?;
        rules.check(budget)?;
        let moves = rules.nfa.moves(language);
        let mut least = |term| rules.nfa.least_nodes(term).unwrap_or(u64::MAX);
        let Some(next) = moves.iter().min_by_key(|next| match next.tree {
            Tree::Text => least(next.rest),
            Tree::Element { content, .. } => least(content).saturating_add(least(next.rest)),
        }) else {
            break;
        };
        items.push(match next.tree {
            Tree::Text => Item::Leaf(Leaf::Text),
            Tree::Element { symbol, content } => {
                let content = smallest_forest(content, forests, rules, budget)?;
                Item::Node(Node {
                    symbol,
                    content: forests.intern(content.into()),
                    site: None,
                })
            }
        });
        language = next.rest;
    }
    Ok(items)
}
