//! Whether a call wins for a goal, and the least fixed point for unbounded replay.
//!
//! A question that is met again while it is being answered counts as lost, since an endless play
//! is. That can be too harsh, so rounds follow until one finds no new win. Wins are never taken back.

use super::engine::Engine;
use super::play::Play;
use super::tables::Answers;
use crate::base::error::Result;
use crate::base::ids::{Id, IdSet};
use crate::engines::native::play::EndId;
use crate::game::automata::State;
use crate::game::spec::Depth;

impl Engine<'_> {
    /// Answers a question whose answer can only improve as more calls are won.
    ///
    /// A large bound is tried as no bound first. What is lost there is lost at every depth.
    ///
    /// **Claim: what is won there is won at depth `wins + 1`.** A win is recorded only when all that it
    /// rests on is recorded already, or needs no call inside its reply. So by induction the k-th win needs
    /// depth k + 1 at most, and so does a question that rests on the first k.
    pub(super) fn decide(
        &mut self,
        depth: Depth,
        mut ask: impl FnMut(&mut Self, Depth) -> Result<bool>,
    ) -> Result<bool> {
        if depth.relaxed() != Depth::UNBOUNDED {
            return ask(self, depth);
        }
        if !self.in_rounds(|engine| ask(engine, Depth::UNBOUNDED), |&wins| wins)? {
            return Ok(false);
        }
        let enough = Depth(self.tables.wins + 1);
        if depth > enough {
            Ok(true)
        } else {
            ask(self, depth)
        }
    }

    /// Repeats a computation until no call's answer changes under it.
    pub(super) fn when_stable<T>(
        &mut self,
        depth: Depth,
        mut compute: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if depth == Depth::UNBOUNDED {
            self.in_rounds(compute, |_| false)
        } else {
            compute(self)
        }
    }

    /// The result of the first round that finds no new win, or whose result no new win could change.
    fn in_rounds<T>(
        &mut self,
        mut compute: impl FnMut(&mut Self) -> Result<T>,
        is_final: impl Fn(&T) -> bool,
    ) -> Result<T> {
        loop {
            if self.tables.wins != self.tables.wins_before_round {
                self.tables.wins_before_round = self.tables.wins;
                self.tables.unbounded = Answers::default();
            }
            let result = compute(self)?;
            if is_final(&result) || self.tables.wins == self.tables.wins_before_round {
                return Ok(result);
            }
        }
    }

    /// Whether Juliet can make every reply end in `goal`.
    pub(super) fn wins_call(&mut self, reply: Play, goal: IdSet<EndId>) -> Result<bool> {
        debug_assert!(
            reply.depth.allows_calls(),
            "without calls she wins only if every end is in the goal"
        );
        if self
            .tables
            .won
            .get(&reply)
            .is_some_and(|won| won.iter().any(|won| won.is_subset(&goal)))
        {
            return Ok(true);
        }
        let lost = self.answers(reply.depth).lost.entry(reply).or_default();
        if goal.is_empty() || lost.iter().any(|lost| goal.is_subset(lost)) {
            return Ok(false);
        }
        lost.push(goal.clone());
        self.budget.descend()?;
        let ends = self.ends(reply)?;
        let states: Vec<State> = goal.iter().map(|end| ends[end.index()]).collect();
        let states = self.set(&states);
        let wins = self.wins_every_reply(reply, states)?;
        let lost = self.answers(reply.depth).lost.entry(reply).or_default();
        if wins {
            lost.retain(|lost| *lost != goal);
            let won = self.tables.won.entry(reply).or_default();
            won.retain(|won| !goal.is_subset(won));
            won.push(goal);
            self.tables.wins += u64::from(reply.depth == Depth::UNBOUNDED);
        } else {
            lost.retain(|lost| *lost == goal || !lost.is_subset(&goal));
        }
        Ok(wins)
    }
}

#[cfg(test)]
mod tests {
    use crate::{Document, Engine, Game, Options, Replay, Verdict};

    #[test]
    fn a_large_bound_is_not_taken_for_none_while_the_wins_could_exceed_it() {
        // Each service replies with a call of the next, so the last is called at depth 20.
        let services: String = (0..20)
            .map(|n| format!("services.s{n}.returns = 's{}'\n", n + 1))
            .collect();
        let mut game =
            Game::from_toml(&format!("word = 's0'\ntarget = 's20'\n{services}"), ".").unwrap();
        for replay in 16..24 {
            let options = Options {
                replay: Some(Replay::Bounded(replay)),
                engine: Engine::Native,
                ..Options::default()
            };
            assert_eq!(
                game.solve(Document::own(), &options).unwrap().verdict,
                Verdict::of(replay >= 19)
            );
        }
    }
}
