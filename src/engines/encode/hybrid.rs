//! The `hybrid` encoding: `play` up to the last node that needs the stack, `region` from there on.
//! See encodings/hybrid.md.

use super::encoder::Encoder;
use super::play::Run;
use super::region::Region;
use super::survey::Difficulty;
use super::trace::{ItemCrossings, States};
use crate::base::error::Result;
use crate::game::automata::State;
use crate::game::document::{Item, Node};
use crate::game::spec::Depth;
use crate::logic::formula::{Gather, Wire};

impl Encoder<'_> {
    pub(super) fn hybrid_of_document(&mut self, depth: Depth) -> Result<Wire> {
        let items = self.arena.forests[self.arena.document.root].clone();
        let (played, rest) = items.split_at(self.played_prefix(depth)?);
        self.play.separate_validators = self.can_separate_validators()?;
        self.play.names_dead = self.has_failures();
        let start = self.start_run();
        let run = self.play_run(played, start, depth)?;
        // From here on states are shared with `region`, which knows only the product.
        self.play.separate_validators = false;
        let starts: States = run.iter().map(|case| case.0).collect();
        let ends = self.arena.trace_items(rest, starts.clone(), depth)?.ends;
        self.hybrid(rest, starts, run, &self.acceptance(ends), depth)
    }

    /// Whether Juliet reaches `goal`. `run` is in one of `starts`.
    fn hybrid(
        &mut self,
        items: &[Item],
        starts: States,
        run: Run,
        goal: &Region,
        depth: Depth,
    ) -> Result<Wire> {
        self.arena.budget.descend()?;
        let steps = self.arena.trace_items(items, starts.clone(), depth)?.steps;
        let difficult = self.last_difficult(items, &steps, depth)?;
        let split = difficult.map_or(0, |(index, ..)| index + 1);
        let rest_starts = difficult.map_or(starts, |(index, ..)| steps[index].after.clone());
        let rest_trace = self
            .arena
            .trace_items(&items[split..], rest_starts, depth)?;
        let rest = self.items_region(&items[split..], &rest_trace, goal, depth)?;
        if let Some((index, node, Difficulty::InContent)) = difficult {
            let run = self.play_run(&items[..index], run, depth)?;
            return self.enter(node, &steps[index], &run, &rest, depth);
        }
        let run = self.play_run(&items[..split], run, depth)?;
        let is_in = self.conditions(&run, &rest.states);
        let options: Vec<Wire> = is_in
            .into_iter()
            .zip(rest.wins)
            .map(|(is_in, wins)| self.circuit.and([is_in, wins]))
            .collect();
        Ok(self.circuit.or(options))
    }

    /// The pushed state is known from the moves played, so it picks the content's goal.
    fn enter(
        &mut self,
        node: Node,
        step: &ItemCrossings,
        run: &Run,
        after: &Region,
        depth: Depth,
    ) -> Result<Wire> {
        let is_in = self.conditions(run, &step.before);
        let calls = self.call_wins(node, step, after, depth)?;
        let mut goals = Vec::new();
        let mut inner = Gather::new();
        let mut hopeful = Vec::new();
        let mut outcome_wins = Vec::new();
        for (index, crossing) in step.crossings.iter().enumerate() {
            self.outcome_wins(node, step, index, after, &calls, &mut outcome_wins)?;
            if outcome_wins.iter().any(|&wins| wins != Wire::FALSE) && is_in[index] != Wire::FALSE {
                goals.push((is_in[index], crossing.goal(&outcome_wins)));
                inner.add(crossing.inner, is_in[index]);
                hopeful.push(is_in[index]);
            }
        }
        let goal = self.mixed_goal(goals.into_iter())?;
        let mut inner = inner.exhaustive_cases(&mut self.circuit);
        let starts = inner.iter().map(|case| case.0).collect();
        inner.retain(|case| self.play.names_dead || case.0 != State::DEAD);
        let wins_content = self.hybrid(
            &self.arena.forests[node.content].clone(),
            starts,
            inner,
            &goal,
            depth,
        )?;
        let is_hopeful = self.circuit.or(hopeful);
        Ok(self.circuit.and([is_hopeful, wins_content]))
    }

    /// For each of `states`, the condition under which the run is in it.
    fn conditions(&mut self, run: &Run, states: &[State]) -> Vec<Wire> {
        let condition = |state: &State| match run.binary_search_by_key(state, |case| case.0) {
            Ok(index) => run[index].1,
            Err(_) if *state == State::DEAD => !self.circuit.or(run.iter().map(|case| case.1)),
            Err(_) => Wire::FALSE,
        };
        states.iter().map(condition).collect()
    }
}
