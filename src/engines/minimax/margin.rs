//! The measure of margin: how many calls Romeo must let fail in order to win.
//!
//! A position with margin m bears m − 1 failures. The search runs with unbounded failures, so its states have no tally, and
//! a failure adds one to the value instead. Only the native engine counts, when it is asked about the calls inside a reply.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::search::{Measure, Outcomes};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::engines::native::{Engine, Tables};
use crate::engines::tuning::MOST_FAILURES_IN_A_REPLY;
use crate::game::automata::State;
use crate::game::rules::Rules;
use crate::game::rules::moves::CallMove;
use crate::game::spec::Failures;

#[derive(Default)]
pub(super) struct Margin {
    /// The native engine's tables for each number of failures.
    tables: FxHashMap<Failures, Tables>,
}

impl Measure for Margin {
    type Value = u32;

    const WON: u32 = u32::MAX;
    const LOST: u32 = 0;

    fn better(one: u32, other: u32) -> u32 {
        one.max(other)
    }

    fn ends(&mut self, call: CallMove, rules: &mut Rules, budget: &Budget) -> Result<Arc<[State]>> {
        debug_assert_eq!(rules.failures, Failures::Unbounded);
        self.engine(rules, budget)
            .call_ends(call.service, call.start, call.depth)
    }

    fn of_call(
        &mut self,
        outcomes: &Outcomes<u32>,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<u32> {
        let if_failed = outcomes
            .if_failed
            .map_or(Margin::WON, |margin| margin.saturating_add(1));
        let margins = outcomes.ends.iter().map(|&(_, margin)| margin);
        // She can keep to this by calling nothing inside the reply.
        let mut margin = margins.min().unwrap_or(Margin::WON);
        if margin >= if_failed || !outcomes.has_inner_calls(rules) {
            return Ok(margin.min(if_failed));
        }
        let CallMove {
            service,
            start,
            depth,
            ..
        } = outcomes.call;
        let beyond_reach = outcomes.ends_where(|margin| margin == Margin::WON);
        if self
            .engine(rules, budget)
            .forces(service, start, depth, &beyond_reach)?
        {
            return Ok(if_failed);
        }
        while margin < if_failed.min(MOST_FAILURES_IN_A_REPLY) {
            let bears = |rules: &mut Rules| self.bears(margin, outcomes, rules, budget);
            if !rules.assuming(Failures::Bounded(margin), bears)? {
                break;
            }
            margin += 1;
        }
        Ok(margin)
    }
}

impl Margin {
    fn engine<'a>(&'a mut self, rules: &'a mut Rules, budget: &'a Budget) -> Engine<'a> {
        let tables = self.tables.entry(rules.failures).or_default();
        Engine::new(rules, tables, budget)
    }

    /// Whether she wins after every reply if Romeo has so many failures, for the reply and for the rest of the play.
    fn bears(
        &mut self,
        failures: u32,
        outcomes: &Outcomes<u32>,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<bool> {
        let CallMove {
            service,
            start,
            depth,
            ..
        } = outcomes.call;
        let engine = &mut self.engine(rules, budget);
        let mut goal = engine.call_ends(service, start, depth)?.to_vec();
        goal.retain(|&end| {
            let (plain, tally) = engine.rules.states.split(end);
            let margin = outcomes.after(plain).unwrap_or(Margin::LOST);
            margin.saturating_add(tally.failures) > failures && margin != Margin::LOST
        });
        engine.forces(service, start, depth, &goal)
    }
}
