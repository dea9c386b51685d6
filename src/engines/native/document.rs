//! The backward pass through the collapsed document.

use std::sync::Arc;

use super::crossing::Crossing;
use super::engine::Engine;
use super::need::Need;
use super::tables::{ItemCrossings, Tables, Walk};
use crate::base::error::Result;
use crate::base::ids::{Id, IdSet};
use crate::base::limits::Budget;
use crate::base::sorting::sorted_ids;
use crate::engines::native::play::{PositionId, SetId};
use crate::game::automata::State;
use crate::game::document::{Collapsed, ForestId, Item};
use crate::game::rules::Rules;
use crate::game::spec::Depth;

pub(crate) fn is_safe(
    rules: &mut Rules,
    document: &Collapsed,
    depth: Depth,
    budget: &Budget,
) -> Result<bool> {
    Engine::new(rules, &mut Tables::default(), budget).is_safe(document, depth)
}

impl Engine<'_> {
    pub fn is_safe(&mut self, document: &Collapsed, depth: Depth) -> Result<bool> {
        self.decide(depth, |engine, depth| engine.wins_document(document, depth))
    }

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
        Ok((
            start,
            ends.iter()
                .copied()
                .filter(|&end| self.rules.accepts(end))
                .collect(),
        ))
    }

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
            engine.pass_backward(
                document,
                forest,
                start,
                goal,
                depth,
                |engine, index, states, winning| {
                    let states: Vec<State> = winning
                        .iter()
                        .map(|position| engine.tables.sets[states][position.index()])
                        .collect();
                    let shared = engine.set(&states);
                    regions[index] = engine.tables.sets[shared].clone();
                },
            )?;
            Ok(regions)
        })
    }

    fn wins_forest(
        &mut self,
        document: &Collapsed,
        forest: ForestId,
        start: State,
        goal: SetId,
        depth: Depth,
    ) -> Result<bool> {
        if let Some(&wins) = self
            .answers(depth)
            .forests
            .get(&(forest, start, goal, depth))
        {
            return Ok(wins);
        }
        let wins = self.pass_backward(document, forest, start, goal, depth, |_, _, _, _| {})?;
        self.charge(1)?;
        Ok(*self
            .answers(depth)
            .forests
            .entry((forest, start, goal, depth))
            .or_insert(wins))
    }

    /// `visit` gets each position, the states that can occur there, and which of them win.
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
            let mut before = IdSet::new(step.crossings.len());
            for (position, crossing) in step.crossings.iter() {
                let wins = match (self.need(crossing, &winning)?, step.content) {
                    (Need::Content(goal), Some(content)) => {
                        self.wins_forest(document, content, crossing.inner, goal, depth)?
                    }
                    (need, _) => matches!(need, Need::Won),
                };
                if wins {
                    before.insert(position);
                }
            }
            winning = before;
            visit(self, index, step.before, &winning);
        }
        Ok(winning.contains(PositionId::new(0)))
    }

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
        let ends = can_die
            .then_some(State::DEAD)
            .into_iter()
            .chain(self.tables.sets[last].iter().copied())
            .collect();
        Ok(self
            .tables
            .walks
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
    ) -> Result<Arc<ItemCrossings>> {
        if let Some(step) = self.tables.items.get(&(before, item, depth)) {
            return Ok(step.clone());
        }
        let mut crossings = Vec::new();
        let mut content = None;
        for &state in &*self.tables.sets[before].clone() {
            self.charge(1)?;
            crossings.push(match item {
                Item::Run(run) => Crossing::forced(self.rules.after_run(state, run)?),
                Item::Leaf(leaf) => Crossing::forced(self.rules.after_leaf(state, leaf)),
                Item::Node(node) => {
                    content = Some(node.content);
                    let inner = self.rules.enter(state, node.symbol, depth);
                    let ends = self
                        .walk(document, node.content, inner, depth)?
                        .ends
                        .clone();
                    self.crossing(
                        state,
                        node.symbol,
                        inner,
                        &ends,
                        depth,
                        document.order_at(node.site),
                    )?
                }
            });
        }
        let reached = sorted_ids(
            crossings
                .iter_mut()
                .flat_map(Crossing::arrivals)
                .map(|arrival| arrival.state)
                .collect(),
        );
        let live = reached.strip_prefix(&[State::DEAD]).unwrap_or(&reached);
        for arrival in crossings.iter_mut().flat_map(Crossing::arrivals) {
            arrival.position = live.binary_search(&arrival.state).ok().map(PositionId::new);
        }
        let crossings = crossings.into_iter().collect();
        let step = ItemCrossings {
            content,
            crossings,
            before,
            after: self.set(live),
            can_die: live.len() < reached.len(),
        };
        Ok(self
            .tables
            .items
            .entry((before, item, depth))
            .or_insert(step.into())
            .clone())
    }
}
