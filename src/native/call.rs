//! Whether a call wins for a goal, and the least fixed point for unbounded replay.
//!
//! A question that is met again while it is being answered counts as lost, since an endless play
//! is. That can be too harsh, so rounds follow until one finds no new win. Wins are never taken back.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::Engine;
use super::reach::Play;
use crate::automata::State;
use crate::error::Result;
use crate::spec::Depth;

/// For each call, goals as subsets of its possible ends.
type Goals = FxHashMap<Play, Vec<FixedBitSet>>;

#[derive(Default)]
pub(super) struct Answers {
    /// The largest goals found to be out of reach.
    lost: Goals,
}

#[derive(Default)]
pub(super) struct FixedPoint {
    /// The smallest goals found to be within reach.
    won: Goals,
    /// Each win rests on earlier ones only, so their number bounds the call depth they need.
    wins: u64,
    wins_before_round: u64,
}

impl Engine<'_> {
    /// Answers a question that is monotone in the calls' answers.
    pub(super) fn settle(
        &mut self,
        depth: Depth,
        mut ask: impl FnMut(&mut Self, Depth) -> Result<bool>,
    ) -> Result<bool> {
        if depth.relaxed() == Depth::UNBOUNDED {
            loop {
                let fixed_point = &mut self.tables.fixed_point;
                if std::mem::replace(&mut fixed_point.wins_before_round, fixed_point.wins) != fixed_point.wins
                {
                    self.tables.unbounded = super::Answers::default();
                }
                let wins = ask(self, Depth::UNBOUNDED)?;
                let fixed_point = &self.tables.fixed_point;
                match wins {
                    true if depth.0 > fixed_point.wins + 1 => return Ok(true),
                    true => break,
                    false if fixed_point.wins == fixed_point.wins_before_round => return Ok(false),
                    false => {}
                }
            }
        }
        ask(self, depth)
    }

    /// Repeats a computation until no call's answer changes under it.
    pub(super) fn when_stable<T>(
        &mut self,
        depth: Depth,
        mut compute: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let mut result = None;
        if depth == Depth::UNBOUNDED {
            self.settle(depth, |engine, _| {
                compute(engine).map(|computed| result = Some(computed)).map(|()| false)
            })?;
        }
        result.map_or_else(|| compute(self), Ok)
    }

    /// Whether Juliet can make every reply end in `goal`, a subset of the reply's possible ends.
    pub(super) fn wins_call(&mut self, reply: Play, goal: FixedBitSet) -> Result<bool> {
        let any_of = |goals: &Goals, test: &dyn Fn(&FixedBitSet) -> bool| {
            goals.get(&reply).is_some_and(|goals| goals.iter().any(test))
        };
        if any_of(&self.tables.fixed_point.won, &|won| won.is_subset(&goal)) {
            return Ok(true);
        }
        if goal.is_clear() || any_of(&self.answers(reply.depth).calls.lost, &|lost| goal.is_subset(lost)) {
            return Ok(false);
        }
        self.budget.descend()?;
        self.answers(reply.depth).calls.lost.entry(reply).or_default().push(goal.clone());
        let ends = self.ends(reply)?;
        let states: Vec<State> = goal.ones().map(|index| ends[index]).collect();
        let states = self.set(&states);
        let wins = self.wins_every_reply(reply, states)?;

        let lost = self.answers(reply.depth).calls.lost.entry(reply).or_default();
        if wins {
            lost.retain(|lost| *lost != goal);
            let won = self.tables.fixed_point.won.entry(reply).or_default();
            won.retain(|won| !goal.is_subset(won));
            won.push(goal);
            self.tables.fixed_point.wins += u64::from(reply.depth == Depth::UNBOUNDED);
        } else {
            lost.retain(|lost| *lost == goal || !lost.is_subset(&goal));
        }
        Ok(wins)
    }
}
