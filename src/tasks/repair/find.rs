//! From a document to its repair: chooses the services, widens their promises again, and words the result.

use super::changes::Narrowing;
use super::differences::Comparer;
use super::model::{Change, Narrowed, Progress, Remedy, Repair, Repaired};
use super::obstacles::obstacles;
use super::trials::Trials;
use super::widening::{Candidates, Widener, narrowest};
use super::wording::sentence;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Budget;
use crate::engines::repair::Witness;
use crate::engines::schedule::{Fewest, Repairer, fewest_to_narrow};
use crate::engines::tuning::MORE_REPLAY_TRIED;
use crate::game::document::{GameCache, Input, Outline};
use crate::game::options::Options;
use crate::game::report::{Report, Undecided, Verdict};
use crate::game::rules::Rules;
use crate::game::spec::file::GameFile;
use crate::game::spec::{Failures, Replay};
use crate::game::tags::Stance;

type Listener<'a> = &'a mut (dyn FnMut(Progress) + Send);

pub(crate) fn find(
    cache: &mut GameCache,
    input: Input<'_>,
    options: &Options,
    listener: Listener<'_>,
) -> Result<Repair> {
    options.budget().on_deep_stack(|budget| {
        let is_word = matches!(input, Input::Own) && cache.file().document.is_none();
        let document = if is_word {
            None
        } else {
            Some(cache.whole(input)?)
        };
        let definition = cache.definition().clone();
        let trials = Trials {
            definition: &definition,
            document: document.as_ref(),
            options: options.clone(),
            budget,
        };
        let report = trials.solve(cache, budget)?;
        let mut repair = Repair::after(&report);
        let mut file = definition.file.clone();
        if report.verdict != Verdict::Safe {
            match repaired(&trials, &report, &mut repair, listener) {
                Ok(narrowings) => file = trials.file_with(&narrowings),
                Err(error) => repair.give_up(&setback(error)?),
            }
        }
        if repair.verdict == Verdict::Safe {
            let original = definition.clone();
            repair.repaired = Some(Repaired { original, file });
        }
        Ok(repair)
    })
}

/// Passes on an error unless it only ends a search.
fn setback(error: Error) -> Result<Error> {
    match error.kind() {
        ErrorKind::Limit | ErrorKind::Timeout | ErrorKind::Interrupted => Ok(error),
        _ => Err(error),
    }
}

impl Repair {
    /// What is known once the game is solved as it is.
    fn after(report: &Report) -> Repair {
        let is_safe = report.verdict == Verdict::Safe;
        Repair {
            verdict: if is_safe {
                Verdict::Safe
            } else {
                Verdict::Unknown
            },
            document: report.document.clone(),
            replay: report.replay,
            failures: report.failures,
            narrow: Vec::new(),
            optimal: is_safe,
            lower_bound: 0,
            obstacles: Vec::new(),
            remedies: Vec::new(),
            reason: None,
            cause: None,
            notes: report.notes.clone(),
            repaired: None,
        }
    }

    fn give_up(&mut self, setback: &Error) {
        self.reason = Some(setback.to_string());
        self.cause = Undecided::of(setback).or(Some(Undecided::Timeout));
    }
}

/// Fills in the repair of a document that is not known to be safe, and gives the narrowings.
fn repaired(
    trials: &Trials<'_>,
    report: &Report,
    repair: &mut Repair,
    listener: Listener<'_>,
) -> Result<Vec<Narrowing>> {
    let mut cache = trials.cache_of(GameFile {
        keeps_sites: true,
        ..trials.definition.file.clone()
    });
    let mut opened = trials.open(&cache)?;
    // A lower bound must rest on replies that Romeo really has.
    opened.stance = Stance::Optimistic;
    let (rules, outline) = cache.load_outline(&mut opened, &trials.options, trials.budget)?;
    rules.require_samples(&outline.document.called)?;
    // No cut can say that IDs agree, so the search takes that for granted, and the result is then solved without it.
    let assumes_ids = !rules.ids_fit && rules.target_has_identity();
    let hopeful = trials.with_options(|options| options.ids_fit |= assumes_ids);
    let is_unsafe = match assumes_ids {
        true => {
            hopeful
                .solve(
                    &mut trials.cache_of(trials.definition.file.clone()),
                    trials.budget,
                )?
                .verdict
                == Verdict::Unsafe
        }
        false => report.verdict == Verdict::Unsafe,
    };

    repair.obstacles = obstacles(rules, &outline, report.replay.into(), trials.budget)?;
    let mut fewest = Fewest {
        lower_bound: usize::from(is_unsafe),
        is_hopeless: !repair.obstacles.is_empty(),
        ..Fewest::default()
    };
    let mut narrowings = Vec::new();
    if !fewest.is_hopeless {
        narrowings = choose(&hopeful, &mut fewest, rules, &outline, listener)?;
    }
    repair.lower_bound = fewest.lower_bound;
    if let Some(witnesses) = &fewest.best {
        if let Err(error) = widen(
            &hopeful,
            &mut narrowings,
            witnesses,
            fewest.is_proved(),
            rules,
            listener,
        ) {
            let why = setback(error)?;
            repair.notes.push(format!(
                "some promises may be narrower than they need be: {why}"
            ));
        }
        narrowings.retain(|narrowing| !narrowing.cuts.is_empty());
        repair.narrow = narrowings
            .iter()
            .map(|narrowing| described(narrowing, trials))
            .collect::<Result<_>>()?;
        if assumes_ids && !trials.is_safe(&narrowings, &trials.budget_for_a_step())? {
            repair.needs_ids_fit();
            return Ok(narrowings);
        }
        repair.verdict = Verdict::Safe;
        repair.optimal = narrowings.len() <= fewest.lower_bound;
    } else {
        repair.verdict = if fewest.is_hopeless {
            Verdict::Unsafe
        } else {
            Verdict::Unknown
        };
        repair.remedies = remedies(&hopeful, report, assumes_ids, rules, &outline)?;
    }
    if let Some(setback) = fewest.setback.filter(|_| !repair.optimal) {
        repair.give_up(&setback);
    }
    Ok(narrowings)
}

impl Repair {
    fn needs_ids_fit(&mut self) {
        self.reason = Some("IDs, references or keys in the replies may clash with the rest, unless `ids_fit` promises that they agree".to_owned());
        self.cause = Some(Undecided::Identity);
        self.remedies.push(Remedy {
            ids_fit: true,
            narrow: self.narrow.len(),
            ..Remedy::default()
        });
    }
}

/// Confirms the choices of a search by solving the game in which each service has just its one reply.
struct Confirmer<'a> {
    trials: &'a Trials<'a>,
    listener: Listener<'a>,
    /// The narrowings for the last choice that was confirmed.
    confirmed: Vec<Narrowing>,
}

impl Repairer for Confirmer<'_> {
    fn confirms(&mut self, witnesses: &[Witness], rules: &mut Rules) -> Result<bool> {
        let budget = &self.budget_to_finish();
        let comparer = &mut Comparer::new(&mut rules.nfa, budget);
        let game = &self.trials.definition.file;
        let narrowings = witnesses
            .iter()
            .map(|witness| narrowest(witness, game, comparer, budget));
        let narrowings = narrowings.collect::<Result<Vec<Narrowing>>>()?;
        let is_safe = self.trials.is_safe(&narrowings, budget)?;
        if is_safe {
            self.confirmed = narrowings;
        }
        Ok(is_safe)
    }

    fn budget_to_finish(&self) -> Budget {
        self.trials.budget_for_a_step()
    }

    fn progress(&mut self, size: Option<usize>, lower_bound: usize) {
        (self.listener)(Progress::Choosing { size, lower_bound });
    }
}

/// Searches for the fewest services, and gives the narrowest promises of the best choice.
fn choose(
    trials: &Trials<'_>,
    fewest: &mut Fewest,
    rules: &mut Rules,
    outline: &Outline,
    listener: Listener<'_>,
) -> Result<Vec<Narrowing>> {
    let options = &trials.options;
    let replay = options
        .replay
        .or(trials.definition.file.replay)
        .unwrap_or_default();
    let mut confirmer = Confirmer {
        trials,
        listener,
        confirmed: Vec::new(),
    };
    let budget = &trials.budget_for_a_step();
    rules.assuming(options.failures_for(&trials.definition.file), |rules| {
        fewest_to_narrow(
            fewest,
            rules,
            &outline.document,
            replay,
            &mut confirmer,
            options,
            budget,
        )
    })?;
    Ok(confirmer.confirmed)
}

/// Widens one promise after the other. After an error, the narrowings are still safe.
fn widen(
    trials: &Trials<'_>,
    narrowings: &mut [Narrowing],
    witnesses: &[Witness],
    is_smallest: bool,
    rules: &mut Rules,
    listener: Listener<'_>,
) -> Result<()> {
    let budget = &trials.budget_for_a_step();
    let target = rules.target.schema.as_deref();
    let comparer = &mut Comparer::new(&mut rules.nfa, budget);
    for (index, witness) in witnesses.iter().enumerate() {
        listener(Progress::Widening {
            done: index,
            size: witnesses.len(),
        });
        let mut widener = Widener {
            trials,
            narrowings,
            index,
            is_needed: is_smallest,
            budget,
        };
        widener.widen(&Candidates::of(
            witness,
            target,
            &trials.definition.file,
            comparer,
        )?)?;
    }
    Ok(())
}

fn described(narrowing: &Narrowing, trials: &Trials<'_>) -> Result<Narrowed> {
    let budget = &trials.budget_for_a_step();
    let promise = || {
        trials
            .definition
            .locate(&["services", &narrowing.service, "returns"])
    };
    let mut changes = Vec::new();
    for (index, placed) in narrowing.cuts.iter().enumerate() {
        let example = budget
            .stop
            .check()
            .and_then(|()| trials.example(narrowing, index, budget));
        changes.push(Change {
            message: sentence(&placed.cut, narrowing),
            at: placed.site.clone().unwrap_or_else(promise),
            example: example.or_else(|error| setback(error).map(|_| None))?,
        });
    }
    Ok(Narrowed {
        service: narrowing.service.clone(),
        message: Vec::from_iter(changes.iter().map(|change| &*change.message)).join(" "),
        example: changes.iter().find_map(|change| change.example.clone()),
        changes,
    })
}

/// The least higher replay and the most failures, of those that are tried, with which there is a repair.
fn remedies(
    trials: &Trials<'_>,
    report: &Report,
    assumes_ids: bool,
    rules: &mut Rules,
    outline: &Outline,
) -> Result<Vec<Remedy>> {
    let mut replays = Vec::new();
    if let Replay::Bounded(own) = report.replay
        && rules
            .deepest_nesting(&outline.document.called)
            .is_none_or(|deepest| deepest > report.replay.into())
    {
        replays
            .extend((1..=MORE_REPLAY_TRIED).map(|more| Replay::Bounded(own.saturating_add(more))));
        replays.push(Replay::Unbounded);
    }
    let by_replay = replays.into_iter().map(|replay| Remedy {
        replay: Some(replay),
        ..Remedy::default()
    });
    let fewer = match report.failures {
        Failures::Bounded(own) => Vec::from_iter(
            [own.saturating_sub(1), 0]
                .into_iter()
                .filter(|&count| count < own),
        ),
        Failures::Unbounded => vec![1, 0],
    };
    let by_failures = fewer.into_iter().map(|count| Remedy {
        failures: Some(Failures::Bounded(count)),
        ..Remedy::default()
    });
    let mut remedies = Vec::new();
    for candidates in [Vec::from_iter(by_replay), Vec::from_iter(by_failures)] {
        for remedy in candidates {
            match tried(remedy, trials, assumes_ids, rules, outline) {
                Ok(None) => continue,
                Ok(Some(remedy)) => remedies.push(remedy),
                Err(error) => drop(setback(error)?),
            }
            break;
        }
    }
    Ok(remedies)
}

/// The remedy with the promises that it still needs narrowed, if it is found to help.
fn tried(
    remedy: Remedy,
    trials: &Trials<'_>,
    assumes_ids: bool,
    rules: &mut Rules,
    outline: &Outline,
) -> Result<Option<Remedy>> {
    let trials = &trials.with_options(|options| {
        options.replay = remedy.replay.or(options.replay);
        options.failures = remedy.failures.or(options.failures);
    });
    let budget = &trials.budget_for_a_step();
    let mut narrowings = Vec::new();
    if !trials.is_safe(&narrowings, budget)? {
        let mut fewest = Fewest {
            lower_bound: 1,
            ..Fewest::default()
        };
        narrowings = choose(trials, &mut fewest, rules, outline, &mut |_| {})?;
        if fewest.best.is_none() {
            return Ok(None);
        }
    }
    let ids_fit = assumes_ids
        && !trials
            .with_options(|options| options.ids_fit = false)
            .is_safe(&narrowings, budget)?;
    Ok(Some(Remedy {
        narrow: narrowings.len(),
        ids_fit,
        ..remedy
    }))
}
