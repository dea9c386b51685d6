//! Finds the later calls that the rewriter will make whatever the replies before them are.
//!
//! **Claim: every call that is foreseen is made in every run that succeeds, with the text that its node has now.** A node that holds
//! other call nodes is never foreseen, so its text is fixed. That it is called is shown in one of three ways.
//!
//! - *By states.* The play is followed for a set that holds every state in which the rewriter can be. The node is foreseen if the
//!   strategy calls it in each of them.
//! - *By its function.* A strategy that is a circuit has one, and the replies so far may settle its value. If that strategy has to be
//!   found again, the new one must make the calls that are under way.
//!   The search by minimax follows all plays from the start instead. After a surprise, such as a failure past the count, it may
//!   no longer need such a call, whose reply is then left out.
//! - *By form.* The node is foreseen if a plan orders the call, or if it could not stay in any valid result. This serves where
//!   a solver plays, or where the states are many.
//!
//! **An example.** The document is `f g h`, and the target is `(a b | c g) d`. `f` returns `a | c`, `g` returns `b`, and `h` returns `d`.
//! After `f` there are two states, and only one of them calls `g`. Both lead to the state that calls `h`, so `h` is foreseen.
//!
//! `Rewriter::finish` asserts the claim, and `tests/suite/jobs.rs` tries to refute it on random games.

use std::sync::Arc;

use super::rewriter::Due;
use crate::base::error::Result;
use crate::base::ids::{Id, OrderedSet, sorted_set};
use crate::engines::native::Engine;
use crate::engines::strategy::{Frame, Strategy, Task, after_reading, is_in, stand_in};
use crate::game::automata::State;
use crate::game::document::{Collapsed, Item, Node, Order};
use crate::game::rules::moves::{CallMove, Moves, Position};
use crate::game::spec::Depth;
use crate::schema::grammar::{ServiceId, Term};

/// With more states than this at one place, the rest of the forest is judged by form.
const MOST_STATES: usize = 256;
/// For each call that is wanted, this many call nodes and ancestors of them are looked at.
const NODES_PER_CALL: usize = 32;

pub(super) struct Foreseen {
    /// The index of the text that holds it: 0 for the document, and then each reply that is being played.
    pub source: usize,
    pub element: usize,
    pub service: ServiceId,
}

/// One way in which a forest may be played.
struct Branch<'a> {
    /// Juliet's winning states after each item.
    regions: &'a [Arc<[State]>],
    /// All states in which the rewriter may be now.
    states: Vec<State>,
}

pub(super) struct Foresight<'a> {
    engine: Engine<'a>,
    strategy: &'a mut Strategy,
    document: &'a Collapsed,
    wanted: usize,
    nodes_left: usize,
    source: usize,
    found: Vec<Foreseen>,
    /// A node that holds other call nodes counts too, since its text is not needed.
    takes_any_node: bool,
}

impl<'a> Foresight<'a> {
    pub fn new(
        engine: Engine<'a>,
        strategy: &'a mut Strategy,
        document: &'a Collapsed,
        wanted: usize,
    ) -> Foresight<'a> {
        Foresight {
            strategy,
            engine,
            document,
            wanted,
            nodes_left: wanted.saturating_mul(NODES_PER_CALL),
            source: 0,
            found: Vec::new(),
            takes_any_node: false,
        }
    }

    /// One that finds every call which is sure to be made, whatever its node then holds.
    pub fn of_all_calls(
        engine: Engine<'a>,
        strategy: &'a mut Strategy,
        document: &'a Collapsed,
    ) -> Foresight<'a> {
        Foresight {
            takes_any_node: true,
            ..Foresight::new(engine, strategy, document, usize::MAX)
        }
    }

    /// The calls that are foreseen after the one that is due, in document order.
    pub fn after(mut self, due: &Due, frames: &[Frame]) -> Result<Vec<Foreseen>> {
        let is_call_node = |frame: &Frame| {
            frame
                .cursor
                .element
                .is_some_and(|node| self.engine.rules.called_by(node.symbol).is_some())
        };
        let first_in_call = frames.iter().position(is_call_node).unwrap_or(frames.len());
        self.source = frames
            .iter()
            .filter(|frame| frame.cursor.element.is_none())
            .count();
        self.source -= 1;
        for (level, frame) in frames.iter().enumerate().rev() {
            let cursor = &frame.cursor;
            let later = &cursor.rest.items()[1..];
            let found_before = self.found.len();
            let nodes_before = self.nodes_left;
            let mut is_followed = false;
            if !frame.regions.is_empty() && !self.is_done() {
                let region = frame.next_region();
                let states = if level + 1 == frames.len() {
                    self.after_call(due.call, region)?
                } else {
                    region.to_vec()
                };
                let branch = Branch {
                    regions: &frame.regions[cursor.rest.next + 2..],
                    states,
                };
                is_followed = self.by_states(later, &mut [branch], cursor.rest.depth)?;
            }
            if !is_followed {
                self.found.truncate(found_before);
                self.nodes_left = nodes_before;
                let models = if level < first_in_call {
                    self.engine.rules.states.currents(cursor.state)
                } else {
                    Vec::new()
                };
                self.by_form(later, &models)?;
            }
            if cursor.element.is_none() {
                self.source = self.source.saturating_sub(1);
            }
        }
        Ok(self.found)
    }

    fn is_done(&self) -> bool {
        self.found.len() >= self.wanted || self.nodes_left == 0
    }

    fn holds_calls(&self, node: Node) -> bool {
        self.document.forests[node.content]
            .iter()
            .any(|item| matches!(item, Item::Node(Node { site: Some(_), .. })))
    }

    fn foresee(&mut self, node: Node) {
        if let (Some(site), Some(service)) = (node.site, self.engine.rules.called_by(node.symbol))
            && (self.takes_any_node || !self.holds_calls(node))
        {
            self.found.push(Foreseen {
                source: self.source,
                element: site.index(),
                service,
            });
        }
    }

    /// Every state in which the rewriter can go on after a call.
    fn after_call(&mut self, call: CallMove, region: &[State]) -> Result<Vec<State>> {
        // A large game knows only the worst ends of a reply, and a real reply may end in any better state.
        if self.engine.rules.is_large() || region.first() == Some(&State::DEAD) {
            return Ok(region.to_vec());
        }
        let ends = self
            .engine
            .call_ends(call.service, call.start, call.depth)?;
        Ok(ends
            .iter()
            .chain(&call.failed)
            .filter_map(|&end| stand_in(end, region, self.engine.rules))
            .collect())
    }

    /// Leads each branch to the end of the items, unless enough is found before. It is `false` if the states became too many.
    fn by_states(
        &mut self,
        items: &[Item],
        branches: &mut [Branch<'_>],
        depth: Depth,
    ) -> Result<bool> {
        self.engine.budget.descend()?;
        for (index, &item) in items.iter().enumerate() {
            if self.is_done() {
                break;
            }
            if branches
                .iter()
                .map(|branch| branch.states.len())
                .sum::<usize>()
                > MOST_STATES
            {
                return Ok(false);
            }
            if let Item::Node(node @ Node { site: Some(_), .. }) = item {
                self.nodes_left -= 1;
                if !self.cross(node, index, branches, depth)? {
                    return Ok(false);
                }
                continue;
            }
            for state in branches.iter_mut().flat_map(|branch| &mut branch.states) {
                *state = after_reading(&mut self.engine, self.document, item, *state)?;
            }
        }
        Ok(true)
    }

    /// The same for one call node or ancestor of call nodes, which has this index among the items.
    fn cross(
        &mut self,
        node: Node,
        index: usize,
        branches: &mut [Branch<'_>],
        depth: Depth,
    ) -> Result<bool> {
        let mut tasks = OrderedSet::default();
        let mut entries = Vec::new();
        for (number, branch) in branches.iter_mut().enumerate() {
            for before in std::mem::take(&mut branch.states) {
                let task = Task::of_content(
                    &mut self.engine,
                    self.document,
                    node,
                    before,
                    &branch.regions[index],
                    depth,
                )?;
                entries.push((number, before, tasks.insert_full(task).0));
            }
        }
        let regions: Vec<_> = tasks
            .iter()
            .map(|task| task.regions(&mut self.engine, self.document))
            .collect::<Result<_>>()?;
        let mut contents: Vec<Branch<'_>> = tasks
            .iter()
            .zip(&regions)
            .map(|(task, regions)| Branch {
                regions: &regions[1..],
                states: vec![task.start],
            })
            .collect();
        if !self.by_states(&self.document.forests[node.content], &mut contents, depth)? {
            return Ok(false);
        }
        // The walk through the content may have stopped short, and its ends then say nothing.
        if self.is_done() {
            return Ok(true);
        }
        let mut is_always_called = !entries.is_empty();
        for (number, before, task) in entries {
            let branch = &mut branches[number];
            let region = &branch.regions[index];
            for &end in &contents[task].states {
                let Moves { read, call } =
                    self.engine
                        .rules
                        .moves_at(Position::new(before, node.symbol, end, depth));
                let wants_call = match self.document.order_at(node.site) {
                    Order::Call => true,
                    Order::Free => !is_in(region, read),
                    _ => false,
                };
                match call {
                    Some(call) if wants_call => {
                        branch.states.extend(self.after_call(call, region)?)
                    }
                    _ => {
                        is_always_called = false;
                        branch.states.push(read);
                    }
                }
            }
            branch.states = sorted_set(std::mem::take(&mut branch.states));
        }
        if is_always_called {
            self.foresee(node);
        }
        Ok(true)
    }

    /// The items stay in the result under one of the models. If there are no models, nothing is known of that.
    fn by_form(&mut self, items: &[Item], models: &[Term]) -> Result<()> {
        self.engine.budget.descend()?;
        let grammar = &self.engine.rules.nfa.grammar;
        let models = if models.iter().any(|&model| grammar.is_listed(model)) {
            &[]
        } else {
            models
        };
        for &item in items {
            if self.is_done() {
                break;
            }
            let Item::Node(
                node @ Node {
                    site: Some(site), ..
                },
            ) = item
            else {
                continue;
            };
            self.nodes_left -= 1;
            let rules = &mut *self.engine.rules;
            let mut inner_models = Vec::new();
            if rules.called_by(node.symbol).is_none() {
                inner_models.extend(
                    models
                        .iter()
                        .flat_map(|&model| rules.nfa.contents_for(model, node.symbol)),
                );
            }
            let can_stay = models.is_empty()
                || rules.nfa.is_dropped(node.symbol)
                || models
                    .iter()
                    .any(|&model| rules.nfa.takes(model, Some(node.symbol)));
            if !can_stay
                || self.document.order_at(node.site) == Order::Call
                || self
                    .strategy
                    .is_sure_to_call(site, &mut self.engine, self.document)?
            {
                self.foresee(node);
            }
            self.by_form(&self.document.forests[node.content], &inner_models)?;
        }
        Ok(())
    }
}
