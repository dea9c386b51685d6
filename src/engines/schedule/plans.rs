//! The order of the formulas for the cheapest plan, and of the engines that confirm it.

use super::attempt::{Approach, Attempt, attempt, final_attempt};
use super::oracle::Oracle;
use crate::base::error::{ErrorKind, Result};
use crate::base::frontend::Control;
use crate::base::limits::{Budget, Stop};
use crate::engines::native;
use crate::engines::plan::{CallNode, Problem, Way};
use crate::engines::tuning::{CONFIRMING, CONFIRMING_DEPTHS, MANY_PRICED_CALLS, MOST_SUMMARIES};
use crate::game::document::Collapsed;
use crate::game::options::{Engine, Options};
use crate::game::rules::Rules;
use crate::game::spec::{Depth, Replay};
use crate::logic::formula::Swept;
use crate::logic::solver::maxsat::{Search, minimise};

/// What a plan's formula is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    /// The embedded solvers take quantifiers too.
    Any,
    /// Another MaxSAT solver takes none.
    Wcnf,
    /// A pseudo-Boolean solver takes none either, but it takes linear constraints.
    Opb,
}

/// The problem whose optimum is the cheapest plan, built in the way that suits the game.
pub(crate) fn plan_problem(
    rules: &mut Rules,
    document: &Collapsed,
    nodes: &[CallNode],
    replay: Replay,
    need: Need,
    budget: &Budget,
) -> Result<Problem> {
    let deepest = rules.deepest_nesting(&document.called);
    let depth = Depth::from(replay).min(deepest.unwrap_or(Depth::UNBOUNDED));
    let has_calls_in_replies = depth.inside_reply().allows_calls();
    let may_quantify =
        need == Need::Any && depth != Depth::UNBOUNDED && rules.products().has_many_factors;
    if !may_quantify {
        let build = || Problem::by_reach(need == Need::Opb, rules, document, nodes, depth, budget);
        return match final_attempt(
            Approach::PlanWithoutQuantifiers,
            "a MaxSAT solver takes it",
            build,
        ) {
            Err(error)
                if error.kind() == ErrorKind::Limit
                    && need != Need::Any
                    && has_calls_in_replies =>
            {
                let replay = Control::Option("replay").set_to(0);
                let advice = "with calls inside replies, a record cannot be split into its members without quantifiers";
                Err(error.restated(format!("{}; {advice}, so try {replay}", error.message())))
            }
            built => built,
        };
    }
    // With failures, a record is not split into its members.
    if !has_calls_in_replies && rules.failures.is_none() {
        let build = || {
            Problem::by_reach(need == Need::Opb, rules, document, nodes, depth, budget).map(Some)
        };
        if let Attempt::Done(problem) = attempt(
            Approach::PlanWithoutQuantifiers,
            "replies hold no calls",
            &budget.stop,
            build,
        )? {
            return Ok(problem);
        }
    }
    final_attempt(
        Approach::QuantifiedPlan,
        "the target has a wide record",
        || Problem::quantified(rules, document, nodes, depth, budget),
    )
}

/// Improves `search` with the embedded solvers. A long formula that is narrow needs no search.
pub(crate) fn minimise_plan(
    problem: &Problem,
    search: &mut Search,
    options: &Options,
    stop: &Stop,
    progress: &mut dyn FnMut(&Search),
) -> Result<()> {
    let Problem { encoded, wcnf, .. } = problem;
    if wcnf.priced.len() >= MANY_PRICED_CALLS && wcnf.hard.is_propositional() {
        let sweep = || {
            let swept = encoded
                .formula
                .cheapest_if_narrow(wcnf, MOST_SUMMARIES, stop)?;
            Ok(match swept {
                Swept::Cheapest(choice) => Some(Search::ended_in(Some(choice), wcnf)),
                Swept::Infeasible => Some(Search::ended_in(None, wcnf)),
                Swept::TooWide => None,
            })
        };
        if let Attempt::Done(ended) =
            attempt(Approach::Summaries, "the plan has many calls", stop, sweep)?
        {
            *search = ended;
            return Ok(());
        }
    }
    minimise(wcnf, search, &options.for_solvers(), stop, progress)
}

/// Whether the document's plan is safe, and the engine that says so. That is never the one that found the plan,
/// so it is `None` if no other engine can tell.
pub(crate) fn confirm(
    rules: &mut Rules,
    document: &Collapsed,
    replay: Replay,
    way: Way,
    options: &Options,
    budget: &Budget,
) -> Result<Option<(bool, Engine)>> {
    debug_assert!(document.plan.is_some());
    let engines = match way {
        Way::Reach => &[Engine::Native, Engine::Qbf][..],
        Way::ReachByMember => &[Engine::Qbf, Engine::Native],
        Way::Effects => &[Engine::Qbf],
        Way::Quantified => &[Engine::Native],
    };
    // A plan that is exact stays good even if the time runs out while it is confirmed.
    let never = &Stop::default();
    let why = "a plan is to be confirmed";
    for &engine in engines {
        let trial = &CONFIRMING.within(budget, rules.size(), document.sites.len());
        let ended = match engine {
            Engine::Native => attempt(Approach::Native, why, never, || {
                native::is_safe(rules, document, replay.into(), trial).map(Some)
            })?,
            _ => attempt(Approach::Oracle, why, never, || {
                by_formula(rules, document, replay, options, trial)
            })?,
        };
        if let Attempt::Done(is_safe) = ended {
            return Ok(Some((is_safe, engine)));
        }
    }
    Ok(None)
}

fn by_formula(
    rules: &mut Rules,
    document: &Collapsed,
    replay: Replay,
    options: &Options,
    budget: &Budget,
) -> Result<Option<bool>> {
    if let Some(oracle) = Oracle::for_replay(replay, rules, document) {
        return oracle.is_safe(rules, document, options, budget).map(Some);
    }
    for depth in CONFIRMING_DEPTHS {
        if (Oracle { depth }).is_safe(rules, document, options, budget)? {
            return Ok(Some(true));
        }
    }
    Ok(None)
}
