//! Every position that the winner's strategy allows, and the calls that arise there.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::task::{Task, after_reading, is_in};
use crate::base::error::Result;
use crate::base::ids::{OrderedSet, sorted_set};
use crate::engines::native::{Call, Engine};
use crate::game::automata::State;
use crate::game::document::{Collapsed, Item, Node, SiteId};
use crate::game::rules::moves::Position;

/// What she does at a call node in some play.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Choice {
    pub site: SiteId,
    pub calls: bool,
}

#[derive(Default)]
pub(crate) struct Survey {
    /// Juliet's calls if she wins; all that she can try if she loses.
    pub calls: OrderedSet<Call>,
    pub choices: OrderedSet<Choice>,
    ends: FxHashMap<Task, Arc<[State]>>,
}

impl Survey {
    /// The states in which the task can end if the winner plays well.
    pub fn follow(
        &mut self,
        engine: &mut Engine<'_>,
        document: &Collapsed,
        task: Task,
        juliet_wins: bool,
    ) -> Result<Arc<[State]>> {
        if let Some(ends) = self.ends.get(&task) {
            return Ok(ends.clone());
        }
        engine.budget.descend()?;
        engine
            .budget
            .check_table(8 * (self.ends.len() + self.choices.len()))?;
        let regions = task.regions(engine, document)?;
        let mut states = vec![task.start];
        for (&item, region) in document.forests[task.forest].iter().zip(&regions[1..]) {
            let mut after = Vec::new();
            for state in states {
                match item {
                    Item::Node(node) if state != State::DEAD || juliet_wins => {
                        let content =
                            Task::of_content(engine, document, node, state, region, task.depth)?;
                        for &end in &*self.follow(engine, document, content, juliet_wins)? {
                            after.extend(self.at_closing_tag(
                                engine,
                                node,
                                (state, end),
                                region,
                                &task,
                                juliet_wins,
                            )?);
                        }
                    }
                    _ => after.push(after_reading(engine, document, item, state)?),
                }
            }
            states = sorted_set(after);
        }
        Ok(self.ends.entry(task).or_insert(states.into()).clone())
    }

    fn at_closing_tag(
        &mut self,
        engine: &mut Engine<'_>,
        node: Node,
        (before, end): (State, State),
        region: &[State],
        task: &Task,
        juliet_wins: bool,
    ) -> Result<Vec<State>> {
        let moves = engine
            .rules
            .moves_at(Position::new(before, node.symbol, end, task.depth));
        let read = moves.read;
        let wins_by_reading = is_in(region, read);
        let call = if wins_by_reading {
            None
        } else {
            moves.live_call()
        };
        if let Some(site) = node.site
            && engine.rules.called_by(node.symbol).is_some()
        {
            self.choices.insert(Choice {
                site,
                calls: call.is_some(),
            });
        }
        let Some(call) = call else {
            return Ok(vec![read]);
        };
        let failed = Vec::from_iter(call.failed);
        let (call, wins_all_replies) = engine.call_into(call, region)?;
        let after = if juliet_wins {
            [&call.goal[..], &failed].concat()
        } else if wins_all_replies && !failed.is_empty() {
            // Romeo lets the call fail, and that takes no claim.
            return Ok([vec![read], failed].concat());
        } else {
            [vec![read], escapes(engine, &call)?].concat()
        };
        self.calls.insert(call);
        Ok(after)
    }
}

/// The states outside a call's goal in which it can end.
pub(crate) fn escapes(engine: &mut Engine<'_>, call: &Call) -> Result<Vec<State>> {
    let mut ends = engine
        .exact_ends(call.service, call.start, call.depth)?
        .to_vec();
    // The engine passes over calls that can only spoil a valid content.
    if engine.rules.is_large() {
        let tally = engine.rules.states.tally(call.start);
        ends.push(engine.rules.states.with_tally(State::DEAD, tally));
    }
    ends.retain(|end| call.goal.binary_search(end).is_err());
    Ok(sorted_set(ends))
}
