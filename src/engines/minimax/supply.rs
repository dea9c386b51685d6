//! Tells when a row of siblings can no longer become valid, because nothing in the rest of it gives a needed element.
//!
//! Without this, a search through a record would keep a state for every set of members that it has passed over. With it,
//! the states are only those of the members that some later source can still give.

use rustc_hash::FxHashMap;

use crate::base::error::Result;
use crate::base::ids::OrderedMap;
use crate::base::limits::Budget;
use crate::game::automata::{State, Tree};
use crate::game::document::Item;
use crate::game::rules::Rules;
use crate::game::spec::Depth;
use crate::schema::grammar::{Expression, Symbol, Term};

/// What the items of one row can give. A *deadline* is a number of items, and something is in time while fewer than that
/// have been played.
pub(super) struct Supply {
    /// For each label that can come to stand in the row, the deadline of the last item that can give it.
    labels: OrderedMap<Symbol, usize>,
    /// The deadline of the last collapsed stretch, which may hold anything.
    of_stretches: usize,
    /// For a state of the nondeterministic automaton, the deadline for coming to its end.
    deadlines: FxHashMap<Term, usize>,
}

impl Supply {
    pub fn of(items: &[Item], depth: Depth, rules: &mut Rules, budget: &Budget) -> Result<Supply> {
        let mut supply = Supply {
            labels: OrderedMap::default(),
            of_stretches: 0,
            deadlines: FxHashMap::default(),
        };
        for (index, item) in items.iter().enumerate().rev() {
            match item {
                Item::Node(node) => supply.note(node.symbol, index + 1, depth, rules, budget)?,
                Item::Run(_) => supply.of_stretches = supply.of_stretches.max(index + 1),
                Item::Leaf(_) => {}
            }
        }
        Ok(supply)
    }

    /// Notes a label and all that its calls can give at any depth, unless a later item gives it too.
    fn note(
        &mut self,
        symbol: Symbol,
        deadline: usize,
        depth: Depth,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<()> {
        let mut pending = vec![symbol];
        while let Some(symbol) = pending.pop() {
            budget.tick()?;
            if self.labels.contains_key(&symbol) {
                continue;
            }
            self.labels.insert(symbol, deadline);
            let Some(offer) = rules.offer(symbol, depth) else {
                continue;
            };
            for tree in rules
                .nfa
                .written_trees(rules.service(offer.service).replies)
            {
                if let Tree::Element { symbol, .. } = tree {
                    pending.push(symbol);
                }
            }
        }
        Ok(())
    }

    /// Whether no run of a state can come to its end, once so many items have been played.
    pub fn is_too_late(
        &mut self,
        state: State,
        played: usize,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<bool> {
        for &(_, current) in rules.states.pairs(state).clone().iter() {
            if played < self.deadline(current, rules, budget)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn deadline(&mut self, term: Term, rules: &mut Rules, budget: &Budget) -> Result<usize> {
        if rules.nfa.grammar.is_nullable(term) {
            return Ok(usize::MAX);
        }
        if let Some(&known) = self.deadlines.get(&term) {
            return Ok(known);
        }
        budget.descend()?;
        let expression = rules.nfa.grammar.expression(term);
        let is_choice = matches!(expression, Expression::Choice(_));
        let deadline = match expression {
            Expression::Element(..) => {
                // The latest deadlines come first.
                let mut labels = self.labels.iter();
                let last = labels.find(|(symbol, _)| rules.nfa.takes(term, Some(**symbol)));
                last.map_or(0, |(_, &deadline)| deadline)
                    .max(self.of_stretches)
            }
            _ => {
                let parts = rules.nfa.grammar.parts(term).into_iter();
                let deadlines = parts.map(|part| self.deadline(part, rules, budget));
                let deadlines = deadlines.collect::<Result<Vec<usize>>>()?.into_iter();
                let decisive = if is_choice {
                    deadlines.max()
                } else {
                    deadlines.min()
                };
                decisive.unwrap_or(usize::MAX)
            }
        };
        self.deadlines.insert(term, deadline);
        Ok(deadline)
    }
}
