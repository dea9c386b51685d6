//! Decides the collapsed document, in two passes over each forest.
//!
//! The forward pass, `walk`, lists the states that can occur before each item, whatever the players do, and how each
//! of them crosses the item. The backward pass starts from the goal, and keeps those states from which Juliet has a
//! crossing into the states that were kept after the item. At an element that is a smaller game of the same kind:
//! she must make its content end in one of the states that serve her.
//!
//! In `r[f a]` with the target `r[b a]`, the forward pass finds the state after `b` and the dead state before `a`.
//! The backward pass keeps only the first, and so asks whether the call of `f` can be forced to end there.
//! That question about a call is answered in `call.rs`.

use std::sync::Arc;

use super::crossing::Crossing;
use super::engine::Engine;
use super::need::Need;
use super::tables::{ItemCrossings, Tables, Walk};
use crate::base::error::Result;
use crate::base::ids::{Id, IdSet, sorted_set};
use crate::base::limits::Budget;
use crate::engines::native::play::{PositionId, SetId};
use crate::game::automata::State;
use crate::game::document::{Collapsed, ForestId, Item};
use crate::game::rules::Rules;
use crate::game::spec::Depth;

/// Whether Juliet wins, by an engine that is used for this one question.
pub(crate) fn is_safe(
    rules: &mut Rules,
    document: &Collapsed,
    depth: Depth,
    budget: &Budget,
) -> Result<bool> {
    Engine::new(rules, &mut Tables::default(), budget).is_safe(document, depth)
}

impl Engine<'_> {
    /// Whether Juliet wins the document if calls may nest to this depth.
    pub fn is_safe(&mut self, document: &Collapsed, depth: Depth) -> Result<bool> {
        self.decide(depth, |engine, depth| engine.wins_document(document, depth))
    }

    /// The same by the answers about calls that are known so far. `decide` repeats it until they are stable.
    fn wins_document(&mut self, document: &Collapsed, depth: Depth) -> Result<bool> {
        let (start, goal) = self.document_goal(document, depth)?;
        let goal = self.set(&goal);
        self.wins_forest(document, document.root, start, goal, depth)
    }

    /// The state in which the document starts, and the accepting ones among those in which it can end.
    pub fn document_goal(
        &mut self,
        document: &Collapsed,
        depth: Depth,
    ) -> Result<(State, Vec<State>)> {
        let start = self.rules.start();
        let ends = self.forest_ends(document, document.root, start, depth)?;
        let accepting = ends.iter().copied().filter(|&end| self.rules.accepts(end));
        Ok((start, accepting.collect()))
    }

    /// The states in which a forest can end, in order. The dead state is first if it is among them.
    pub fn forest_ends(
        &mut self,
        document: &Collapsed,
        forest: ForestId,
        start: State,
        depth: Depth,
    ) -> Result<Arc<[State]>> {
        Ok(self.walk(document, forest, start, depth)?.ends.clone())
    }

    /// The live states from which she wins: before each item of the forest, and at its end.
    pub fn regions(
        &mut self,
        document: &Collapsed,
        forest: ForestId,
        start: State,
        goal: &[State],
        depth: Depth,
    ) -> Result<Vec<Arc<[State]>>> {
        let goal = self.set(goal);
        self.when_stable(depth, |engine| {
            let mut regions = vec![Arc::from([]); document.forests[forest].len() + 1];
            let keep =
                |engine: &mut Self, index: usize, states: SetId, winning: &IdSet<PositionId>| {
                    let occurring = &engine.tables.sets[states];
                    let region =
                        Vec::from_iter(winning.iter().map(|position| occurring[position.index()]));
                    // Long documents repeat a few regions, so each is stored once.
                    let shared = engine.set(&region);
                    regions[index] = engine.tables.sets[shared].clone();
                };
            engine.pass_backward(document, forest, start, goal, depth, keep)?;
            Ok(regions)
        })
    }

    /// Whether she can make a forest end in `goal`. The answer is remembered, since equal contents recur.
    fn wins_forest(
        &mut self,
        document: &Collapsed,
        forest: ForestId,
        start: State,
        goal: SetId,
        depth: Depth,
    ) -> Result<bool> {
        let question = (forest, start, goal, depth);
        if let Some(&wins) = self.answers(depth).forests.get(&question) {
            return Ok(wins);
        }
        let wins = self.pass_backward(document, forest, start, goal, depth, |_, _, _, _| {})?;
        self.charge(1)?;
        self.answers(depth).forests.insert(question, wins);
        Ok(wins)
    }

    /// Whether she can make a forest end in `goal`. From the end to the start, `visit` gets the index of each gap
    /// between items, the states that can occur there, and the positions in that list of those that win.
    fn pass_backward(
        &mut self,
        document: &Collapsed,
        forest: ForestId,
        start: State,
        goal: SetId,
        depth: Depth,
        mut visit: impl FnMut(&mut Self, usize, SetId, &IdSet<PositionId>),
    ) -> Result<bool> {
        self.budget.descend()?;
        let walk = self.walk(document, forest, start, depth)?;
        let last = &self.tables.sets[walk.last];
        let wanted = &self.tables.sets[goal];
        let reached = wanted
            .iter()
            .filter_map(|state| last.binary_search(state).ok());
        let mut winning = IdSet::of(last.len(), reached.map(PositionId::new));
        visit(self, walk.steps.len(), walk.last, &winning);
        for (index, step) in walk.steps.iter().enumerate().rev() {
            if winning.is_empty() {
                break;
            }
            self.budget.tick()?;
            winning = self.winning_before(document, step, &winning, depth)?;
            visit(self, index, step.before, &winning);
        }
        // The start is the only state before the first item.
        Ok(winning.contains(PositionId::new(0)))
    }

    /// Of the states before an item, those from which she gets to one that is winning after it.
    fn winning_before(
        &mut self,
        document: &Collapsed,
        step: &ItemCrossings,
        after: &IdSet<PositionId>,
        depth: Depth,
    ) -> Result<IdSet<PositionId>> {
        let mut before = IdSet::new(step.crossings.len());
        for (position, crossing) in step.crossings.iter() {
            let wins = match (self.need(crossing, after)?, step.content) {
                (Need::Content(goal), Some(content)) => {
                    self.wins_forest(document, content, crossing.inner, goal, depth)?
                }
                (need, _) => matches!(need, Need::Won),
            };
            if wins {
                before.insert(position);
            }
        }
        Ok(before)
    }

    /// The forward pass through a forest. It stops early if no live state is left.
    fn walk(
        &mut self,
        document: &Collapsed,
        forest: ForestId,
        start: State,
        depth: Depth,
    ) -> Result<Arc<Walk>> {
        if let Some(walk) = self.tables.walks.get(&(forest, start, depth)) {
            return Ok(walk.clone());
        }
        self.budget.descend()?;
        let mut can_die = start == State::DEAD;
        let mut last = self.set(if can_die {
            &[]
        } else {
            std::slice::from_ref(&start)
        });
        let mut steps = Vec::new();
        for item in &*document.forests[forest] {
            if self.tables.sets[last].is_empty() {
                break;
            }
            // Under a plan, equal items at different places can have different orders.
            let item = if document.plan.is_some() {
                *item
            } else {
                item.anywhere()
            };
            let step = self.item_step(document, last, item, depth)?;
            last = step.after;
            can_die = can_die || step.can_die;
            steps.push(step);
        }
        self.charge(1 + steps.len() / 8)?;
        let mut ends = Vec::from_iter(can_die.then_some(State::DEAD));
        ends.extend_from_slice(&self.tables.sets[last]);
        let walk = Arc::new(Walk {
            steps,
            last,
            ends: ends.into(),
        });
        self.tables
            .walks
            .insert((forest, start, depth), walk.clone());
        Ok(walk)
    }

    /// How each of the live states `before` crosses an item, and the live states that they can lead to.
    fn item_step(
        &mut self,
        document: &Collapsed,
        before: SetId,
        item: Item,
        depth: Depth,
    ) -> Result<Arc<ItemCrossings>> {
        if let Some(step) = self.tables.items.get(&(before, item, depth)) {
            return Ok(step.clone());
        }
        let mut crossings = Vec::new();
        for &state in &*self.tables.sets[before].clone() {
            self.charge(1)?;
            crossings.push(self.crossing_of_item(document, state, item, depth)?);
        }
        let arrivals = crossings.iter_mut().flat_map(Crossing::arrivals);
        let reached = sorted_set(arrivals.map(|arrival| arrival.state).collect());
        // Each arrival learns its position among the live states, so that the backward pass needs no search.
        let live = reached.strip_prefix(&[State::DEAD]).unwrap_or(&reached);
        for arrival in crossings.iter_mut().flat_map(Crossing::arrivals) {
            arrival.position = live.binary_search(&arrival.state).ok().map(PositionId::new);
        }
        let step = Arc::new(ItemCrossings {
            content: match item {
                Item::Node(node) => Some(node.content),
                _ => None,
            },
            crossings: crossings.into_iter().collect(),
            before,
            after: self.set(live),
            can_die: live.len() < reached.len(),
        });
        self.tables
            .items
            .insert((before, item, depth), step.clone());
        Ok(step)
    }

    /// The ways from one state across an item. Only at an element can there be more than one.
    fn crossing_of_item(
        &mut self,
        document: &Collapsed,
        state: State,
        item: Item,
        depth: Depth,
    ) -> Result<Crossing> {
        match item {
            Item::Run(run) => self.rules.after_run(state, run).map(Crossing::forced),
            Item::Leaf(leaf) => Ok(Crossing::forced(self.rules.after_leaf(state, leaf))),
            Item::Node(node) => {
                let inner = self.rules.enter(state, node.symbol, depth);
                let ends = self.forest_ends(document, node.content, inner, depth)?;
                let order = document.order_at(node.site);
                self.crossing(state, node.symbol, inner, &ends, depth, order)
            }
        }
    }
}
