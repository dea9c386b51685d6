//! The result of a comparison as data.

use super::breaks::{Break, Uncompared};
use crate::game::report::{Undecided, Verdict};
use crate::tasks::check::Violation;

/// What [`Versions::compare`](crate::Versions::compare) or [`Versions::list`](crate::Versions::list) found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Compatibility {
    /// Safe if every old document is valid under the new schema.
    pub verdict: Verdict,
    /// If unsafe: a document that only the old schema allows.
    pub counterexample: Option<String>,
    /// What the new schema has against it.
    pub violations: Vec<Violation>,
    /// If unknown: why.
    pub reason: Option<String>,
    /// The same as data.
    pub cause: Option<Undecided>,
    /// What a reader of the verdict should know.
    pub notes: Vec<String>,
    /// This is empty, since a verdict assumes nothing.
    pub assumptions: Vec<String>,
    /// If unsafe: the break that the counterexample shows, or in a list every break. Those that need `xsi:type` come last.
    pub breaks: Vec<Break>,
    /// In a list: where a break was neither found nor ruled out.
    pub uncompared: Vec<Uncompared>,
    /// In a list: a limit or the time-out has ended the search early, as `reason` says.
    pub is_cut_short: bool,
}

impl Compatibility {
    pub(super) fn of(verdict: Verdict) -> Compatibility {
        Compatibility {
            verdict,
            counterexample: None,
            violations: Vec::new(),
            reason: None,
            cause: None,
            notes: Vec::new(),
            assumptions: Vec::new(),
            breaks: Vec::new(),
            uncompared: Vec::new(),
            is_cut_short: false,
        }
    }

    pub(super) fn unknown(cause: Undecided, reason: String) -> Compatibility {
        Compatibility {
            reason: Some(reason),
            cause: Some(cause),
            ..Compatibility::of(Verdict::Unknown)
        }
    }
}
