//! Hands a formula to the solver that the options name, and notes in the report what came of it.

use std::sync::Arc;
use std::time::Instant;

use super::formulas::Built;
use crate::base::error::{Error, Result};
use crate::base::frontend::Control;
use crate::base::limits::Budget;
use crate::base::limits::Stop;
use crate::game::options::Encoding;
use crate::game::options::{Engine, Options};
use crate::game::report::{FormulaSummary, Report, Undecided, Verdict};
use crate::logic::formula::Numbered;
use crate::logic::formula::{Cnf, write_refutation};
use crate::logic::solver::winning::Finder;
use crate::logic::solver::{external, qbf, sat};

/// The verdict by one formula. If it is unknown, the report says why.
pub(super) fn solve_formula(
    built: Built,
    options: &Options,
    report: &mut Report,
    stop: &Stop,
) -> Result<Verdict> {
    let Built {
        encoded,
        cnf,
        summary,
        engine,
    } = built;
    let is_split = engine == Engine::Qbf
        && summary.encoding == Encoding::Factored
        && !report.failures.is_none();
    // Mostly only an outside solver may want the circuit, so otherwise its memory is freed now.
    let encoded = (options.external.is_some() || is_split).then_some(encoded);
    report.engine = engine;
    report.formula = Some(summary.clone());
    report.solver = Some(solver_name(options));
    report.leave_undecided(Undecided::Solver, "the solver does not know".to_owned());
    let is_true = timed(&mut report.solve_seconds, || {
        match (&options.external, encoded) {
            (Some(command), Some(encoded)) => {
                external::solve(command, cnf, &encoded.formula, engine == Engine::Qbf, stop)
            }
            (None, Some(encoded)) => is_true_in_parts(encoded.formula, options, stop).map(Some),
            _ if options.proof => {
                report.proof = refutation(cnf, options, stop)?;
                Ok(Some(report.proof.is_none()))
            }
            _ if engine == Engine::Qbf => qbf::solve(&cnf, false, &options.for_solvers(), stop)
                .map(|outcome| Some(outcome.is_true)),
            _ => sat::is_satisfiable(cnf, &options.for_solvers(), stop).map(Some),
        }
    })?;
    let Some(is_true) = is_true else {
        return Ok(Verdict::Unknown);
    };
    let verdict = Verdict::by_formula(
        is_true,
        summary.calls,
        summary.exact,
        summary.cuts_replies(),
    );
    report.reason = None;
    if verdict == Verdict::Unknown {
        report.leave_undecided(Undecided::OneSided, why_one_sided(&summary));
    }
    report.proof.take_if(|_| verdict != Verdict::Unsafe);
    Ok(verdict)
}

/// Solves each independent part of a formula on its own. With failures, a solver that is given all parts at once tries
/// every way to spread the failures over them.
pub(super) fn is_true_in_parts(formula: Numbered, options: &Options, stop: &Stop) -> Result<bool> {
    let (circuit, output) = formula.into_circuit();
    let finder = Finder {
        settings: &options.for_solvers(),
        budget: &Budget::new(&options.limits, stop.clone()),
    };
    finder.is_true(&circuit, output)
}

/// The text of a proof that the formula is unsatisfiable, if it is.
fn refutation(cnf: Arc<Cnf>, options: &Options, stop: &Stop) -> Result<Option<Vec<u8>>> {
    let Some(steps) = sat::refutation(cnf.clone(), &options.for_solvers(), stop)? else {
        return Ok(None);
    };
    let mut text = Vec::new();
    let written = write_refutation(&steps, &cnf, options.proof_format, &mut text);
    written.map_err(|cause| Error::internal(&cause.to_string()))?;
    Ok(Some(text))
}

fn solver_name(options: &Options) -> String {
    match (&options.external, &options.own_solver) {
        (Some(command), _) => command.join(" "),
        (_, Some(own)) => own.signature().to_owned(),
        _ => options.solver.to_string(),
    }
}

/// Why nothing follows from the answer that a one-sided formula has got.
fn why_one_sided(summary: &FormulaSummary) -> String {
    if let Some(rounds) = summary.rounds {
        return format!(
            "no refutation with repetitions in replies cut to {rounds} rounds, and the formula is one-sided"
        );
    }
    if let Some(nodes) = summary.max_reply {
        return format!(
            "no refutation with replies of up to {nodes} nodes ({})",
            Control::Option("max_reply")
        );
    }
    format!(
        "no policy wins with a sight of {} ({}), and the formula is one-sided",
        summary.sight.unwrap_or(0),
        Control::Option("sight")
    )
}

/// Does some work, and adds its time to `seconds`.
pub(super) fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = work();
    *seconds += started.elapsed().as_secs_f64();
    result
}
