//! Membership, right to left: the states from which some run ends in a goal.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::automaton::{Automaton, Tree};
use crate::base::error::Result;
use crate::base::ids::sorted_set;
use crate::base::limits::Budget;

/// A forest with the states that can occur in it.
struct Forest {
    nodes: Vec<Node>,
    ends: Vec<usize>,
    /// For each goal asked about, the states at the start that reach it.
    answers: FxHashMap<FixedBitSet, FixedBitSet>,
}

struct Node {
    label: usize,
    before: Vec<usize>,
    pushed: Vec<usize>,
    content: Forest,
}

struct Search<'a> {
    automaton: &'a Automaton,
    budget: &'a Budget,
    entries: usize,
}

pub(super) fn accepts(automaton: &Automaton, word: &[Tree], budget: &Budget) -> Result<bool> {
    let mut search = Search {
        automaton,
        budget,
        entries: 0,
    };
    let mut forest = search.survey(word, vec![automaton.initial])?;
    Ok(search
        .reaching(&mut forest, automaton.accepting.clone())?
        .contains(automaton.initial))
}

impl Search<'_> {
    fn survey(&self, trees: &[Tree], mut states: Vec<usize>) -> Result<Forest> {
        let mut nodes = Vec::new();
        for &Tree {
            label,
            ref children,
        } in trees
        {
            self.budget.descend()?;
            let (inner, pushed) = states
                .iter()
                .flat_map(|&state| self.automaton.opening(state, label).atoms())
                .copied()
                .unzip();
            let content = self.survey(children, sorted_set(inner))?;
            let pushed = sorted_set(pushed);
            let closings = content.ends.iter().flat_map(|&end| {
                pushed
                    .iter()
                    .map(move |&popped| self.automaton.closing(end, popped, label))
            });
            let after = sorted_set(
                closings
                    .flat_map(|formula| formula.atoms())
                    .copied()
                    .collect(),
            );
            nodes.push(Node {
                label,
                before: std::mem::replace(&mut states, after),
                pushed,
                content,
            });
        }
        Ok(Forest {
            nodes,
            ends: states,
            answers: FxHashMap::default(),
        })
    }

    fn reaching(&mut self, forest: &mut Forest, goal: FixedBitSet) -> Result<FixedBitSet> {
        if let Some(known) = forest.answers.get(&goal) {
            return Ok(known.clone());
        }
        self.entries += 1 + goal.len() / 64;
        self.budget.check_table(self.entries)?;
        let automaton = self.automaton;
        let mut good = goal.clone();
        for Node {
            label,
            before,
            pushed,
            content,
        } in forest.nodes.iter_mut().rev()
        {
            let mut by_pushed = FxHashMap::default();
            for &popped in &*pushed {
                self.budget.descend()?;
                let closes_well = |&end: &usize| {
                    automaton
                        .closing(end, popped, *label)
                        .holds(&|&after| good.contains(after))
                };
                let wanted = automaton.set(content.ends.iter().copied().filter(closes_well));
                by_pushed.insert(popped, self.reaching(content, wanted)?);
            }
            let opens_well = |&state: &usize| {
                automaton
                    .opening(state, *label)
                    .holds(&|(inner, pushed)| by_pushed[pushed].contains(*inner))
            };
            good = automaton.set(before.iter().copied().filter(opens_well));
        }
        Ok(forest.answers.entry(goal).or_insert(good).clone())
    }
}
