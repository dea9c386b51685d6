//! The forests of a language that have at most so many nodes, as a finite language.

use rustc_hash::FxHashMap;

use crate::automata::{Leaf, Tree};
use crate::error::Result;
use crate::game::{Forests, Item, Node, Rules};
use crate::limits::Budget;
use crate::schema::alphabet::Test;
use crate::schema::grammar::Term;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Size {
    AtMost(u32),
    Exactly(u32),
}

struct Truncation<'a> {
    rules: &'a mut Rules,
    budget: &'a Budget,
    done: FxHashMap<(Term, Size), Term>,
}

pub(crate) fn up_to(language: Term, nodes: u32, rules: &mut Rules, budget: &Budget) -> Result<Term> {
    Truncation { rules, budget, done: FxHashMap::default() }.sized(language, Size::AtMost(nodes))
}

/// A forest of the language with as few nodes as any.
pub(crate) fn shortest(
    language: Term,
    forests: &mut Forests,
    rules: &mut Rules,
    budget: &Budget,
) -> Result<Vec<Item>> {
    let mut truncation = Truncation { rules, budget, done: FxHashMap::default() };
    let (mut nodes, mut sized) = (0, Term::NOTHING);
    while sized == Term::NOTHING {
        (sized, nodes) = (truncation.sized(language, Size::Exactly(nodes))?, nodes + 1);
    }
    Ok(first_forest(sized, forests, rules))
}

fn first_forest(mut language: Term, forests: &mut Forests, rules: &mut Rules) -> Vec<Item> {
    let mut items = Vec::new();
    while let Some(&next) = rules.nfa.moves(language).first() {
        items.push(match next.tree {
            Tree::Text => Item::Leaf(Leaf::Text),
            Tree::Element { symbol, content } => {
                let content = first_forest(content, forests, rules);
                Item::Node(Node { symbol, content: forests.intern(content.into()), site: None })
            }
        });
        language = next.rest;
    }
    items
}

impl Truncation<'_> {
    fn sized(&mut self, language: Term, size: Size) -> Result<Term> {
        if let Some(&term) = self.done.get(&(language, size)) {
            return Ok(term);
        }
        self.budget.descend()?;
        self.budget.check_table(self.done.len())?;
        let (nodes, like_this): (u32, fn(u32) -> Size) = match size {
            Size::AtMost(nodes) => (nodes, Size::AtMost),
            Size::Exactly(nodes) => (nodes, Size::Exactly),
        };
        let may_end = self.rules.nfa.grammar.is_nullable(language) && !matches!(size, Size::Exactly(1..));
        let mut options = vec![if may_end { Term::EMPTY } else { Term::NOTHING }];
        for next in &*self.rules.nfa.moves(language) {
            let is_leaf = matches!(next.tree, Tree::Text | Tree::Element { content: Term::EMPTY, .. });
            for inside in 0..if is_leaf { nodes.min(1) } else { nodes } {
                self.rules.check(self.budget)?;
                let tree = self.tree(next.tree, inside)?;
                if tree != Term::NOTHING {
                    let rest = self.sized(next.rest, like_this(nodes - 1 - inside))?;
                    options.push(self.rules.nfa.grammar.then(tree, rest));
                }
            }
        }
        Ok(*self.done.entry((language, size)).or_insert(self.rules.nfa.grammar.choice(options)))
    }

    fn tree(&mut self, tree: Tree, inside: u32) -> Result<Term> {
        let Tree::Element { symbol, content } = tree else { return Ok(Term::TEXT) };
        let content = self.sized(content, Size::Exactly(inside))?;
        if content == Term::NOTHING {
            return Ok(content);
        }
        let grammar = &mut self.rules.nfa.grammar;
        let content = grammar.finished_content(content);
        Ok(grammar.element(Test::Exactly(symbol), content))
    }
}
