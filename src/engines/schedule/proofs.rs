//! The order of the formulas for a certificate, where the native engine gives none.
//!
//! The factored formula comes first if the target has a wide record. Otherwise it is the formula by which `solve` decides.

use super::attempt::{Approach, attempt};
use super::oracle::Oracle;
use super::solving::solve_opened;
use super::strategies::asks_for_formula;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::engines::certificate::Certificate;
use crate::engines::circuits::proving;
use crate::engines::encode::Recipe;
use crate::engines::tuning::FACTORED_FORMULA;
use crate::game::document::{GameCache, Opened};
use crate::game::options::{Calls, Encoding, Options};
use crate::game::spec::Replay;

/// What is known of a game for which a certificate is wanted.
#[derive(Clone, Copy)]
pub(crate) struct Goal {
    pub replay: Replay,
    /// The least depth that is known to give the verdict.
    pub oracle: Oracle,
    pub call_nodes: usize,
}

/// A certificate for the game in the document's stance, if a formula gives one within the limits.
pub(crate) fn certificate_by_formula(
    goal: Goal,
    cache: &mut GameCache,
    opened: &mut Opened<'_>,
    options: &Options,
    budget: &Budget,
) -> Result<Option<Certificate>> {
    let Replay::Bounded(replay) = goal.oracle.depth.replay() else {
        return Ok(None);
    };
    let by_recipe = |recipe: Recipe,
                     why: &str,
                     cache: &mut GameCache,
                     opened: &mut Opened<'_>,
                     trial: &Budget| {
        let prove = || {
            let (rules, document) = recipe.load(cache, opened, options, budget)?;
            proving::certificate(recipe, goal.replay, rules, &document, options, trial)
        };
        attempt(Approach::Proof, why, &budget.stop, prove).map(|ended| ended.done())
    };

    let is_wide = !asks_for_formula(options) && cache.rules().products().has_many_factors;
    if is_wide || options.encoding == Some(Encoding::Factored) {
        let recipe = Recipe {
            replay,
            encoding: Encoding::Factored,
            calls: Calls::Unroll,
            bound: None,
        };
        let trial = FACTORED_FORMULA.within(budget, 0, goal.call_nodes);
        if let Some(certificate) = by_recipe(
            recipe,
            "the target has a wide record",
            cache,
            opened,
            &trial,
        )? {
            return Ok(Some(certificate));
        }
    }

    let stance = opened.stance;
    let at_depth = Options {
        replay: Some(Replay::Bounded(replay)),
        external: None,
        proof: false,
        ..options.clone()
    };
    let report = solve_opened(cache, opened, &at_depth, budget)?;
    opened.stance = stance;
    let Some(formula) = report.formula else {
        return Ok(None);
    };
    let recipe = Recipe {
        replay,
        encoding: formula.encoding,
        calls: formula.calls,
        bound: formula.sight.or(formula.max_reply),
    };
    by_recipe(
        recipe,
        "that formula has decided the game",
        cache,
        opened,
        budget,
    )
}
