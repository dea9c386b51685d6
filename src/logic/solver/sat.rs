//! Decides a formula without quantifiers.

use std::sync::Arc;

use rustsat::types::{Lit, Var};

use super::embedded::Varisat;
use super::propagation;
use super::race::first_answer;
use super::recording::Recorder;
use crate::base::error::Result;
use crate::base::limits::Stop;
use crate::logic::formula::{Cnf, Step};
use crate::logic::sat_solver::{Incremental, SatSolver};
use crate::logic::solver::{Solver, SolverSettings};

/// The caller's solver, or else the embedded one that the settings name.
pub(super) fn chosen(settings: &SolverSettings) -> Result<SatSolver> {
    match (&settings.own_solver, settings.solver) {
        (Some(own), _) => Ok(own.clone()),
        (None, Solver::Varisat) => Ok(SatSolver::new(Varisat::default)),
        #[cfg(feature = "cadical")]
        (None, Solver::Cadical) => Ok(SatSolver::stoppable(
            super::embedded::with_cadical::Cadical::new,
        )),
        #[cfg(not(feature = "cadical"))]
        (None, Solver::Cadical) => Err(without_cadical()),
    }
}

/// The embedded solver that the settings name, and the recorder of its steps. It must be started only once.
pub(super) fn recording(settings: &SolverSettings) -> Result<(SatSolver, Recorder)> {
    let recorder = Recorder::default();
    let handle = recorder.clone();
    let solver = match settings.solver {
        Solver::Varisat => SatSolver::new(move || Varisat::recording(handle.clone())),
        #[cfg(feature = "cadical")]
        Solver::Cadical => SatSolver::stoppable(move |stop| {
            super::embedded::with_cadical::Cadical::recording(stop, handle.clone())
        }),
        #[cfg(not(feature = "cadical"))]
        Solver::Cadical => return Err(without_cadical()),
    };
    Ok((solver, recorder))
}

#[cfg(not(feature = "cadical"))]
fn without_cadical() -> crate::base::error::Error {
    let other = crate::base::frontend::Control::Option("solver").set_to("varisat");
    crate::base::error::Error::options(format!("this jwin was built without CaDiCaL; use {other}"))
}

/// Starts a solver, and gives it the clauses of a formula in their order.
pub(super) fn loaded(cnf: &Cnf, solver: &SatSolver, stop: &Stop) -> Result<Box<dyn Incremental>> {
    let mut solver = solver.start(stop)?;
    solver.reserve(cnf.variables)?;
    for clause in cnf.clauses() {
        solver.add_clause(clause)?;
    }
    Ok(solver)
}

/// The true literals of a model, if there is one. This runs on the caller's thread, so it is for easy formulas.
pub(crate) fn model(cnf: &Cnf, settings: &SolverSettings, stop: &Stop) -> Result<Option<Vec<Lit>>> {
    let mut solver = loaded(cnf, &chosen(settings)?, stop)?;
    if !solver.solve(&[])? {
        return Ok(None);
    }
    let literal = |variable: Var| Ok(variable.lit(!solver.holds(variable)?));
    (0..cnf.variables as u32)
        .map(Var::new)
        .map(literal)
        .collect::<Result<_>>()
        .map(Some)
}

pub(crate) fn is_satisfiable(
    cnf: Arc<Cnf>,
    settings: &SolverSettings,
    stop: &Stop,
) -> Result<bool> {
    let chosen = chosen(settings)?;
    if settings.own_solver.is_none()
        && !settings.skip_preprocessing
        && let Some(is_satisfiable) = propagation::decide(&cnf)
    {
        return Ok(is_satisfiable);
    }
    let search = move |stop: Stop, answer: &dyn Fn(Result<bool>)| match loaded(&cnf, &chosen, &stop)
    {
        Ok(mut solver) => answer(solver.solve(&[])),
        Err(error) => answer(Err(error)),
    };
    first_answer(vec![Box::new(search)], stop)
}

/// The steps of a proof that the formula is unsatisfiable, or `None` if it is satisfiable.
pub(crate) fn refutation(
    cnf: Arc<Cnf>,
    settings: &SolverSettings,
    stop: &Stop,
) -> Result<Option<Vec<Step>>> {
    let (solver, recorder) = recording(settings)?;
    let refute = move |stop: &Stop| {
        if loaded(&cnf, &solver, stop)?.solve(&[])? {
            return Ok(None);
        }
        recorder.finish()?.refutation(cnf.clause_count()).map(Some)
    };
    first_answer(
        vec![Box::new(move |stop, answer| answer(refute(&stop)))],
        stop,
    )
}
