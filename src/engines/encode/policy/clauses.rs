//! Gives the positions of the walks their variables and clauses.

use super::plan::{Context, CopyId, Frame, Plan, ReplyDecision};
use super::walk::{Call, Choices, Content, Edge, WalkId};
use crate::base::error::Result;
use crate::base::ids::{Id, sorted_set};
use crate::engines::encode::encoded::Role;
use crate::engines::encode::encoder::Encoder;
use crate::engines::encode::region::Region;
use crate::game::automata::State;
use crate::game::spec::Depth;
use crate::logic::formula::{Quantifier, Wire};
use crate::schema::grammar::{ServiceId, Term};

impl Encoder<'_> {
    /// Whether every end that the policy allows wins.
    pub fn policy_wins(
        &mut self,
        service: ServiceId,
        start: State,
        after: &Region,
        depth: Depth,
    ) -> Result<Wire> {
        let walk = self.arena.reply_walk(service, start, depth)?;
        let goal: Vec<Wire> = self.arena.walks[walk]
            .ends
            .iter()
            .map(|&end| after.at(end))
            .collect::<Result<_>>()?;
        let key = (walk, goal);
        if let Some(&wins) = self.policy.calls.get(&key) {
            return Ok(wins);
        }
        self.policy.is_one_sided |= self.arena.walks[walk].forced.choices == Choices::Anywhere;
        let level = key
            .1
            .iter()
            .map(|&wins| self.circuit.level(wins))
            .max()
            .unwrap_or_default();
        let context = Context {
            goal: self.policy.calls.len() + 1,
            level: level.next(Quantifier::Exists),
            frames: Vec::new(),
        };
        let copy = self.copy(walk, context);
        while let Some((copy, walk, context)) = self.policy.unwritten.pop() {
            self.policy.plans[copy.index()] = self.write_walk(copy, walk, &context)?;
        }
        let ends = (0..key.1.len())
            .map(|end| self.end(copy, end))
            .collect::<Vec<_>>();
        let conditions: Vec<Wire> = ends
            .into_iter()
            .zip(&key.1)
            .map(|(occurs, &wins)| self.circuit.or([!occurs, wins]))
            .collect();
        let all_win = self.circuit.and(conditions);
        let wins = self.circuit.named_or([all_win]);
        self.policy.replies.extend(copy.map(|copy| (wins, copy)));
        Ok(*self.policy.calls.entry(key).or_insert(wins))
    }

    /// `None` for a walk without moves.
    fn copy(&mut self, walk: WalkId, context: Context) -> Option<CopyId> {
        let found = &self.arena.walks[walk];
        if found.is_fixed() {
            return None;
        }
        // The forced moves are the best under every goal, so one copy serves all.
        let key = (
            walk,
            if found.forced.choices == Choices::None {
                Context::default()
            } else {
                context
            },
        );
        if let Some(&copy) = self.policy.copies.get(&key) {
            return Some(copy);
        }
        let copy = CopyId::new(self.policy.ends.len());
        let ends = found.ends.len();
        let ends = (0..ends)
            .map(|_| self.open_variable(key.1.level, Role::Reach, None))
            .collect();
        self.policy.ends.push(ends);
        self.policy.plans.push(Plan::default());
        self.policy.unwritten.push((copy, walk, key.1.clone()));
        Some(*self.policy.copies.entry(key).or_insert(copy))
    }

    fn end(&self, copy: Option<CopyId>, end: usize) -> Wire {
        copy.map_or(Wire::TRUE, |copy| self.policy.ends[copy.index()][end])
    }

    fn inner_copy(&mut self, walk: WalkId, context: &Context, frame: Frame) -> Option<CopyId> {
        let mut context = context.clone();
        let is_tail_call = frame.pushed.is_none()
            && frame.rest == Term::EMPTY
            && !self.arena.walks[frame.outer].is_content;
        let sight = self.arena.walks.sight.trees as usize;
        if !is_tail_call && sight > 0 {
            context.frames.push(frame);
            context
                .frames
                .drain(..context.frames.len().saturating_sub(sight));
        }
        self.copy(walk, context)
    }

    fn write_walk(&mut self, copy: CopyId, walk: WalkId, context: &Context) -> Result<Plan> {
        let mut reach = vec![Wire::TRUE];
        for _ in 1..self.arena.walks[walk].positions.len() {
            reach.push(self.open_variable(context.level, Role::Reach, None));
        }
        let mut plan = Plan::default();
        for (from, &is_reached) in reach.iter().enumerate() {
            let state = self.arena.walks[walk].positions[from].1;
            let steps = self.arena.walks[walk].steps[from].clone();
            self.work += steps.len();
            self.check()?;
            if let Some(end) = self.arena.walks[walk].exits[from] {
                self.require([!is_reached, self.end(Some(copy), end)]);
            }
            let mut contents = Vec::new();
            for alike in
                steps.chunk_by(|left, right| (left.read, left.call) == (right.read, right.call))
            {
                let mut ways = Vec::new();
                for step in alike {
                    let Some(Content {
                        walk: inside,
                        end,
                        symbol,
                        rest,
                    }) = step.content
                    else {
                        ways.push(Wire::TRUE);
                        continue;
                    };
                    let frame = Frame {
                        outer: walk,
                        pushed: Some((state, symbol)),
                        rest,
                    };
                    let inside = self.inner_copy(inside, context, frame);
                    contents.extend(inside);
                    ways.push(self.end(inside, end));
                }
                let occurs = self.circuit.or(ways);
                let Edge { read, call, .. } = alike[0];
                let Some(call @ Call { service, rest, .. }) = call else {
                    self.require([!is_reached, !occurs, reach[read]]);
                    continue;
                };
                let calls = self.open_variable(context.level, Role::Call, None);
                self.require([!is_reached, !occurs, calls, reach[read]]);
                if let Some(failed) = call.failed {
                    self.require([!is_reached, !occurs, !calls, reach[failed]]);
                }
                let reply = self.inner_copy(
                    call.reply,
                    context,
                    Frame {
                        outer: walk,
                        pushed: None,
                        rest,
                    },
                );
                for end in 0..self.arena.walks[call.reply].ends.len() {
                    let after =
                        self.arena.walks[walk].after(call, self.arena.walks[call.reply].ends[end]);
                    self.require([
                        !is_reached,
                        !occurs,
                        !calls,
                        !self.end(reply, end),
                        reach[after],
                    ]);
                }
                let read = self.arena.walks[walk].positions[read].1;
                plan.decisions.push(ReplyDecision {
                    service,
                    state,
                    read,
                    rest,
                    when: [is_reached, occurs],
                    calls,
                    reply,
                });
            }
            if !contents.is_empty() {
                plan.contents.push((is_reached, sorted_set(contents)));
            }
        }
        Ok(plan)
    }
}
