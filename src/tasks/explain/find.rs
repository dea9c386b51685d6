//! Works an explanation out with the native engine.

use std::collections::BTreeMap;

use super::model::{Advice, Explanation, Place, Rule};
use super::{by_solver, html, plays};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::ids::{Id, sorted_set};
use crate::base::limits::Budget;
use crate::engines::native::Engine;
use crate::engines::prove::certificate;
use crate::engines::schedule::{Means, Played, Settled, by_either_means, in_most_detail, settle};
use crate::engines::strategy::{Choice, Strategy, Survey, Task, depth_to_show};
use crate::game::document::{GameCache, Input, Opened, Outline};
use crate::game::options::Options;
use crate::game::report::Verdict;
use crate::game::rules::Rules;
use crate::game::spec::Replay;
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
    let (rules, mut outline) = cache.load_outline(opened, options, budget)?;
    let explanation = if proves {
        natively(rules, &mut outline, replay, proves, options, budget)
            .map_err(without_certificate)?
    } else {
        by_either_means(
            rules,
            &mut outline,
            replay,
            budget,
            |rules, outline, means| match means {
                Means::Native(budget) => natively(rules, outline, replay, proves, options, budget),
                Means::Solver(oracle) => {
                    by_solver::explain(oracle, rules, outline, replay, options, budget)
                }
            },
        )?
    };
    Ok(Played {
        verdict: explanation.verdict,
        outcome: explanation,
        doubt: rules.doubt(&outline.document.called),
    })
}

/// Only the native engine gives certificates, so no solver can take over from it.
fn without_certificate(error: Error) -> Error {
    if error.kind() != ErrorKind::Limit {
        return error;
    }
    error.restated(format!(
        "{}, so no certificate can be given; without one, a solver may still explain the verdict",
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
            strategy(engine, outline, task.clone())?
        } else {
            Vec::new()
        };
        let plays = if is_safe {
            Vec::new()
        } else {
            plays::refuting(engine, outline, &task, Strategy::Native, options)?
        };
        Ok(Explanation {
            verdict: Verdict::of(is_safe),
            document: outline.document.name.clone(),
            replay,
            least_replay: least.map(|least| Replay::Bounded((least.0 - 1) as u32)),
            // That no reply helps is known only if all were looked at.
            hopeless: task.goal.is_empty()
                && engine.is_exhaustive()
                && !engine.rules.nfa.lacks_better_tags()
                && !engine.rules.nfa.listing.has_only_the_worst,
            assumptions: [],
            is_replay_in_doubt: false,
            by_solver: false,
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

fn strategy(engine: &mut Engine<'_>, outline: &Outline, task: Task) -> Result<Vec<Rule>> {
    let mut survey = Survey::default();
    survey.follow(engine, &outline.document, task, true)?;
    let mut by_site: BTreeMap<usize, Vec<Choice>> = BTreeMap::new();
    for choice in survey.choices.iter() {
        by_site
            .entry(choice.site.index())
            .or_default()
            .push(*choice);
    }
    let rules = &mut *engine.rules;
    let rule = |(element, choices): (usize, Vec<Choice>)| {
        let (calls, keeps): (Vec<Choice>, Vec<Choice>) =
            choices.into_iter().partition(|choice| choice.calls);
        let situation = |call: &Choice| {
            let before = format!("the state before it is {}", rules.describe(call.before));
            match keeps
                .iter()
                .filter(|keep| keep.before == call.before)
                .map(|keep| keep.end == call.end)
                .max()
            {
                None => before,
                Some(false) => format!(
                    "{before} and its content ends in {}",
                    rules.describe(call.end)
                ),
                Some(true) => {
                    format!("{before} and what came before its parent leaves no other way")
                }
            }
        };
        let when = if keeps.is_empty() {
            Vec::new()
        } else {
            sorted_set(calls.iter().map(situation).collect())
        };
        let service = rules
            .called_by(outline.elements[element].symbol)
            .map(|service| rules.service(service).name.clone())
            .unwrap_or_default();
        let call = if calls.is_empty() {
            Advice::Never
        } else if keeps.is_empty() {
            Advice::Always
        } else {
            Advice::Depends
        };
        Rule {
            at: Place::of(element, outline, rules),
            service,
            call,
            when,
        }
    };
    Ok(by_site.into_iter().map(rule).collect())
}
