//! How Romeo writes a given forest from a reply language: the element and tag behind each node.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::game::automata::{Source, Tree, Wanted};
use crate::game::document::{ForestId, Forests, Item};
use crate::game::rules::Rules;
use crate::schema::grammar::Term;

/// For each item of a forest: the tree that it is written as, and where that comes from.
type Derivation = Rc<[(Tree, Option<Source>)]>;

#[derive(Default)]
pub(crate) struct Derivations(FxHashMap<(ForestId, Term), Option<Derivation>>);

impl Derivations {
    /// `None` if he cannot write it.
    pub fn of(
        &mut self,
        forest: ForestId,
        language: Term,
        forests: &Forests,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<Option<Derivation>> {
        if let Some(known) = self.0.get(&(forest, language)) {
            return Ok(known.clone());
        }
        budget.descend()?;
        let items = &forests[forest];
        // Depth first: how many items are written, the last of them, and what is left of the language.
        let mut pending = vec![(0, None, language)];
        let mut path = Vec::new();
        let mut seen = FxHashSet::default();
        let mut found = None;
        while let Some((done, last, rest)) = pending.pop() {
            rules.check(budget)?;
            budget.check_table(seen.len())?;
            path.truncate(done - usize::from(last.is_some()));
            path.extend(last);
            let (wanted, children) = match items.get(done) {
                None if rules.nfa.grammar.is_nullable(rest) => {
                    found = Some(path.into());
                    break;
                }
                None => continue,
                Some(Item::Node(node)) => (Wanted::Element(node.symbol), Some(node.content)),
                Some(_) => (Wanted::Text, None),
            };
            for (next, source) in rules.nfa.moves_with_sources(rest, wanted) {
                let fits = match (next.tree, children) {
                    (Tree::Element { content, .. }, Some(children)) => self
                        .of(children, content, forests, rules, budget)?
                        .is_some(),
                    _ => true,
                };
                if fits && seen.insert((done + 1, next.rest)) {
                    pending.push((done + 1, Some((next.tree, source)), next.rest));
                }
            }
        }
        Ok(self.0.entry((forest, language)).or_insert(found).clone())
    }
}
