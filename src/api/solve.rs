//! Decides a game with the engine that the options ask for.

use std::time::Instant;

use super::formula::{Formula, require_bounded};
use super::{Document, Game};
use crate::error::{Error, ErrorKind, Result};
use crate::game::{Collapsed, Replay, Rules};
use crate::limits::Budget;
use crate::options::{Calls, Engine, Options};
use crate::report::{Report, Verdict};
use crate::{native, solver};

const UNCHECKED_RULES: &str = "attribute rules, datatypes and identity constraints are not checked: only element structure and the presence of text";

impl Game {
    /// Decides whether a document is safe. A time-out or a limit gives [`Verdict::Unknown`], not an error.
    pub fn solve(&mut self, document: Document<'_>, options: &Options) -> Result<Report> {
        let started = Instant::now();
        let replay = options.replay.unwrap_or(self.library.replay());
        let mut report = Report {
            verdict: Verdict::Unknown,
            document: self.library.name_of(&document.0),
            replay,
            engine: first_engine(replay, options)?,
            seconds: 0.0,
            formula: None,
            solver: None,
            reason: None,
            notes: Vec::new(),
        };
        let outcome = Budget::new(&options.limits, options.timeout).on_deep_stack(|budget| {
            let (rules, document) =
                self.library.load(document.0, replay.into(), options.external_entities, budget)?;
            report.notes.extend(rules.has_unchecked_rules.then(|| UNCHECKED_RULES.to_owned()));
            decide(rules, &document, options, &mut report, budget)
        });
        match outcome {
            Ok(verdict) => report.verdict = verdict,
            Err(error) if matches!(error.kind(), ErrorKind::Limit | ErrorKind::Timeout) => {
                report.reason = Some(error.to_string())
            }
            Err(error) => return Err(error),
        }
        report.seconds = started.elapsed().as_secs_f64();
        Ok(report)
    }
}

/// The flag by which the caller asked for a formula of some kind.
fn formula_flag(options: &Options) -> Option<&'static str> {
    [(options.encoding.is_some(), "--encoding"), (options.calls != Calls::Auto, "--calls")]
        .into_iter()
        .find_map(|(given, flag)| given.then_some(flag))
}

fn first_engine(replay: Replay, options: &Options) -> Result<Engine> {
    match (options.engine, formula_flag(options)) {
        (Engine::Native, Some(flag)) => Err(Error::options(format!(
            "{flag} is about formulas; leave it out, or leave out --engine native"
        ))),
        (Engine::Native, None) => Ok(Engine::Native),
        (Engine::Auto, None) if replay == Replay::Unbounded => Ok(Engine::Native),
        _ => require_bounded(replay).map(|()| Engine::Sat),
    }
}

fn decide(
    rules: &mut Rules,
    document: &Collapsed,
    options: &Options,
    report: &mut Report,
    budget: &Budget,
) -> Result<Verdict> {
    if report.engine != Engine::Native {
        match Formula::build(rules, document, report.replay, options, budget) {
            Ok(formula) => {
                report.formula = Some(formula.summary().clone());
                report.solver = Some(options.solver.to_string());
                return solver::sat::is_satisfiable(formula.cnf, options.solver, budget.deadline)
                    .map(Verdict::of);
            }
            Err(error)
                if error.kind() == ErrorKind::Limit
                    && options.engine == Engine::Auto
                    && formula_flag(options).is_none() =>
            {
                report.notes.push(format!("{}, so the native engine took over", error.message()));
                report.engine = Engine::Native;
            }
            Err(error) => return Err(error),
        }
    }
    native::is_safe(rules, document, report.replay.into(), budget).map(Verdict::of)
}
