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

use crate::base::error::{Error, ErrorKind, Result};
use crate::engines::certificate::Certificate;
use crate::game::options::{Calls, Encoding, Engine, Options};
use crate::game::report::{Undecided, Verdict};
use crate::game::spec::Replay;
use crate::tasks::document::Document;
use crate::tasks::game::Game;

/// Decides a game at a replay. `None` if it does not apply.
type Decide = Box<dyn Fn(&mut Game, Replay) -> Result<Option<Verdict>> + Send + Sync>;

struct Judge {
    name: String,
    is_independent: bool,
    needs_bound: bool,
    decide: Decide,
}

/// The judge that certifies by a formula leaves larger ones alone, since no solver may finish on them.
const LARGEST_CERTIFIED_FORMULA: usize = 20_000;

/// Compares the native engine with a brute-force player, with formulas, with certificates and with the automaton of safe
/// documents, and checks its verdicts against laws.
pub struct Crosscheck {
    native: Options,
    judges: Vec<Judge>,
    goes_on_after_failures: bool,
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
    /// One entry for each judge that was to be asked and gave no verdict, once or more.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub misses: Vec<Misses>,
}

/// How often one judge gave no verdict to compare.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Misses {
    /// The judge.
    pub name: String,
    /// It did not know, or the native engine did not.
    pub unknown: u64,
    /// It does not apply to the game.
    pub refused: u64,
    /// Its solver failed; see [`Crosscheck::go_on_after_failures`].
    pub failed: u64,
    /// The first such failure.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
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
        match self
            .comparisons
            .iter_mut()
            .find(|comparison| comparison.name == name)
        {
            Some(comparison) => comparison.count += 1,
            None => self.comparisons.push(Comparison {
                name: name.to_owned(),
                independent,
                count: 1,
            }),
        }
    }

    fn misses_of(&mut self, name: &str) -> &mut Misses {
        let index = self
            .misses
            .iter()
            .position(|misses| misses.name == name)
            .unwrap_or_else(|| {
                self.misses.push(Misses {
                    name: name.to_owned(),
                    ..Misses::default()
                });
                self.misses.len() - 1
            });
        &mut self.misses[index]
    }

    fn disagree(&mut self, name: &str, replay: Replay, description: String) {
        self.disagreement.get_or_insert(Disagreement {
            name: name.to_owned(),
            replay,
            description,
        });
    }
}

impl Crosscheck {
    /// The native engine runs with the time-out and limits of `options`.
    pub fn new(options: &Options) -> Crosscheck {
        let native = Options {
            engine: Engine::Native,
            timeout: options.timeout,
            limits: options.limits.clone(),
            interrupt: options.interrupt.clone(),
            failures: options.failures,
            checks: options.checks,
            ids_fit: options.ids_fit,
            external_entities: options.external_entities,
            catalogs: options.catalogs.clone(),
            first_catalogs: options.first_catalogs.clone(),
            schema_folders: options.schema_folders.clone(),
            download_cache: options.download_cache.clone(),
            fetch: options.fetch,
            ..Options::default()
        };
        let options = native.clone();
        let decide: Decide =
            Box::new(move |game, replay| brute_force::decide(game.cache.file(), replay, &options));
        let brute_force = Judge {
            name: "brute force".into(),
            is_independent: true,
            needs_bound: false,
            decide,
        };
        let options = native.clone();
        let decide: Decide =
            Box::new(move |game, replay| by_automaton(game, replay, options.clone()));
        let membership = Judge {
            name: "membership in the ANWA of safe documents".into(),
            is_independent: false,
            needs_bound: false,
            decide,
        };
        let by_native_engine = Options {
            engine: Engine::Auto,
            ..native.clone()
        };
        let mut by_formula = by_native_engine.clone();
        by_formula.encoding = Some(Encoding::Factored);
        by_formula.limits.formula = by_formula.limits.formula.min(LARGEST_CERTIFIED_FORMULA);
        let certifier = |name: &str, options: Options| Judge {
            name: name.to_owned(),
            is_independent: false,
            needs_bound: options.encoding.is_some(),
            decide: Box::new(move |game, replay| by_certificate(game, replay, options.clone())),
        };
        Crosscheck {
            native,
            judges: vec![
                brute_force,
                membership,
                certifier("a certificate", by_native_engine),
                certifier("a certificate from a formula", by_formula),
            ],
            goes_on_after_failures: false,
        }
    }

    /// Adds a way to solve. It is skipped on games for which its options are refused.
    pub fn add(&mut self, name: &str, options: Options) {
        let is_independent = options.engine != Engine::Native
            && !matches!(options.calls, Calls::Auto | Calls::Effects);
        let needs_bound = matches!(options.engine, Engine::Sat | Engine::Qbf);
        let decide: Decide = Box::new(move |game, replay| {
            match game.solve(
                Document::own(),
                &Options {
                    replay: Some(replay),
                    ..options.clone()
                },
            ) {
                Err(error) if error.kind() == ErrorKind::Options => Ok(None),
                solved => solved.map(|report| Some(report.verdict)),
            }
        });
        self.judges.push(Judge {
            name: name.to_owned(),
            is_independent,
            needs_bound,
            decide,
        });
    }

    /// From now on a solver's failure is counted among the [`Misses`], and is no error.
    pub fn go_on_after_failures(&mut self) {
        self.goes_on_after_failures = true;
    }

    /// Checks a game on its own document or word. Judges are asked at `replays`, and laws are
    /// checked at those and at 0, 1, 2 and unbounded.
    pub fn check(&self, game: &mut Game, replays: &[Replay]) -> Result<Findings> {
        // One stack for all runs: making one takes longer than solving a small game.
        self.native
            .budget()
            .on_deep_stack(|_| self.findings(game, replays))
    }

    fn findings(&self, game: &mut Game, replays: &[Replay]) -> Result<Findings> {
        let mut findings = Findings::default();
        let usual = [
            Replay::Bounded(0),
            Replay::Bounded(1),
            Replay::Bounded(2),
            Replay::Unbounded,
        ];
        for replay in crate::base::ids::sorted_set([&usual, replays].concat()) {
            findings.verdicts.push((replay, self.native(game, replay)?));
        }
        for (replay, native) in findings
            .verdicts
            .clone()
            .into_iter()
            .filter(|(replay, _)| replays.contains(replay))
        {
            for Judge {
                name,
                is_independent,
                decide,
                ..
            } in self.judges.iter().filter(|judge| {
                !judge.needs_bound || replay != Replay::Unbounded || replays.len() == 1
            }) {
                let outcome = if native == Verdict::Unknown {
                    Ok(Some(native))
                } else {
                    decide(game, replay)
                };
                match outcome {
                    Ok(None) => findings.misses_of(name).refused += 1,
                    Ok(Some(Verdict::Unknown)) => findings.misses_of(name).unknown += 1,
                    Ok(Some(verdict)) => {
                        if verdict != native {
                            findings.disagree(
                                name,
                                replay,
                                format!(
                                    "the native engine says {native}, and {name} says {verdict}"
                                ),
                            );
                        }
                        findings.count(name, *is_independent);
                    }
                    Err(error) if error.kind() == ErrorKind::Internal => {
                        findings.disagree(name, replay, format!("{name} failed: {error}"))
                    }
                    Err(error)
                        if error.kind() == ErrorKind::Solver && self.goes_on_after_failures =>
                    {
                        let misses = findings.misses_of(name);
                        misses.failed += 1;
                        misses.failure.get_or_insert_with(|| error.to_string());
                    }
                    Err(error) => return Err(error),
                }
            }
        }
        self.check_laws(game, &mut findings)?;
        for &replay in replays {
            self.check_cost(game, replay, false, &mut findings)?;
            self.check_cost(game, replay, true, &mut findings)?;
        }
        Ok(findings)
    }

    /// Holds the cheapest plan against trying every plan by brute force, or the cheapest strategy against trying every play.
    fn check_cost(
        &self,
        game: &mut Game,
        replay: Replay,
        is_adaptive: bool,
        findings: &mut Findings,
    ) -> Result<()> {
        let file = game.cache.file();
        let (name, expected) = if is_adaptive {
            (
                "strategy: every play by brute force",
                brute_force::cheapest_strategy(file, replay, &self.native)?,
            )
        } else {
            (
                "plan: every plan by brute force",
                brute_force::cheapest_plan(file, replay, &self.native)?,
            )
        };
        let Some(expected) = expected else {
            return Ok(());
        };
        let options = Options {
            replay: Some(replay),
            engine: Engine::Auto,
            ..self.native.clone()
        };
        let found = if is_adaptive {
            game.cheapest_strategy(Document::own(), &options)
        } else {
            game.plan(Document::own(), &options)
        };
        match found {
            Ok(plan) if plan.cause.is_some() => findings.misses_of(name).unknown += 1,
            Ok(plan) => {
                findings.count(name, true);
                if plan.cost != expected || plan.unbounded {
                    let in_words = |cost: Option<u64>| {
                        cost.map_or("no safe plan".to_owned(), |cost| format!("the cost {cost}"))
                    };
                    let description = format!(
                        "the search finds {}, and brute force {}",
                        in_words(plan.cost),
                        in_words(expected)
                    );
                    findings.disagree(name, replay, description);
                }
            }
            Err(error) if error.kind() == ErrorKind::Internal => {
                findings.disagree(name, replay, format!("the search failed: {error}"))
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    fn native(&self, game: &mut Game, replay: Replay) -> Result<Verdict> {
        Ok(game
            .solve(
                Document::own(),
                &Options {
                    replay: Some(replay),
                    ..self.native.clone()
                },
            )?
            .verdict)
    }
}

/// The verdict that the checker takes from a certificate. It is `None` if a formula was asked for, and none gave one.
fn by_certificate(
    game: &mut Game,
    replay: Replay,
    mut options: Options,
) -> Result<Option<Verdict>> {
    options.replay = Some(replay);
    let verified = game
        .explain_with_certificate(Document::own(), &options)
        .and_then(|explanation| {
            let is_wanted = |certificate: &&Certificate| {
                options.encoding.is_none() || certificate.0.formula.is_some()
            };
            let certificate = explanation.certificate().filter(is_wanted);
            certificate
                .map(|certificate| game.verify(Document::own(), certificate, &options))
                .transpose()
        });
    match verified {
        Ok(proved) => Ok(proved.map(|(verdict, _)| verdict)),
        Err(error) if error.kind() == ErrorKind::Certificate => {
            Err(Error::internal(error.message()))
        }
        Err(error) if Undecided::of(&error).is_some() => Ok(Some(Verdict::Unknown)),
        Err(error) => Err(error),
    }
}

/// `None` where the whole automaton is large, or calls may fail.
fn by_automaton(game: &mut Game, replay: Replay, mut options: Options) -> Result<Option<Verdict>> {
    const MOST_TABLE_ENTRIES: usize = 160_000;
    if !options.failures_for(game.cache.file()).is_none() {
        return Ok(None);
    }
    options.replay = Some(replay);
    options.engine = Engine::Auto;
    options.limits.table = options.limits.table.min(MOST_TABLE_ENTRIES);
    let automaton = crate::lab::theory::effects::up_to(&mut game.cache, replay.into(), &options)
        .and_then(|effects| effects.safe_documents());
    match automaton
        .and_then(|automaton| automaton.accepts(automaton.word().unwrap_or_default(), &options))
    {
        Err(error) if matches!(error.kind(), ErrorKind::Limit | ErrorKind::Timeout) => Ok(None),
        accepted => accepted.map(|accepted| Some(Verdict::of(accepted))),
    }
}
