//! `--calls policy`: the solver picks Juliet's moves inside replies. See encodings/policy.md.
//!
//! `walks` finds the positions that can occur, and this file gives them variables and clauses.

mod forced;
mod sight;
mod walks;

use rustc_hash::FxHashMap;

use super::region::Region;
use super::{Encoder, Role};
use crate::automata::State;
use crate::error::Result;
use crate::formula::{Level, Quantifier, Wire};
use crate::grammar::{ServiceId, Symbol, Term};
use crate::ids::{Id, id_type, sorted_set};
use crate::spec::Depth;
use forced::Choices;
use walks::{Call, Content, Step, WalkId};

pub(crate) use walks::Walks;

id_type! {
    /// One set of variables for a walk.
    CopyId
}

/// What a model says about one copy of a walk.
#[derive(Default)]
pub(crate) struct Plan {
    pub decisions: Vec<ReplyDecision>,
    /// The copies that are the content of some tree, under the wire for the position before that tree.
    pub contents: Vec<(Wire, Vec<CopyId>)>,
}

impl Plan {
    pub(super) fn wires(&mut self) -> impl Iterator<Item = &mut Wire> {
        let decided = self
            .decisions
            .iter_mut()
            .flat_map(|decision| decision.when.iter_mut().chain([&mut decision.calls]));
        decided.chain(self.contents.iter_mut().map(|contents| &mut contents.0))
    }
}

/// A decision of Juliet's inside a reply.
pub(crate) struct ReplyDecision {
    pub service: ServiceId,
    /// The states before the node and after reading on, and the place after it.
    pub state: State,
    pub read: State,
    pub rest: Term,
    /// Both hold when it applies.
    pub when: [Wire; 2],
    pub calls: Wire,
    pub reply: Option<CopyId>,
}

/// An element or a call around a walk, with all that decides what she wants of that walk.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Frame {
    outer: WalkId,
    pushed: Option<(State, Symbol)>,
    rest: Term,
}

/// Walks that agree on this share their variables.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Context {
    /// Numbers the goals of the document's calls, from 1.
    goal: usize,
    level: Level,
    /// As many as her sight covers, the innermost last.
    frames: Vec<Frame>,
}

#[derive(Default)]
pub(super) struct Tables {
    copies: FxHashMap<(WalkId, Context), CopyId>,
    /// For each copy, whether each of its walk's ends can occur.
    ends: Vec<Vec<Wire>>,
    pub plans: Vec<Plan>,
    unwritten: Vec<(CopyId, WalkId, Context)>,
    calls: FxHashMap<(WalkId, Vec<Wire>), Wire>,
    /// The copy behind each wire that says that a call wins.
    pub replies: FxHashMap<Wire, CopyId>,
    /// Some call has a real choice that a look ahead could decide.
    pub is_one_sided: bool,
}

impl Encoder<'_> {
    /// Whether every end that the policy allows wins.
    pub(super) fn policy_wins(
        &mut self,
        service: ServiceId,
        start: State,
        after: &Region,
        depth: Depth,
    ) -> Result<Wire> {
        let walk = self.board.reply_walk(service, start, depth)?;
        let goal: Vec<Wire> =
            self.board.walks[walk].ends.iter().map(|&end| after.at(end)).collect::<Result<_>>()?;
        let key = (walk, goal);
        if let Some(&wins) = self.policy.calls.get(&key) {
            return Ok(wins);
        }
        self.policy.is_one_sided |= self.board.walks[walk].forced.choices == Choices::Anywhere;
        let level = key.1.iter().map(|&wins| self.circuit.level(wins)).max().unwrap_or_default();
        let context = Context {
            goal: self.policy.calls.len() + 1,
            level: level.next(Quantifier::Exists),
            frames: Vec::new(),
        };
        let copy = self.copy(walk, context);
        while let Some((copy, walk, context)) = self.policy.unwritten.pop() {
            self.policy.plans[copy.index()] = self.write_walk(copy, walk, &context)?;
        }
        let ends = (0..key.1.len()).map(|end| self.end(copy, end)).collect::<Vec<_>>();
        let conditions: Vec<Wire> =
            ends.into_iter().zip(&key.1).map(|(occurs, &wins)| self.circuit.or([!occurs, wins])).collect();
        let all_win = self.circuit.and(conditions);
        let wins = self.circuit.named_or([all_win]);
        self.policy.replies.extend(copy.map(|copy| (wins, copy)));
        Ok(*self.policy.calls.entry(key).or_insert(wins))
    }

    /// `None` for a walk without moves.
    fn copy(&mut self, walk: WalkId, context: Context) -> Option<CopyId> {
        let found = &self.board.walks[walk];
        if found.is_fixed() {
            return None;
        }
        // The forced moves are the best under every goal, so one copy serves all.
        let key = (walk, if found.forced.choices == Choices::None { Context::default() } else { context });
        if let Some(&copy) = self.policy.copies.get(&key) {
            return Some(copy);
        }
        let (copy, ends) = (CopyId::new(self.policy.ends.len()), found.ends.len());
        let ends = (0..ends).map(|_| self.open_variable(key.1.level, Role::Reach, None)).collect();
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
        let is_tail_call =
            frame.pushed.is_none() && frame.rest == Term::EMPTY && !self.board.walks[frame.outer].is_content;
        let sight = self.board.walks.sight.trees as usize;
        if !is_tail_call && sight > 0 {
            context.frames.push(frame);
            context.frames.drain(..context.frames.len().saturating_sub(sight));
        }
        self.copy(walk, context)
    }

    fn write_walk(&mut self, copy: CopyId, walk: WalkId, context: &Context) -> Result<Plan> {
        let mut reach = vec![Wire::TRUE];
        for _ in 1..self.board.walks[walk].positions.len() {
            reach.push(self.open_variable(context.level, Role::Reach, None));
        }
        let mut plan = Plan::default();
        for (from, &is_reached) in reach.iter().enumerate() {
            let (state, steps) =
                (self.board.walks[walk].positions[from].1, self.board.walks[walk].steps[from].clone());
            self.work += steps.len();
            self.check()?;
            if let Some(end) = self.board.walks[walk].exits[from] {
                self.require([!is_reached, self.end(Some(copy), end)]);
            }
            let mut contents = Vec::new();
            for alike in steps.chunk_by(|left, right| (left.read, left.call) == (right.read, right.call)) {
                let mut ways = Vec::new();
                for step in alike {
                    let Some(Content { walk: inside, end, symbol, rest }) = step.content else {
                        ways.push(Wire::TRUE);
                        continue;
                    };
                    let frame = Frame { outer: walk, pushed: Some((state, symbol)), rest };
                    let inside = self.inner_copy(inside, context, frame);
                    contents.extend(inside);
                    ways.push(self.end(inside, end));
                }
                let (occurs, Step { read, call, .. }) = (self.circuit.or(ways), alike[0]);
                let Some(call @ Call { service, rest, .. }) = call else {
                    self.require([!is_reached, !occurs, reach[read]]);
                    continue;
                };
                let calls = self.open_variable(context.level, Role::Call, None);
                self.require([!is_reached, !occurs, calls, reach[read]]);
                let reply = self.inner_copy(call.reply, context, Frame { outer: walk, pushed: None, rest });
                for end in 0..self.board.walks[call.reply].ends.len() {
                    let after = self.board.walks[walk].after(call, self.board.walks[call.reply].ends[end]);
                    self.require([!is_reached, !occurs, !calls, !self.end(reply, end), reach[after]]);
                }
                let read = self.board.walks[walk].positions[read].1;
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
