//! The order of the engines for the cheapest strategy, and for confirming its cost.

use super::attempt::{Approach, Attempt, attempt, final_attempt};
use super::formulas::Builder;
use super::strategies::asks_for_formula;
use super::{choice, oracle};
use crate::base::error::Result;
use crate::base::limits::{Budget, Stop};
use crate::engines::minimax::{Chooser, Cost, CostBounds, Wishes, cost_bounds, cost_by_diagram};
use crate::engines::native;
use crate::engines::tuning::{CONFIRMING, MINIMAX, MINIMAX_TIME};
use crate::game::document::Collapsed;
use crate::game::options::{Encoding, Engine, Options};
use crate::game::rules::Rules;
use crate::game::spec::Depth;

/// A strategy that meets the wishes, unless the options ask for a formula or the search grows too large. Another strategy
/// must then do.
pub(crate) fn chooser_if_feasible(
    wishes: Wishes,
    depth: Depth,
    rules: &mut Rules,
    document: &Collapsed,
    options: &Options,
    budget: &Budget,
) -> Result<Option<Chooser>> {
    if asks_for_formula(options) {
        return Ok(None);
    }
    let mut trial = MINIMAX.within(budget, rules.size(), document.sites.len());
    trial.stop = budget.stop.within(MINIMAX_TIME);
    let find = || Chooser::new(wishes, depth, rules, document, &trial).map(Some);
    Ok(attempt(
        Approach::Minimax,
        "more than a win is wanted",
        &budget.stop,
        find,
    )?
    .done())
}

/// The same with the whole budget, where no other strategy will do.
pub(crate) fn chooser(
    wishes: Wishes,
    depth: Depth,
    rules: &mut Rules,
    document: &Collapsed,
    budget: &Budget,
) -> Result<Chooser> {
    final_attempt(Approach::Minimax, "no other engine answers this", || {
        Chooser::new(wishes, depth, rules, document, budget)
    })
}

/// The cost of the document's plan with the calls inside replies, unless the search for it grows too large.
pub(crate) fn cost_of_plan(
    rules: &mut Rules,
    document: &Collapsed,
    depth: Depth,
    budget: &Budget,
) -> Result<Option<CostBounds>> {
    let trial = MINIMAX.within(budget, rules.size(), document.sites.len());
    let find = || cost_bounds(rules, document, depth, &trial).map(Some);
    Ok(attempt(
        Approach::Minimax,
        "replies hold calls that cost",
        &budget.stop,
        find,
    )?
    .done())
}

/// Whether Juliet can win for this cost, and the engine that says so. That is never the search that found the cost.
/// It is `None` if no other engine can tell. The depth must be bounded, unless the document has a plan.
pub(crate) fn confirm_cost(
    cost: u64,
    depth: Depth,
    rules: &mut Rules,
    document: &Collapsed,
    options: &Options,
    budget: &Budget,
) -> Result<Option<(bool, Engine)>> {
    // A cost stays good even if the time runs out while it is confirmed.
    let never = &Stop::default();
    let why = "a cost is to be confirmed";
    let trial = &CONFIRMING.within(budget, rules.size(), document.sites.len());
    if document.plan.is_some() {
        // Only the native engine both heeds a plan and counts costs.
        let play = |rules: &mut Rules| native::is_safe(rules, document, depth, trial).map(Some);
        let played = attempt(Approach::Native, why, never, || {
            rules.counting_costs(cost, play)
        })?;
        return Ok(played.done().map(|is_enough| (is_enough, Engine::Native)));
    }
    let by_diagram = || cost_by_diagram(rules, document, depth, trial);
    if let Attempt::Done(least) = attempt(Approach::Diagram, why, never, by_diagram)? {
        return Ok(Some((least == Cost::Finite(cost), Engine::Qbf)));
    }
    let by_formula = |rules: &mut Rules| {
        let by_regions = Options {
            encoding: Some(Encoding::Region),
            ..Options::default()
        };
        let mut builder = Builder {
            rules,
            document,
            choice: choice::for_formula(depth.replay(), None, &by_regions)?,
            options: &by_regions,
            has_map: false,
        };
        let built = builder.with_listed_states(trial)?;
        Ok(Some((
            oracle::is_true(built.cnf, options, trial)?,
            built.engine,
        )))
    };
    Ok(attempt(Approach::Solver, why, never, || {
        rules.counting_costs(cost, by_formula)
    })?
    .done())
}
