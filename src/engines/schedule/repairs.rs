//! The order of the formulas for the smallest repair, and what each of them proves.

use super::attempt::{Approach, final_attempt};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Budget;
use crate::engines::repair::{Problem, Witness};
use crate::engines::tuning::REPAIR_DEPTHS;
use crate::game::document::Collapsed;
use crate::game::options::Options;
use crate::game::rules::Rules;
use crate::game::spec::{Depth, Replay};
use crate::logic::solver::maxsat::{Search, minimise};

/// What is known of the fewest services to narrow.
#[derive(Default)]
pub(crate) struct Fewest {
    /// The smallest repair that has been confirmed.
    pub best: Option<Vec<Witness>>,
    pub lower_bound: usize,
    /// It is proved that no narrowing helps.
    pub is_hopeless: bool,
    /// Why the search has ended without a proof.
    pub setback: Option<Error>,
}

/// What a search for the smallest repair needs from the task that runs it.
pub(crate) trait Repairer {
    /// Whether the game is safe if each of these services is held to its reply.
    fn confirms(&mut self, witnesses: &[Witness], rules: &mut Rules) -> Result<bool>;

    /// The budget for what must still be done with a repair, even if the search was stopped.
    fn budget_to_finish(&self) -> Budget;

    /// Hears of the size of the best choice so far, and of the lower bound.
    fn progress(&mut self, size: Option<usize>, lower_bound: usize);
}

impl Fewest {
    pub fn is_proved(&self) -> bool {
        self.is_hopeless
            || self
                .best
                .as_ref()
                .is_some_and(|best| best.len() <= self.lower_bound)
    }
}

/// Searches until `known` is proved, or no formula is left. A limit or a stop is kept as its setback.
pub(crate) fn fewest_to_narrow(
    known: &mut Fewest,
    rules: &mut Rules,
    document: &Collapsed,
    replay: Replay,
    repairer: &mut dyn Repairer,
    options: &Options,
    budget: &Budget,
) -> Result<()> {
    let deepest = rules.deepest_nesting(&document.called);
    let full = Depth::from(replay).min(deepest.unwrap_or(Depth::UNBOUNDED));
    // A formula grows fast with the depth. What is safe with less replay is safe with more, so the small ones come first.
    let mut depths = Vec::from_iter(REPAIR_DEPTHS.into_iter().filter(|&depth| depth < full));
    depths.extend((full != Depth::UNBOUNDED).then_some(full));
    for depth in depths {
        let searched = final_attempt(Approach::Repair, "the document is not safe", || {
            let problem = Problem::new(rules, document, depth, budget)?;
            let proves = problem.is_complete && depth == full;
            search(problem, proves, known, rules, repairer, options, budget)
        });
        match searched {
            Err(error)
                if matches!(
                    error.kind(),
                    ErrorKind::Limit | ErrorKind::Timeout | ErrorKind::Interrupted
                ) =>
            {
                known.setback = Some(error);
                return Ok(());
            }
            other => other?,
        }
        if known.is_proved() {
            return Ok(());
        }
    }
    let why = if full == Depth::UNBOUNDED {
        "calls can nest without end, and a formula plays only a bounded replay"
    } else {
        "the formula has only some of the replies"
    };
    known.setback = Some(Error::new(ErrorKind::Limit, why));
    Ok(())
}

/// Takes the problem's optimum, and if that is not confirmed, the next one that narrows some other service.
fn search(
    mut problem: Problem,
    mut proves: bool,
    known: &mut Fewest,
    rules: &mut Rules,
    repairer: &mut dyn Repairer,
    options: &Options,
    budget: &Budget,
) -> Result<()> {
    let settings = options.for_solvers();
    loop {
        let mut search = Search::default();
        let bound_of = |search: &Search, known: usize| {
            known.max(if proves {
                search.lower_bound as usize
            } else {
                0
            })
        };
        let ended = minimise(
            &problem.wcnf,
            &mut search,
            &settings,
            &budget.stop,
            &mut |search| {
                let size = search.best.as_ref().map(|&(_, size)| size as usize);
                repairer.progress(size, bound_of(search, known.lower_bound));
            },
        );
        known.lower_bound = bound_of(&search, known.lower_bound);
        known.is_hopeless |= proves && search.is_infeasible;
        let to_beat = known
            .best
            .as_ref()
            .map_or(u64::MAX, |best| best.len() as u64);
        let Some((choice, _)) = search.best.filter(|&(_, size)| size < to_beat) else {
            return ended;
        };
        let witnesses = problem.witnesses(&choice, &settings, &repairer.budget_to_finish().stop)?;
        if repairer.confirms(&witnesses, rules)? {
            known.best = Some(witnesses);
            return ended;
        }
        ended?;
        // Other replies of the same services might have done, so from here on the formula rules out too much to prove anything.
        proves = false;
        if !problem.demand_another(&choice) {
            return Ok(());
        }
    }
}
