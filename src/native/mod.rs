//! The native engine: the states from which Juliet can force a goal, computed right to left.
//!
//! A forward pass ([`reach`]) finds the states that can occur at each place. The backward pass then
//! carries the winning ones among them through the document ([`document`]) and, for a call, through
//! all replies at once ([`saturate`]). [`call`] remembers the answers and finds the least fixed point.

mod call;
mod crossing;
mod derive;
mod document;
mod forcing;
mod layout;
mod reach;
mod saturate;

use std::sync::Arc;

use crate::automata::State;
use crate::document::Collapsed;
use crate::error::Result;
use crate::ids::{Interner, id_type};
use crate::limits::Budget;
use crate::rules::Rules;
use crate::spec::Depth;

pub(crate) use derive::{Call, Derivation};

id_type! {
    /// A sorted set of states.
    SetId
}

/// What the engine has worked out about one game.
#[derive(Default)]
pub(crate) struct Tables {
    sets: Interner<SetId, Arc<[State]>>,
    reach: reach::Reach,
    layouts: layout::Layouts,
    walks: document::Walks,
    /// Answers that hold for good.
    bounded: Answers,
    /// Answers that rest on the current round of the fixed point.
    unbounded: Answers,
    fixed_point: call::FixedPoint,
    /// Every end of a reply is looked at, and not only the worst.
    is_exhaustive: bool,
    /// Entries in all the lasting tables.
    entries: usize,
}

impl Tables {
    /// For those who need more than the verdict: all that can happen, or the shortest refutation.
    pub fn exhaustive() -> Tables {
        Tables { is_exhaustive: true, ..Tables::default() }
    }
}

#[derive(Default)]
struct Answers {
    calls: call::Answers,
    replies: saturate::Answers,
    forests: document::Answers,
}

pub(crate) struct Engine<'a> {
    pub rules: &'a mut Rules,
    tables: &'a mut Tables,
    pub budget: &'a Budget,
}

pub(crate) fn is_safe(
    rules: &mut Rules,
    document: &Collapsed,
    depth: Depth,
    budget: &Budget,
) -> Result<bool> {
    Engine::new(rules, &mut Tables::default(), budget).is_safe(document, depth)
}

impl<'a> Engine<'a> {
    pub fn new(rules: &'a mut Rules, tables: &'a mut Tables, budget: &'a Budget) -> Engine<'a> {
        Engine { rules, tables, budget }
    }

    pub fn is_safe(&mut self, document: &Collapsed, depth: Depth) -> Result<bool> {
        self.settle(depth, |engine, depth| engine.wins_document(document, depth))
    }

    pub fn is_exhaustive(&self) -> bool {
        self.tables.is_exhaustive
    }

    fn answers(&mut self, depth: Depth) -> &mut Answers {
        if depth == Depth::UNBOUNDED { &mut self.tables.unbounded } else { &mut self.tables.bounded }
    }

    /// Accounts for new table entries, and checks every limit.
    #[inline]
    fn charge(&mut self, entries: usize) -> Result<()> {
        self.tables.entries += entries;
        self.budget.check_table(self.tables.entries)?;
        self.rules.check(self.budget)
    }

    fn set(&mut self, states: &[State]) -> SetId {
        let known = self.tables.sets.len();
        let set = self.tables.sets.intern_ref(states);
        self.tables.entries += (self.tables.sets.len() - known) * (1 + states.len() / 16);
        set
    }
}
