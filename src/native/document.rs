//! The backward pass through the collapsed document.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::crossing::{Crossing, Need};
use super::{Engine, SetId};
use crate::automata::State;
use crate::error::Result;
use crate::game::{Collapsed, Depth, ForestId, Item};
use crate::ids::sorted_set;

/// Whether Juliet wins a forest from a start, for a goal, at a depth.
pub(super) type Answers = FxHashMap<(ForestId, State, SetId, Depth), bool>;

#[derive(Default)]
pub(super) struct Walks {
    forests: FxHashMap<(ForestId, State, Depth), Arc<Walk>>,
    steps: FxHashMap<(SetId, Item, Depth), Arc<Step>>,
}

/// A forest as it can be played from one start.
struct Walk {
    steps: Vec<Arc<Step>>,
    /// The live states at the end.
    last: SetId,
    /// The same, after the dead state if it can occur.
    ends: Arc<[State]>,
}

struct Step {
    content: Option<ForestId>,
    /// One for each live state before the item.
    crossings: Vec<Crossing>,
    after: SetId,
    can_die: bool,
}

impl Engine<'_> {
    pub(super) fn wins_document(&mut self, document: &Collapsed, depth: Depth) -> Result<bool> {
        let start = self.rules.start();
        let ends = self.walk(document, document.root, start, depth)?.ends.clone();
        let accepting: Vec<State> = ends.iter().copied().filter(|&end| self.rules.accepts(end)).collect();
        let goal = self.set(&accepting);
        self.wins_forest(document, document.root, start, goal, depth)
    }

    fn wins_forest(
        &mut self,
        document: &Collapsed,
        forest: ForestId,
        start: State,
        goal: SetId,
        depth: Depth,
    ) -> Result<bool> {
        if let Some(&wins) = self.answers(depth).forests.get(&(forest, start, goal, depth)) {
            return Ok(wins);
        }
        self.budget.descend()?;
        let walk = self.walk(document, forest, start, depth)?;
        let (last, wanted) = (&self.tables.sets[walk.last], &self.tables.sets[goal]);
        let mut winning: FixedBitSet =
            wanted.iter().filter_map(|state| last.binary_search(state).ok()).collect();
        for step in walk.steps.iter().rev() {
            if winning.is_clear() {
                break;
            }
            self.budget.tick()?;
            let mut before = FixedBitSet::with_capacity(step.crossings.len());
            for (bit, crossing) in step.crossings.iter().enumerate() {
                let wins = match (self.need(crossing, &winning)?, step.content) {
                    (Need::Content(goal), Some(content)) => {
                        self.wins_forest(document, content, crossing.inner, goal, depth)?
                    }
                    (need, _) => matches!(need, Need::Won),
                };
                before.set(bit, wins);
            }
            winning = before;
        }
        self.charge(1)?;
        Ok(*self.answers(depth).forests.entry((forest, start, goal, depth)).or_insert(winning.contains(0)))
    }

    fn walk(
        &mut self,
        document: &Collapsed,
        forest: ForestId,
        start: State,
        depth: Depth,
    ) -> Result<Arc<Walk>> {
        if let Some(walk) = self.tables.walks.forests.get(&(forest, start, depth)) {
            return Ok(walk.clone());
        }
        self.budget.descend()?;
        let mut can_die = start == State::DEAD;
        let mut last = self.set(if can_die { &[] } else { std::slice::from_ref(&start) });
        let mut steps = Vec::new();
        for item in &*document.forests[forest] {
            if self.tables.sets[last].is_empty() {
                break;
            }
            let step = self.item_step(document, last, item.anywhere(), depth)?;
            (last, can_die) = (step.after, can_die || step.can_die);
            steps.push(step);
        }
        self.charge(1 + steps.len() / 8)?;
        let ends = can_die
            .then_some(State::DEAD)
            .into_iter()
            .chain(self.tables.sets[last].iter().copied())
            .collect();
        Ok(self
            .tables
            .walks
            .forests
            .entry((forest, start, depth))
            .or_insert(Walk { steps, last, ends }.into())
            .clone())
    }

    fn item_step(
        &mut self,
        document: &Collapsed,
        before: SetId,
        item: Item,
        depth: Depth,
    ) -> Result<Arc<Step>> {
        if let Some(step) = self.tables.walks.steps.get(&(before, item, depth)) {
            return Ok(step.clone());
        }
        let mut crossings = Vec::new();
        let mut content = None;
        for &state in &*self.tables.sets[before].clone() {
            self.charge(1)?;
            crossings.push(match item {
                Item::Run(run) => Crossing::forced(self.rules.after_run(state, run)?),
                Item::Text => Crossing::forced(self.rules.after_text(state)),
                Item::Node(node) => {
                    content = Some(node.content);
                    let inner = self.enter(state, node.symbol, depth);
                    let ends = self.walk(document, node.content, inner, depth)?.ends.clone();
                    self.crossing(state, node.symbol, inner, &ends, depth)?
                }
            });
        }
        let reached = sorted_set(
            crossings.iter_mut().flat_map(Crossing::arrivals).map(|arrival| arrival.state).collect(),
        );
        let live = reached.strip_prefix(&[State::DEAD]).unwrap_or(&reached);
        for arrival in crossings.iter_mut().flat_map(Crossing::arrivals) {
            arrival.bit = live.binary_search(&arrival.state).ok().map(|bit| bit as u32);
        }
        let step = Step { content, crossings, after: self.set(live), can_die: live.len() < reached.len() };
        Ok(self.tables.walks.steps.entry((before, item, depth)).or_insert(step.into()).clone())
    }
}
