//! Works an explanation out, and the certificate that goes with it.

use std::time::Instant;

use super::model::Explanation;
use super::{by_solver, by_states, html, plays};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Budget;
use crate::engines::native::Engine;
use crate::engines::prove::certificate;
use crate::engines::schedule::{
    Asked, Goal, Means, Played, Settled, Tolerance, by_either_means, certificate_by_formula,
    in_most_detail, most_failures, settle,
};
use crate::engines::strategy::{Strategy, Task, depth_to_show};
use crate::engines::tuning::{BRIEF_LOOK, SEARCH_TIME};
use crate::game::document::{GameCache, Input, Opened, Outline};
use crate::game::options::Options;
use crate::game::report::Verdict;
use crate::game::rules::Rules;
use crate::game::spec::{Failures, Replay};
use crate::game::tags::Stance;

pub(crate) fn explain(
    cache: &mut GameCache,
    input: Input<'_>,
    options: &Options,
    proves: bool,
) -> Result<Explanation> {
    let replay = options.replay.unwrap_or(cache.replay());
    options.budget().on_deep_stack(|budget| {
        let mut opened = cache.open(input)?;
        opened.is_needed_again = proves;
        let settled = settle(Stance::Pessimistic, |stance| {
            opened.stance = stance;
            in_one_game(cache, &mut opened, replay, proves, options, budget)
        })?;
        match settled {
            Settled::ByFirst(explanation) => Ok(explanation),
            // The plays must be Romeo's real ones, but only the pessimistic game shows a replay to be enough.
            Settled::ByBoth { first, second } => Ok(Explanation {
                is_replay_in_doubt: second.is_replay_in_doubt || second.least_replay.is_some(),
                least_replay: first.least_replay,
                most_failures: first.most_failures,
                may_bear_more: first.may_bear_more,
                ..second
            }),
            Settled::InDoubt(doubt) => Err(doubt.into_error()),
        }
    })
}

/// The explanation by one of the two games, and that game's doubts.
fn in_one_game(
    cache: &mut GameCache,
    opened: &mut Opened<'_>,
    replay: Replay,
    proves: bool,
    options: &Options,
    budget: &Budget,
) -> Result<Played<Explanation>> {
    let started = Instant::now();
    let (rules, mut outline) = cache.load_outline(opened, options, budget)?;
    let mut by_formula = None;
    let mut explanation = by_either_means(
        rules,
        &mut outline,
        replay,
        options,
        budget,
        |rules, outline, means, budget| {
            let (oracle, circuit) = match means {
                Means::Native => {
                    return natively(rules, outline, replay, proves, options, budget);
                }
                Means::Circuit(oracle, circuit) => (oracle, Some(circuit)),
                Means::Solver(oracle) => (oracle, None),
            };
            let explanation =
                by_solver::explain(oracle, circuit, rules, outline, replay, options, budget)?;
            by_formula = Some(oracle);
            Ok(explanation)
        },
    )?;
    let doubt = rules.doubt(&outline.document.called);

    let asked = by_formula.map_or(Asked::Native(replay), Asked::Solver);
    let time = if by_formula.is_some() && rules.failures.is_none() {
        started.elapsed().max(BRIEF_LOOK)
    } else {
        (4 * started.elapsed()).max(SEARCH_TIME)
    };
    let known = Tolerance::of(rules.failures, explanation.verdict == Verdict::Safe);
    let tolerance = most_failures(
        known,
        asked,
        time,
        rules,
        &outline.document,
        options,
        budget,
    )?;

    // If the other game is the one that proves this verdict, it will be played too.
    let is_proving = doubt.is_none() || explanation.verdict.proving_stance() == Some(opened.stance);
    if let Some(mut oracle) = by_formula.filter(|_| proves && is_proving) {
        if let (Verdict::Safe, Some(least)) = (explanation.verdict, explanation.least_replay) {
            oracle.depth = least.into();
        }
        let goal = Goal {
            replay,
            oracle,
            call_nodes: outline.document.sites.len(),
        };
        drop(outline);
        opened.stance = explanation
            .verdict
            .proving_stance()
            .unwrap_or(opened.stance);
        explanation.certificate = certificate_by_formula(goal, cache, opened, options, budget)?;
        if explanation.certificate.is_none() {
            let (rules, mut outline) = cache.load_outline(opened, options, budget)?;
            explanation = natively(rules, &mut outline, replay, proves, options, budget)
                .map_err(without_certificate)?;
        }
        if explanation
            .certificate
            .as_ref()
            .is_some_and(|certificate| certificate.0.verdict != explanation.verdict)
        {
            return Err(Error::internal("a certificate proves the other verdict"));
        }
    }
    explanation.most_failures = tolerance.borne;
    explanation.may_bear_more = match tolerance.borne {
        None | Some(Failures::Unbounded) => false,
        Some(Failures::Bounded(_)) => !tolerance.is_exact() || doubt.is_some(),
    };
    Ok(Played {
        verdict: explanation.verdict,
        outcome: explanation,
        doubt,
    })
}

/// The error of the native engine, after no formula has given a certificate either.
fn without_certificate(error: Error) -> Error {
    if error.kind() != ErrorKind::Limit {
        return error;
    }
    error.restated(format!(
        "{}, and no formula gives a certificate; without one, the verdict can be explained",
        error.message()
    ))
}

fn natively(
    rules: &mut Rules,
    outline: &mut Outline,
    replay: Replay,
    proves: bool,
    options: &Options,
    budget: &Budget,
) -> Result<Explanation> {
    rules.must_name_states = proves;
    in_most_detail(rules, budget, |engine| {
        Explanation::of(engine, outline, replay, proves, options)
    })
}

impl Explanation {
    fn of(
        engine: &mut Engine<'_>,
        outline: &mut Outline,
        replay: Replay,
        proves: bool,
        options: &Options,
    ) -> Result<Explanation> {
        let is_safe = engine.is_safe(&outline.document, replay.into())?;
        let (least, depth) = depth_to_show(engine, &outline.document, is_safe, replay)?;
        let task = Task::of_document(engine, &outline.document, depth)?;
        let strategy = if is_safe {
            by_states::rules(engine, outline, task.clone())?
        } else {
            Vec::new()
        };
        let plays = if is_safe {
            Vec::new()
        } else {
            plays::refuting(engine, outline, &task, &Strategy::Native, None, options)?
        };
        Ok(Explanation {
            verdict: Verdict::of(is_safe),
            document: outline.document.name.clone(),
            replay,
            failures: engine.rules.failures,
            most_failures: None,
            may_bear_more: false,
            least_replay: least.map(|least| Replay::Bounded((least.0 - 1) as u32)),
            // That no reply helps is known only if all were looked at.
            hopeless: task.goal.is_empty()
                && engine.is_exhaustive()
                && !engine.rules.nfa.lacks_better_tags()
                && !engine.rules.nfa.listing.has_only_the_worst,
            assumptions: [],
            is_replay_in_doubt: false,
            by_solver: false,
            circuit: None,
            outline: html::rows(outline, &plays, engine.rules),
            certificate: proves
                .then(|| {
                    certificate::certificate(engine, &mut outline.document, depth, is_safe, replay)
                })
                .transpose()?,
            strategy,
            plays,
        })
    }
}
