//! Decides a formula without quantifiers.

use std::sync::Arc;

use varisat::ExtendFormula;

use super::embedded::{Varisat, to_varisat};
use super::propagation;
use super::race::first_answer;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Stop;
use crate::logic::formula::Cnf;
use crate::logic::sat_solver::SatSolver;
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
        (None, Solver::Cadical) => Err(Error::options(format!(
            "this jwin was built without CaDiCaL; use {solver_varisat}",
            solver_varisat = crate::base::frontend::Control::Option("solver").set_to("varisat")
        ))),
    }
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
    let search = move |stop: Stop, answer: &dyn Fn(Result<bool>)| match chosen.start(&stop) {
        Ok(mut solver) => {
            let mut load_and_solve = || {
                solver.reserve(cnf.variables)?;
                for clause in cnf.clauses() {
                    solver.add_clause(clause)?;
                }
                solver.solve(&[])
            };
            answer(load_and_solve());
        }
        Err(error) => answer(Err(error)),
    };
    first_answer(vec![Box::new(search)], stop)
}

/// A DRAT proof that the formula is unsatisfiable, or `None` if it is satisfiable. Of the embedded
/// solvers only varisat can write one.
pub(crate) fn refutation(cnf: Arc<Cnf>, stop: &Stop) -> Result<Option<Vec<u8>>> {
    let search = move |_: Stop, answer: &dyn Fn(Result<Option<Vec<u8>>>)| {
        let mut proof = Vec::new();
        let mut solver = varisat::Solver::new();
        solver.write_proof(&mut proof, varisat::ProofFormat::Drat);
        // The proof numbers variables in the order in which the solver first meets them.
        for _ in 0..cnf.variables {
            solver.new_var();
        }
        for clause in cnf.clauses() {
            solver.add_clause(&to_varisat(clause));
        }
        let is_satisfiable = solver
            .solve()
            .and_then(|is_satisfiable| solver.close_proof().map(|()| is_satisfiable));
        drop(solver);
        answer(
            is_satisfiable
                .map(|is_satisfiable| (!is_satisfiable).then_some(proof))
                .map_err(varisat_failure),
        );
    };
    first_answer(vec![Box::new(search)], stop)
}

fn varisat_failure(cause: varisat::solver::SolverError) -> Error {
    Error::new(ErrorKind::Solver, format!("varisat failed: {cause}"))
}
