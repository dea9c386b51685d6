//! From a document to the report of its verdict, by one or both of the two games.

use std::time::Instant;

use super::choice::{self, Choice};
use super::formulas::Builder;
use super::two_games::{Played, Settled, settle};
use super::verdict::decide;
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::game::classify::cell;
use crate::game::document::{GameCache, Input, Opened};
use crate::game::options::{Engine, Options};
use crate::game::report::{Report, Undecided, Verdict};
use crate::game::rules::Rules;
use crate::game::spec::Failures;

pub(crate) fn solve(cache: &mut GameCache, input: Input<'_>, options: &Options) -> Result<Report> {
    // Options that cannot work are refused before the document is opened.
    choice::for_solving(options.replay.unwrap_or(cache.replay()), options)?;
    options.budget().on_deep_stack(|budget| {
        let mut opened = cache.open(input)?;
        solve_opened(cache, &mut opened, options, budget)
    })
}

/// The same for a document that may have been read before.
pub(crate) fn solve_opened(
    cache: &mut GameCache,
    opened: &mut Opened<'_>,
    options: &Options,
    budget: &Budget,
) -> Result<Report> {
    let started = Instant::now();
    let replay = options.replay.unwrap_or(cache.replay());
    let choice = choice::for_solving(replay, options)?;
    let mut report = Report {
        verdict: Verdict::Unknown,
        document: opened.name.clone(),
        replay,
        failures: options.failures_for(cache.file()),
        engine: if choice.engine == Engine::Auto {
            Engine::Sat
        } else {
            choice.engine
        },
        seconds: 0.0,
        encode_seconds: 0.0,
        solve_seconds: 0.0,
        formula: None,
        cell: None,
        solver: None,
        reason: None,
        cause: None,
        proof: None,
        notes: Vec::new(),
        assumptions: Vec::new(),
    };
    let settled = budget.clone().on_deep_stack(|budget| {
        settle(choice::first_stance(options), |stance| {
            opened.stance = stance;
            play(cache, opened, choice, options, &mut report, budget)
        })
    });
    match settled {
        // A proof must be for the formula that `encode` writes, which is the first game's.
        Ok(Settled::ByFirst(first) | Settled::ByBoth { first, .. }) => {
            report.verdict = first.verdict;
            report.proof = first.proof;
        }
        Ok(Settled::InDoubt(doubt)) => report.give_up(doubt.into_error())?,
        Err(error) => report.give_up(error)?,
    }
    if report.reason.is_none() {
        report.cause = None;
    }
    report.seconds = started.elapsed().as_secs_f64();
    Ok(report)
}

/// What one of the two games adds to the report, which both fill in.
struct Outcome {
    verdict: Verdict,
    proof: Option<Vec<u8>>,
}

fn play(
    cache: &mut GameCache,
    opened: &mut Opened<'_>,
    choice: Choice,
    options: &Options,
    report: &mut Report,
    budget: &Budget,
) -> Result<Played<Outcome>> {
    // A proof must be for the formula that `encode` writes, whose numbers depend on the states that were met before it.
    if options.proof {
        cache.forget_rules();
    }
    let (_, document) = cache.load(opened, choice.replay.into(), options, budget)?;
    report.notes = cache.notes();
    let rules = cache.rules();
    // The paper's table knows no failures.
    let classify = |rules: &mut Rules| cell::of(rules, choice.replay, budget);
    if options.classify && options.proof {
        report.cell = Some(rules.clone().assuming(Failures::NONE, classify)?);
    } else if options.classify {
        report.cell = Some(rules.assuming(Failures::NONE, classify)?);
    }
    let builder = Builder {
        rules,
        document: &document,
        choice,
        options,
        has_map: false,
    };
    let verdict = decide(builder, report, budget)?;
    Ok(Played {
        outcome: Outcome {
            verdict,
            proof: report.proof.take(),
        },
        verdict,
        doubt: rules.doubt(&document.called),
    })
}

impl Report {
    /// Leaves the verdict unknown for this error. One that is no limit or doubt is passed on.
    fn give_up(&mut self, error: Error) -> Result<()> {
        let cause = Undecided::of(&error).ok_or_else(|| error.clone())?;
        self.leave_undecided(cause, error.to_string());
        Ok(())
    }
}
