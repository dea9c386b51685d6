//! The engine: a game's rules, the tables for it, and a budget.

use super::tables::{Answers, Tables};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::engines::native::play::SetId;
use crate::game::automata::State;
use crate::game::rules::Rules;
use crate::game::spec::Depth;

pub(crate) struct Engine<'a> {
    pub rules: &'a mut Rules,
    pub(super) tables: &'a mut Tables,
    pub budget: &'a Budget,
}

impl<'a> Engine<'a> {
    pub fn new(rules: &'a mut Rules, tables: &'a mut Tables, budget: &'a Budget) -> Engine<'a> {
        Engine {
            rules,
            tables,
            budget,
        }
    }

    pub fn is_exhaustive(&self) -> bool {
        self.tables.is_exhaustive
    }

    pub(super) fn answers(&mut self, depth: Depth) -> &mut Answers {
        if depth == Depth::UNBOUNDED {
            &mut self.tables.unbounded
        } else {
            &mut self.tables.bounded
        }
    }

    /// Accounts for new table entries, and checks every limit.
    #[inline]
    pub(super) fn charge(&mut self, entries: usize) -> Result<()> {
        self.tables.entries += entries;
        self.budget.check_table(self.tables.entries)?;
        self.rules.check(self.budget)
    }

    pub(super) fn set(&mut self, states: &[State]) -> SetId {
        debug_assert!(
            states.is_sorted(),
            "sets of states are searched by bisection"
        );
        let known = self.tables.sets.len();
        let set = self.tables.sets.intern_ref(states);
        self.tables.entries += (self.tables.sets.len() - known) * (1 + states.len() / 16);
        set
    }
}
