//! The paper's call effects: the minimal sets of states that Juliet can force a call to end in.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::engine::Engine;
use crate::base::error::Result;
use crate::base::ids::{Id, IdSet, is_subset};
use crate::engines::native::play::EndId;
use crate::game::automata::State;
use crate::game::spec::Depth;
use crate::schema::grammar::ServiceId;

impl Engine<'_> {
    /// States that include all in which a call made at `depth` can end, if its reply starts in `start`.
    pub fn call_ends(
        &mut self,
        service: ServiceId,
        start: State,
        depth: Depth,
    ) -> Result<Arc<[State]>> {
        self.exact_ends(service, start, depth.relaxed())
    }

    /// Just the states in which it can end, which is more work for a large bound.
    pub fn exact_ends(
        &mut self,
        service: ServiceId,
        start: State,
        depth: Depth,
    ) -> Result<Arc<[State]>> {
        let reply = self.reply(service, start, depth);
        self.reply_ends(reply)
    }

    /// The members of the call's effect that lie within `useful`, a sorted set of live states.
    pub fn call_effect(
        &mut self,
        service: ServiceId,
        start: State,
        depth: Depth,
        useful: &[State],
    ) -> Result<Vec<Vec<State>>> {
        let reply = self.reply(service, start, depth);
        if !reply.depth.allows_calls() {
            let ends = self.reply_ends(reply)?;
            return Ok(if is_subset(&ends, useful) {
                vec![ends.to_vec()]
            } else {
                Vec::new()
            });
        }
        let mut minimal: Vec<Vec<State>> = Vec::new();
        // A further member misses one state of each known member, so drop each in turn.
        let mut tried = FxHashSet::default();
        let mut untried = vec![useful.to_vec()];
        let mut lost: Vec<Vec<State>> = Vec::new();
        while let Some(candidate) = untried.pop() {
            self.charge(1 + candidate.len() / 16)?;
            if lost.iter().any(|lost| is_subset(&candidate, lost)) {
                continue;
            }
            let member = match minimal.iter().find(|member| is_subset(member, &candidate)) {
                Some(member) => member.clone(),
                None if self.forces(service, start, depth, &candidate)? => {
                    minimal.push(self.shrink(service, start, depth, candidate.clone())?);
                    minimal[minimal.len() - 1].clone()
                }
                None => {
                    lost.push(candidate);
                    continue;
                }
            };
            untried.extend(
                member
                    .iter()
                    .map(|dropped| without(&candidate, *dropped))
                    .filter(|smaller| tried.insert(smaller.clone())),
            );
        }
        minimal.sort();
        Ok(minimal)
    }

    fn shrink(
        &mut self,
        service: ServiceId,
        start: State,
        depth: Depth,
        mut goal: Vec<State>,
    ) -> Result<Vec<State>> {
        for state in goal.clone() {
            let smaller = without(&goal, state);
            if self.forces(service, start, depth, &smaller)? {
                goal = smaller;
            }
        }
        Ok(goal)
    }

    /// Whether she can make a call end in `goal`.
    pub fn forces(
        &mut self,
        service: ServiceId,
        start: State,
        depth: Depth,
        goal: &[State],
    ) -> Result<bool> {
        self.decide(depth, |engine, depth| {
            let reply = engine.reply(service, start, depth);
            let ends = engine.reply_ends(reply)?;
            let good = goal
                .iter()
                .filter_map(|state| ends.binary_search(state).ok());
            let good = IdSet::of(ends.len(), good.map(EndId::new));
            Ok(good.is_full() || (reply.depth.allows_calls() && engine.wins_call(reply, good)?))
        })
    }
}

fn without(states: &[State], dropped: State) -> Vec<State> {
    states
        .iter()
        .copied()
        .filter(|&state| state != dropped)
        .collect()
}
