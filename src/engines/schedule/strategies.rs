//! The order of the engines for a job that needs the winner's moves, and not only a verdict.

use super::attempt::{Approach, Attempt, Reason, attempt, final_attempt};
use super::oracle::Oracle;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::engines::circuits::CircuitStrategy;
use crate::engines::native::{Engine, Tables};
use crate::engines::tuning::{
    FACTORED_FORMULA, NATIVE_ON_A_COUNT, NATIVE_ON_A_RECORD, NATIVE_ON_AN_AUTOMATON,
    WALK_THROUGH_REPLIES,
};
use crate::game::document::{Collapsed, Outline};
use crate::game::options::{Encoding, Engine as Chosen, Options};
use crate::game::rules::{Comparison, Rules};
use crate::game::spec::Replay;

/// Who is to work out a strategy.
pub(crate) enum Means {
    Native,
    /// It comes with the oracle for the same depth.
    Circuit(Oracle, Box<CircuitStrategy>),
    Solver(Oracle),
}

/// Whether the options ask for a formula of some kind, so that the native engine is not tried first.
pub(super) fn asks_for_formula(options: &Options) -> bool {
    matches!(options.engine, Chosen::Sat | Chosen::Qbf) || options.encoding.is_some()
}

/// Does a job with the native engine, or with the solver where that engine reaches a limit.
///
/// Where the game's form speaks against the native engine, it first gets a short turn only, and a full one last.
pub(crate) fn by_either_means<T>(
    rules: &mut Rules,
    outline: &mut Outline,
    replay: Replay,
    options: &Options,
    budget: &Budget,
    mut job: impl FnMut(&mut Rules, &mut Outline, Means, &Budget) -> Result<T>,
) -> Result<T> {
    // This is why the native engine gave up, if it has had its full turn.
    let mut setback = None;
    if !asks_for_formula(options) {
        let short_turn = short_turn(rules, outline, budget);
        let first_turn = short_turn.as_ref().unwrap_or(budget);
        let natively = || job(rules, outline, Means::Native, first_turn).map(Some);
        match attempt(
            Approach::Native,
            "it gives a whole strategy",
            &budget.stop,
            natively,
        )? {
            Attempt::Done(answer) => return Ok(answer),
            Attempt::GaveUp(Reason::Failed(error)) if short_turn.is_none() => setback = Some(error),
            Attempt::GaveUp(_) => {}
        }
    }
    if let Some(oracle) = Oracle::for_replay(replay, rules, &outline.document) {
        // The states that the native engine has built in vain must not count against the solver.
        let budget = &mut budget.clone();
        budget.limits.states = budget.limits.states.saturating_add(rules.size());
        if rules.products().has_many_factors || options.encoding == Some(Encoding::Factored) {
            let by_circuit = || {
                let circuit = oracle.circuit(rules, &outline.document, options, budget)?;
                circuit
                    .map(|circuit| job(rules, outline, Means::Circuit(oracle, circuit), budget))
                    .transpose()
            };
            if let Attempt::Done(answer) = attempt(
                Approach::Circuit,
                "the target has a wide record",
                &budget.stop,
                by_circuit,
            )? {
                return Ok(answer);
            }
        }
        let by_solver = || job(rules, outline, Means::Solver(oracle), budget).map(Some);
        if let Attempt::Done(answer) = attempt(
            Approach::Oracle,
            "the native engine gave up",
            &budget.stop,
            by_solver,
        )? {
            return Ok(answer);
        }
    }
    if let Some(setback) = setback {
        return Err(setback);
    }
    final_attempt(Approach::Native, "its first turn was short", || {
        job(rules, outline, Means::Native, budget)
    })
}

/// The oracle that is to judge wanted calls, if a solver suits the game better than the search by minimax.
pub(crate) fn oracle_for_wanted_calls(
    replay: Replay,
    rules: &mut Rules,
    document: &Collapsed,
    options: &Options,
) -> Option<Oracle> {
    if !rules.products().has_many_factors && !asks_for_formula(options) {
        return None;
    }
    Oracle::for_replay(replay, rules, document)
}

impl Oracle {
    /// The strategy as a circuit at the same depth, unless its formula is one-sided and does not decide.
    pub fn circuit(
        self,
        rules: &mut Rules,
        document: &Collapsed,
        options: &Options,
        budget: &Budget,
    ) -> Result<Option<Box<CircuitStrategy>>> {
        let mut trial = FACTORED_FORMULA.within(budget, 0, document.sites.len());
        trial.limits.states = trial.limits.states.saturating_add(rules.size());
        Ok(CircuitStrategy::find(self.depth, rules, document, options, &trial)?.map(Box::new))
    }
}

fn short_turn(rules: &mut Rules, outline: &Outline, budget: &Budget) -> Option<Budget> {
    let products = rules.products();
    let mut targets = rules.target.languages.iter();
    let allowance = if products.has_large_count {
        NATIVE_ON_A_COUNT
    } else if products.has_many_factors {
        NATIVE_ON_A_RECORD
    } else if targets.any(|&target| rules.nfa.grammar.is_listed(target)) {
        NATIVE_ON_AN_AUTOMATON
    } else {
        return None;
    };
    Some(allowance.within(budget, rules.size(), outline.elements.len()))
}

/// Does a job with the native engine, which walks through the replies where that is feasible, and else goes by their
/// form. The walk gives the shortest refutations, and every case of the strategy.
pub(crate) fn in_most_detail<T>(
    rules: &mut Rules,
    budget: &Budget,
    mut job: impl FnMut(&mut Engine<'_>) -> Result<T>,
) -> Result<T> {
    let mut run = |rules: &mut Rules, mut tables: Tables, budget: &Budget| {
        job(&mut Engine::new(rules, &mut tables, budget))
    };
    if rules.comparison == Comparison::Walking {
        return run(rules, Tables::exhaustive(), budget);
    }
    if rules.comparison == Comparison::FormIfNeeded {
        let trial = WALK_THROUGH_REPLIES.within(budget, rules.size(), 0);
        let walk = || run(rules, Tables::exhaustive(), &trial).map(Some);
        if let Attempt::Done(answer) = attempt(
            Approach::NativeWalk,
            "that shows the most",
            &budget.stop,
            walk,
        )? {
            return Ok(answer);
        }
    }
    run(rules, Tables::default(), budget)
}

/// Runs the native engine on a question that no other engine answers.
pub(crate) fn by_native_engine<T>(
    rules: &mut Rules,
    budget: &Budget,
    job: impl FnOnce(&mut Engine<'_>) -> Result<T>,
) -> Result<T> {
    let mut tables = Tables::default();
    final_attempt(Approach::Native, "no other engine answers this", || {
        job(&mut Engine::new(rules, &mut tables, budget))
    })
}
