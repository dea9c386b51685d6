//! Lets an engine that did not find a plan decide whether it is safe.

use super::problem::Way;
use crate::base::error::{ErrorKind, Result};
use crate::base::limits::Budget;
use crate::engines::decide::Oracle;
use crate::engines::native;
use crate::game::document::Collapsed;
use crate::game::options::{Engine, Options};
use crate::game::rules::Rules;
use crate::game::spec::{Depth, Replay};

/// Where calls can nest without end, a formula tries these depths. A plan that is safe at one is safe without a bound.
const TRIED_DEPTHS: [Depth; 3] = [Depth(1), Depth(2), Depth(3)];
/// An engine that another can stand in for may add this many states, table entries, and gates with operands.
const TRIED_STATES: usize = 200_000;
const TRIED_TABLE: usize = 3_000_000;
const TRIED_FORMULA: usize = 300_000;
/// Each call node adds this many to the last two.
const PER_SITE: usize = 500;

/// Whether the document's plan is safe, and the engine that says so. It is `None` if no other engine can tell.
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
    let extra = PER_SITE * document.sites.len();
    for &engine in engines {
        let mut trial = budget.at_most(rules.size() + TRIED_STATES, TRIED_TABLE + extra);
        trial.limits.formula = trial.limits.formula.min(TRIED_FORMULA + extra);
        let is_safe = match engine {
            Engine::Native => native::is_safe(rules, document, replay.into(), &trial).map(Some),
            _ => by_formula(rules, document, replay, options, &trial),
        };
        match is_safe {
            Ok(Some(is_safe)) => return Ok(Some((is_safe, engine))),
            Err(error) if !matches!(error.kind(), ErrorKind::Limit | ErrorKind::Timeout) => {
                return Err(error);
            }
            _ => {}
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
    for depth in TRIED_DEPTHS {
        if (Oracle { depth }).is_safe(rules, document, options, budget)? {
            return Ok(Some(true));
        }
    }
    Ok(None)
}
