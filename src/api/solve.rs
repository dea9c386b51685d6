//! Decides a game with the engine that the options ask for.

use std::time::Instant;

use super::formula::Built;
use super::{Document, Game, cell, plan};
use crate::error::{ErrorKind, Result};
use crate::game::{Collapsed, Rules};
use crate::limits::Budget;
use crate::options::{Engine, Options, Solver};
use crate::report::{Report, Verdict};
use crate::{native, solver};

impl Game {
    /// Decides whether a document is safe. A time-out or a limit gives [`Verdict::Unknown`], not an error.
    pub fn solve(&mut self, document: Document<'_>, options: &Options) -> Result<Report> {
        let started = Instant::now();
        let replay = options.replay.unwrap_or(self.library.replay());
        let engine = plan::engine_for_solving(replay, options)?;
        let mut report = Report {
            verdict: Verdict::Unknown,
            document: self.library.name_of(&document.0),
            replay,
            engine: if engine == Engine::Auto { Engine::Sat } else { engine },
            seconds: 0.0,
            encode_seconds: 0.0,
            solve_seconds: 0.0,
            formula: None,
            cell: None,
            solver: None,
            reason: None,
            proof: None,
            notes: Vec::new(),
        };
        let outcome = options.budget().on_deep_stack(|budget| {
            let (rules, document) =
                self.library.load(document.0, replay.into(), options.external_entities, budget)?;
            report.notes.extend_from_slice(&rules.notes);
            report.cell = options.classify.then(|| cell::of(rules, replay, budget)).transpose()?;
            decide(rules, &document, engine, options, &mut report, budget)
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

fn decide(
    rules: &mut Rules,
    document: &Collapsed,
    engine: Engine,
    options: &Options,
    report: &mut Report,
    budget: &Budget,
) -> Result<Verdict> {
    if engine != Engine::Native {
        let replay = report.replay;
        match timed(&mut report.encode_seconds, || {
            Built::new(rules, document, engine, replay, options, budget)
        }) {
            Ok(built) => return solve_formula(built, options, report, budget),
            Err(error)
                if error.kind() == ErrorKind::Limit
                    && engine == Engine::Auto
                    && plan::formula_flag(options).is_none() =>
            {
                report.notes.push(format!("{}, so the native engine took over", error.message()));
                report.engine = Engine::Native;
            }
            Err(error) => return Err(error),
        }
    }
    let depth = report.replay.into();
    timed(&mut report.solve_seconds, || native::is_safe(rules, document, depth, budget)).map(Verdict::of)
}

fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = work();
    *seconds = started.elapsed().as_secs_f64();
    result
}

fn solve_formula(
    Built { encoded, cnf, summary, engine }: Built,
    options: &Options,
    report: &mut Report,
    budget: &Budget,
) -> Result<Verdict> {
    drop(encoded);
    (report.engine, report.formula) = (engine, Some(summary));
    report.solver = Some(options.external.as_ref().map_or_else(
        || if options.proof { Solver::Varisat } else { options.solver }.to_string(),
        |command| command.join(" "),
    ));
    let is_true = timed(&mut report.solve_seconds, || match &options.external {
        Some(command) => solver::external::solve(command, cnf, engine == Engine::Qbf, &budget.stop),
        None if options.proof => {
            report.proof = solver::sat::refutation(cnf, &budget.stop)?;
            Ok(Some(report.proof.is_none()))
        }
        None if engine == Engine::Qbf => {
            solver::qbf::solve(&cnf, false, options, &budget.stop).map(|outcome| Some(outcome.is_true))
        }
        None => solver::sat::is_satisfiable(cnf, options, &budget.stop).map(Some),
    })?;
    report.reason = Some(match (is_true, options.max_reply) {
        (None, _) => "the solver does not know".to_owned(),
        (Some(true), Some(nodes)) => format!(
            "no refutation with replies of up to {nodes} nodes (--max-reply); --calls effects is exact"
        ),
        (Some(is_true), _) => return Ok(Verdict::of(is_true)),
    });
    Ok(Verdict::Unknown)
}
