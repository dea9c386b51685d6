//! The forests of a language that have at most so many nodes, as a finite language.

use rustc_hash::FxHashMap;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::game::automata::Tree;
use crate::game::rules::Rules;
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

pub(crate) fn up_to(
    language: Term,
    nodes: u32,
    rules: &mut Rules,
    budget: &Budget,
) -> Result<Term> {
    Truncation {
        rules,
        budget,
        done: FxHashMap::default(),
    }
    .sized(language, Size::AtMost(nodes))
}

/// The smallest forests of a language that is not empty, found by trying each size in turn.
pub(super) fn smallest(language: Term, rules: &mut Rules, budget: &Budget) -> Result<Term> {
    let mut truncation = Truncation {
        rules,
        budget,
        done: FxHashMap::default(),
    };
    let mut nodes = 0;
    let mut sized = Term::NOTHING;
    while sized == Term::NOTHING {
        sized = truncation.sized(language, Size::Exactly(nodes))?;
        nodes += 1;
    }
    Ok(sized)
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
        let may_end =
            self.rules.nfa.grammar.is_nullable(language) && !matches!(size, Size::Exactly(1..));
        let mut options = vec![if may_end { Term::EMPTY } else { Term::NOTHING }];
        for next in &*self.rules.nfa.moves(language) {
            let is_leaf = matches!(
                next.tree,
                Tree::Text
                    | Tree::Element {
                        content: Term::EMPTY,
                        ..
                    }
            );
            for inside in 0..if is_leaf { nodes.min(1) } else { nodes } {
                self.rules.check(self.budget)?;
                let tree = self.tree(next.tree, inside)?;
                if tree != Term::NOTHING {
                    let rest = self.sized(next.rest, like_this(nodes - 1 - inside))?;
                    options.push(self.rules.nfa.grammar.then(tree, rest));
                }
            }
        }
        Ok(*self
            .done
            .entry((language, size))
            .or_insert(self.rules.nfa.grammar.choice(options)))
    }

    fn tree(&mut self, tree: Tree, inside: u32) -> Result<Term> {
        let Tree::Element { symbol, content } = tree else {
            return Ok(Term::TEXT);
        };
        let content = self.sized(content, Size::Exactly(inside))?;
        if content == Term::NOTHING {
            return Ok(content);
        }
        Ok(self.rules.nfa.exactly(symbol, content))
    }
}
