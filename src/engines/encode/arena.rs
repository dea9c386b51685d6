//! The game as the encodings see it: the states that can occur at each position.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::call_tables::CallTables;
use super::policy::Walks;
use super::trace::{Crossing, ItemCrossings, Outcome, States, Trace};
use crate::base::error::Result;
use crate::base::ids::{OrderedSet, sorted_set};
use crate::base::limits::Budget;
use crate::game::automata::State;
use crate::game::document::{Collapsed, ForestId, Forests, Item, Node};
use crate::game::rules::moves::Position;
use crate::game::rules::{Rules, RunId};
use crate::game::spec::Depth;

pub(crate) struct Arena<'a> {
    pub rules: &'a mut Rules,
    pub document: &'a Collapsed,
    pub budget: &'a Budget,
    /// The document's forests, and the replies that have been listed.
    pub forests: Forests,
    pub calls: CallTables,
    pub walks: Walks,
    /// A spelled reply combines its slots freely, so it names states whose condition is never true.
    pub has_impossible_states: bool,
    traces: FxHashMap<(ForestId, States, Depth), Rc<Trace>>,
    steps: FxHashMap<(Item, States, Depth), Rc<ItemCrossings>>,
    entries: usize,
}

impl<'a> Arena<'a> {
    pub fn new(rules: &'a mut Rules, document: &'a Collapsed, budget: &'a Budget) -> Arena<'a> {
        let forests = document.forests.clone();
        let calls = CallTables::new(rules);
        Arena {
            rules,
            document,
            budget,
            forests,
            calls,
            walks: Walks::default(),
            has_impossible_states: false,
            traces: FxHashMap::default(),
            steps: FxHashMap::default(),
            entries: 0,
        }
    }

    pub fn charge(&mut self, entries: usize) -> Result<()> {
        self.entries += entries;
        self.budget.check_table(self.entries)?;
        self.rules.check(self.budget)
    }

    pub fn trace(&mut self, forest: ForestId, starts: States, depth: Depth) -> Result<Rc<Trace>> {
        let key = (forest, starts, depth);
        if let Some(trace) = self.traces.get(&key) {
            return Ok(trace.clone());
        }
        self.budget.descend()?;
        let trace = self.trace_items(&self.forests[forest].clone(), key.1.clone(), depth)?;
        self.charge(2 + trace.steps.len() / 8)?;
        Ok(self.traces.entry(key).or_insert(trace.into()).clone())
    }

    pub fn trace_items(&mut self, items: &[Item], starts: States, depth: Depth) -> Result<Trace> {
        let mut trace = Trace {
            steps: Vec::with_capacity(items.len()),
            ends: starts,
        };
        for &item in items {
            let step = self.step(item, trace.ends, depth)?;
            trace.ends = step.after.clone();
            trace.steps.push(step);
        }
        Ok(trace)
    }

    pub fn step(&mut self, item: Item, before: States, depth: Depth) -> Result<Rc<ItemCrossings>> {
        let key = (item.anywhere(), before, depth);
        if let Some(step) = self.steps.get(&key) {
            return Ok(step.clone());
        }
        let before = key.1.clone();
        let crossings = before
            .iter()
            .map(|&state| self.crossing(item, state, depth))
            .collect::<Result<Vec<Crossing>>>()?;
        let outcomes = || crossings.iter().flat_map(|crossing| &crossing.outcomes);
        let call_starts: States =
            sorted_set(outcomes().filter_map(|outcome| outcome.call).collect()).into();
        let mut call_ends = Vec::new();
        if let Item::Node(node) = item
            && let Some(service) = self.rules.called_by(node.symbol)
        {
            call_ends = call_starts
                .iter()
                .map(|&start| self.call_ends(service, start, depth))
                .collect::<Result<_>>()?;
        }
        let after = outcomes()
            .flat_map(|outcome| std::iter::once(outcome.read).chain(outcome.failed))
            .chain(call_ends.iter().flat_map(|ends| ends.iter().copied()));
        let step = ItemCrossings {
            after: sorted_set(after.collect()).into(),
            before,
            crossings,
            call_starts,
            call_ends,
        };
        Ok(self.steps.entry(key).or_insert(step.into()).clone())
    }

    pub fn after_run(&mut self, state: State, run: RunId) -> Result<State> {
        if self.has_impossible_states {
            Ok(self
                .rules
                .after_run_if_possible(state, run)
                .unwrap_or(State::DEAD))
        } else {
            self.rules.after_run(state, run)
        }
    }

    fn crossing(&mut self, item: Item, state: State, depth: Depth) -> Result<Crossing> {
        self.charge(3)?;
        match item {
            _ if state == State::DEAD => Ok(Crossing::forced(state)),
            Item::Run(run) => self.after_run(state, run).map(Crossing::forced),
            Item::Leaf(leaf) => Ok(Crossing::forced(self.rules.after_leaf(state, leaf))),
            Item::Node(node) => self.crossing_through(node, state, depth),
        }
    }

    fn crossing_through(
        &mut self,
        Node {
            symbol, content, ..
        }: Node,
        state: State,
        depth: Depth,
    ) -> Result<Crossing> {
        let inner = self.rules.enter(state, symbol, depth);
        let inner_ends = if inner == State::DEAD {
            [inner].into()
        } else {
            self.trace(content, [inner].into(), depth)?.ends.clone()
        };
        let mut outcomes = OrderedSet::default();
        let mut outcome_of = Vec::with_capacity(inner_ends.len());
        for &end in &*inner_ends {
            let moves = self
                .rules
                .moves_at(Position::new(state, symbol, end, depth));
            let outcome = Outcome {
                read: moves.read,
                call: moves.live_call().map(|call| call.start),
                failed: moves.live_call().and_then(|call| call.failed),
            };
            outcome_of.push(outcomes.insert_full(outcome).0 as u32);
        }
        self.charge(inner_ends.len() / 2)?;
        Ok(Crossing {
            inner,
            inner_ends,
            outcome_of,
            outcomes: outcomes.into_iter().collect(),
        })
    }
}
