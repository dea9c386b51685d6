//! Finds the most failures that a document bears, by asking one engine about several counts.

use std::time::Duration;

use super::attempt::{Approach, attempt};
use super::oracle::Oracle;
use crate::base::error::Result;
use crate::base::limits::{Budget, Stop};
use crate::engines::native;
use crate::engines::tuning::{MOST_FAILURES_ASKED, ONE_MORE_FAILURE};
use crate::game::document::Collapsed;
use crate::game::options::Options;
use crate::game::rules::Rules;
use crate::game::spec::{Failures, Replay};

/// What is known of the failures that a document bears.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Tolerance {
    /// The highest count with which it is known to be safe.
    pub borne: Option<Failures>,
    /// The lowest count with which it is known to be unsafe.
    pub too_many: Option<Failures>,
}

impl Tolerance {
    /// What one verdict says.
    pub fn of(failures: Failures, is_safe: bool) -> Tolerance {
        Tolerance {
            borne: is_safe.then_some(failures),
            too_many: (!is_safe).then_some(failures),
        }
    }

    /// Whether no count is left in doubt.
    pub fn is_exact(self) -> bool {
        self.next_count().is_none()
    }

    /// The count to ask about next. Most documents bear few failures or all, so those come first.
    fn next_count(self) -> Option<Failures> {
        use Failures::{Bounded, Unbounded};
        match (self.borne, self.too_many) {
            (Some(Unbounded), _) | (_, Some(Failures::NONE)) => None,
            (None, _) => Some(Failures::NONE),
            (Some(Failures::NONE), None) => Some(Bounded(1)),
            (Some(Bounded(_)), None) => Some(Unbounded),
            (Some(Bounded(borne)), Some(Unbounded)) => {
                Some(Bounded(borne.saturating_mul(2).max(1)))
            }
            (Some(Bounded(borne)), Some(Bounded(too_many))) => {
                (too_many - borne > 1).then(|| Bounded(borne.midpoint(too_many)))
            }
        }
    }
}

/// Who is asked about each count.
#[derive(Clone, Copy)]
pub(crate) enum Asked {
    Native(Replay),
    Solver(Oracle),
}

/// Narrows down what is known, as far as the limits and the `time` for all counts allow.
pub(crate) fn most_failures(
    mut known: Tolerance,
    asked: Asked,
    time: Duration,
    rules: &mut Rules,
    document: &Collapsed,
    options: &Options,
    budget: &Budget,
) -> Result<Tolerance> {
    let mut trial = ONE_MORE_FAILURE.within(budget, rules.size(), document.sites.len());
    trial.stop = budget.stop.within(time);
    let approach = match asked {
        Asked::Native(_) => Approach::Native,
        Asked::Solver(_) => Approach::Oracle,
    };
    while let Some(count) = known.next_count() {
        let is_open_ended = known.too_many == Some(Failures::Unbounded);
        if is_open_ended && count > Failures::Bounded(MOST_FAILURES_ASKED) {
            break;
        }
        let ask = |rules: &mut Rules| match asked {
            Asked::Native(replay) => native::is_safe(rules, document, replay.into(), &trial),
            Asked::Solver(oracle) => oracle.is_safe(rules, document, options, &trial),
        };
        // The verdict itself stays good even if the time runs out here.
        let never = &Stop::default();
        let why = "the most failures are wanted";
        match attempt(approach, why, never, || {
            rules.assuming(count, ask).map(Some)
        })?
        .done()
        {
            Some(true) => known.borne = Some(count),
            Some(false) => known.too_many = Some(count),
            None => break,
        }
    }
    Ok(known)
}
