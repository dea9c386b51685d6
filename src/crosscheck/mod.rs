//! Cross-validation: every engine on one game, and laws that need no oracle.
//!
//! In comes a game. Out go each engine's verdicts, and a shrunk game if two differ. Read this file first.

mod brute_force;
#[cfg(test)]
mod large_tests;
mod laws;
mod naive_attributes;
mod naive_language;
mod shrink;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use crate::error::{ErrorKind, Result};
use crate::game::{Document, Game};
use crate::options::{Calls, Engine, Options};
use crate::report::Verdict;
use crate::spec::Replay;

/// Decides a game at a replay. `None` if it does not apply.
type Decide = Box<dyn Fn(&mut Game, Replay) -> Result<Option<Verdict>> + Send + Sync>;

struct Judge {
    name: String,
    is_independent: bool,
    decide: Decide,
}

/// Compares the native engine with a brute-force player, with formulas and with the automaton of safe
/// documents, and checks its verdicts against laws.
pub struct Crosscheck {
    native: Options,
    judges: Vec<Judge>,
}

/// What a crosscheck found on one game.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Findings {
    /// The native engine's verdict at each replay, in rising order.
    pub verdicts: Vec<(Replay, Verdict)>,
    /// One entry for each judge or law that gave an answer.
    pub comparisons: Vec<Comparison>,
    /// The first disagreement.
    pub disagreement: Option<Disagreement>,
}

/// How often one judge or law was held against the native engine.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The judge or law.
    pub name: String,
    /// Whether it shares no solving code with the native engine.
    pub independent: bool,
    /// The number of verdicts compared.
    pub count: u64,
}

/// Two answers that cannot both be right.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Disagreement {
    /// The judge or law that the native engine disagrees with.
    pub name: String,
    /// The replay at which it does.
    pub replay: Replay,
    /// The answers, in words.
    pub description: String,
}

impl Findings {
    fn count(&mut self, name: &str, independent: bool) {
        match self.comparisons.iter_mut().find(|comparison| comparison.name == name) {
            Some(comparison) => comparison.count += 1,
            None => self.comparisons.push(Comparison { name: name.to_owned(), independent, count: 1 }),
        }
    }

    fn disagree(&mut self, name: &str, replay: Replay, description: String) {
        self.disagreement.get_or_insert(Disagreement { name: name.to_owned(), replay, description });
    }
}

impl Crosscheck {
    /// The native engine runs with the time-out and limits of `options`.
    pub fn new(options: &Options) -> Crosscheck {
        let Options { timeout, limits, interrupt, external_entities, .. } = options.clone();
        let native = Options {
            engine: Engine::Native,
            timeout,
            limits,
            interrupt,
            external_entities,
            ..Options::default()
        };
        let decide: Decide = Box::new(|game, replay| brute_force::decide(game.cache.file(), replay));
        let brute_force = Judge { name: "brute force".into(), is_independent: true, decide };
        let options = native.clone();
        let decide: Decide = Box::new(move |game, replay| by_automaton(game, replay, options.clone()));
        let membership =
            Judge { name: "membership in the ANWA of safe documents".into(), is_independent: false, decide };
        Crosscheck { native, judges: vec![brute_force, membership] }
    }

    /// Adds a way to solve. It is skipped on games for which its options are refused.
    pub fn add(&mut self, name: &str, options: Options) {
        let is_independent =
            options.engine != Engine::Native && !matches!(options.calls, Calls::Auto | Calls::Effects);
        let decide: Decide = Box::new(move |game, replay| {
            match game.solve(Document::own(), &Options { replay: Some(replay), ..options.clone() }) {
                Err(error) if error.kind() == ErrorKind::Options => Ok(None),
                solved => solved.map(|report| Some(report.verdict)),
            }
        });
        self.judges.push(Judge { name: name.to_owned(), is_independent, decide });
    }

    /// Checks a game on its own document or word. Judges are asked at `replays`, and laws are
    /// checked at those and at 0, 1, 2 and unbounded.
    pub fn check(&self, game: &mut Game, replays: &[Replay]) -> Result<Findings> {
        // One stack for all runs: making one takes longer than solving a small game.
        self.native.budget().on_deep_stack(|_| self.findings(game, replays))
    }

    fn findings(&self, game: &mut Game, replays: &[Replay]) -> Result<Findings> {
        let mut findings = Findings::default();
        let usual = [Replay::Bounded(0), Replay::Bounded(1), Replay::Bounded(2), Replay::Unbounded];
        for replay in crate::ids::sorted_set([&usual, replays].concat()) {
            findings.verdicts.push((replay, self.native(game, replay)?));
        }
        for (replay, native) in findings
            .verdicts
            .clone()
            .into_iter()
            .filter(|(replay, verdict)| replays.contains(replay) && *verdict != Verdict::Unknown)
        {
            for Judge { name, is_independent, decide } in &self.judges {
                match decide(game, replay) {
                    Ok(None | Some(Verdict::Unknown)) => continue,
                    Ok(Some(verdict)) if verdict == native => {}
                    Ok(Some(verdict)) => findings.disagree(
                        name,
                        replay,
                        format!("the native engine says {native}, and {name} says {verdict}"),
                    ),
                    Err(error) if error.kind() == ErrorKind::Internal => {
                        findings.disagree(name, replay, format!("{name} failed: {error}"))
                    }
                    Err(error) => return Err(error),
                }
                findings.count(name, *is_independent);
            }
        }
        self.check_laws(game, &mut findings)?;
        Ok(findings)
    }

    fn native(&self, game: &mut Game, replay: Replay) -> Result<Verdict> {
        Ok(game.solve(Document::own(), &Options { replay: Some(replay), ..self.native.clone() })?.verdict)
    }
}

/// `None` where the whole automaton is large.
fn by_automaton(game: &mut Game, replay: Replay, mut options: Options) -> Result<Option<Verdict>> {
    const MOST_TABLE_ENTRIES: usize = 160_000;
    (options.replay, options.engine) = (Some(replay), Engine::Auto);
    options.limits.table = options.limits.table.min(MOST_TABLE_ENTRIES);
    let automaton = crate::theory::effects::up_to(&mut game.cache, replay.into(), &options)
        .and_then(|effects| effects.safe_documents());
    match automaton.and_then(|automaton| automaton.accepts(automaton.word().unwrap_or_default(), &options)) {
        Err(error) if matches!(error.kind(), ErrorKind::Limit | ErrorKind::Timeout) => Ok(None),
        accepted => accepted.map(|accepted| Some(Verdict::of(accepted))),
    }
}
