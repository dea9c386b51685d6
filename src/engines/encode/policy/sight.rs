//! Finer places: each is split into parts that say more about what is still to come.
//!
//! Juliet sees the whole reply, so she may know which part it lies in. The parts of a language always add
//! up to that language.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::base::error::Result;
use crate::base::ids::sorted_set;
use crate::base::limits::Budget;
use crate::engines::tuning::PARTS_PER_TREE;
use crate::game::automata::Tree;
use crate::game::rules::Rules;
use crate::schema::grammar::{Expression, Term};

type Parts = Rc<[Term]>;
type Moves = Rc<[(Tree, Term)]>;

#[derive(Default)]
pub(crate) struct Sight {
    /// How many trees ahead, and how many elements outwards, she tells replies apart by.
    pub trees: u32,
    moves: FxHashMap<Term, Moves>,
    parts: FxHashMap<(Term, u32), Parts>,
}

impl Sight {
    /// Each first tree of a place, with each place after it.
    pub(super) fn moves(
        &mut self,
        place: Term,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<Moves> {
        if let Some(moves) = self.moves.get(&place) {
            return Ok(moves.clone());
        }
        let mut moves = Vec::new();
        for next in &*rules.nfa.moves(place) {
            let has_calls = |rules: &mut Rules| match next.tree {
                Tree::Text => false,
                Tree::Element { symbol, content } => {
                    rules.called_by(symbol).is_some() || rules.nfa.may_hold_calls(content)
                }
            };
            if self.trees == 0 || !has_calls(rules) {
                moves.push((next.tree, next.rest));
            } else {
                let parts = self.parts(next.rest, self.trees, rules, budget)?;
                moves.extend(parts.iter().map(|&part| (next.tree, part)));
            }
        }
        Ok(self.moves.entry(place).or_insert(moves.into()).clone())
    }

    fn parts(
        &mut self,
        language: Term,
        trees: u32,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<Parts> {
        // A listed automaton's states cannot be joined to other terms.
        if trees == 0
            || matches!(
                rules.nfa.grammar.expression(language),
                Expression::Span { .. }
            )
        {
            return Ok([language].into());
        }
        if let Some(parts) = self.parts.get(&(language, trees)) {
            return Ok(parts.clone());
        }
        budget.descend()?;
        rules.check(budget)?;
        let parts = match self.split(language, trees, rules, budget)? {
            Some(parts) => sorted_set(parts).into(),
            None => self.parts(language, trees - 1, rules, budget)?,
        };
        Ok(self.parts.entry((language, trees)).or_insert(parts).clone())
    }

    /// `None` if there would be too many parts. Sight falls with each tree that must come, so splitting
    /// a part again does not look further and further ahead.
    fn split(
        &mut self,
        language: Term,
        trees: u32,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<Option<Vec<Term>>> {
        let most = PARTS_PER_TREE.saturating_mul(trees as usize);
        let mut pairs: Vec<(Parts, Parts)> = Vec::new();
        let only_empty = || Rc::from([Term::EMPTY]);
        match *rules.nfa.grammar.expression(language) {
            Expression::Choice(_) => {
                for member in rules.nfa.grammar.members(language) {
                    pairs.push((self.parts(member, trees, rules, budget)?, only_empty()));
                }
            }
            Expression::Sequence(first, rest) => {
                let left = trees - u32::from(!rules.nfa.grammar.is_nullable(first));
                pairs.push((
                    self.parts(first, trees, rules, budget)?,
                    self.parts(rest, left, rules, budget)?,
                ));
            }
            _ => {
                let moves = rules.nfa.moves(language);
                if moves.len() > most {
                    return Ok(None);
                }
                if rules.nfa.grammar.is_nullable(language) {
                    pairs.push((only_empty(), only_empty()));
                }
                for next in &*moves {
                    let firsts = match next.tree {
                        Tree::Text => [Term::TEXT].into(),
                        Tree::Element { symbol, content } => {
                            let contents = self.parts(content, trees - 1, rules, budget)?;
                            contents
                                .iter()
                                .map(|&content| rules.nfa.exactly(symbol, content))
                                .collect()
                        }
                    };
                    pairs.push((firsts, self.parts(next.rest, trees - 1, rules, budget)?));
                }
            }
        }
        if pairs
            .iter()
            .map(|(firsts, rests)| firsts.len() * rests.len())
            .sum::<usize>()
            > most
        {
            return Ok(None);
        }
        let mut parts = Vec::new();
        for (firsts, rests) in pairs {
            for &first in &*firsts {
                parts.extend(
                    rests
                        .iter()
                        .map(|&rest| rules.nfa.grammar.then(first, rest)),
                );
            }
        }
        Ok(Some(parts))
    }
}
