//! The embedded SAT solvers behind one incremental interface.

use std::sync::Arc;

use rustsat::types::Lit;
use varisat::ExtendFormula;

use super::propagation;
use super::race::first_answer;
use crate::error::{Error, ErrorKind, Result};
use crate::formula::Cnf;
use crate::limits::Stop;
use crate::options::{Options, Solver};

pub(super) trait Incremental {
    /// Announces how many variables will be used.
    fn reserve(&mut self, _variables: usize) {}
    fn add_clause(&mut self, clause: &[Lit]);
    fn solve(&mut self, assumptions: &[Lit]) -> Result<bool>;
    /// After a satisfiable call: whether the model makes this literal true.
    fn holds(&self, literal: Lit) -> bool;
    /// After an unsatisfiable call: whether this assumption is in the core.
    fn failed(&self, assumption: Lit) -> bool;
}

pub(super) fn incremental(solver: Solver, stop: &Stop) -> Result<Box<dyn Incremental>> {
    stop.check()?;
    match solver {
        Solver::Varisat => Ok(Box::new(Varisat { solver: varisat::Solver::new(), marked: Vec::new() })),
        #[cfg(feature = "cadical")]
        Solver::Cadical => Ok(Box::new(with_cadical::Cadical::new(stop))),
        #[cfg(not(feature = "cadical"))]
        Solver::Cadical => {
            Err(Error::options("this jwin was built without CaDiCaL; use `Options::solver = varisat`"))
        }
    }
}

pub(crate) fn is_satisfiable(cnf: Arc<Cnf>, options: &Options, stop: &Stop) -> Result<bool> {
    let solver = options.solver;
    let is_built_in = solver != Solver::Cadical || cfg!(feature = "cadical");
    if is_built_in
        && !options.skip_preprocessing
        && let Some(is_satisfiable) = propagation::decide(&cnf)
    {
        return Ok(is_satisfiable);
    }
    let search = move |stop: Stop, answer: &dyn Fn(Result<bool>)| match incremental(solver, &stop) {
        Ok(mut solver) => {
            solver.reserve(cnf.variables);
            cnf.clauses().for_each(|clause| solver.add_clause(clause));
            answer(solver.solve(&[]));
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
        (0..cnf.variables).for_each(|_| _ = solver.new_var());
        cnf.clauses().for_each(|clause| solver.add_clause(&to_varisat(clause)));
        let is_satisfiable =
            solver.solve().and_then(|is_satisfiable| solver.close_proof().map(|()| is_satisfiable));
        drop(solver);
        answer(
            is_satisfiable.map(|is_satisfiable| (!is_satisfiable).then_some(proof)).map_err(varisat_failure),
        );
    };
    first_answer(vec![Box::new(search)], stop)
}

fn varisat_failure(cause: varisat::solver::SolverError) -> Error {
    Error::new(ErrorKind::Solver, format!("varisat failed: {cause}"))
}

struct Varisat {
    solver: varisat::Solver<'static>,
    /// By literal: the last model, or the last core.
    marked: Vec<bool>,
}

fn to_varisat(literals: &[Lit]) -> Vec<varisat::Lit> {
    literals.iter().map(|literal| varisat::Lit::from_index(literal.vidx(), literal.is_pos())).collect()
}

impl Varisat {
    fn is_marked(&self, literal: Lit) -> bool {
        self.marked.get(literal.lidx()) == Some(&true)
    }
}

impl Incremental for Varisat {
    fn add_clause(&mut self, clause: &[Lit]) {
        self.solver.add_clause(&to_varisat(clause));
    }

    fn solve(&mut self, assumptions: &[Lit]) -> Result<bool> {
        self.solver.assume(&to_varisat(assumptions));
        let is_satisfiable = self.solver.solve().map_err(varisat_failure)?;
        let literals =
            if is_satisfiable { self.solver.model() } else { self.solver.failed_core().map(<[_]>::to_vec) };
        self.marked.clear();
        for literal in literals.unwrap_or_default() {
            let index = Lit::new(literal.index() as u32, literal.is_negative()).lidx();
            self.marked.resize(self.marked.len().max(index + 1), false);
            self.marked[index] = true;
        }
        Ok(is_satisfiable)
    }

    fn holds(&self, literal: Lit) -> bool {
        self.is_marked(literal.var().pos_lit()) == literal.is_pos()
    }

    fn failed(&self, assumption: Lit) -> bool {
        self.is_marked(assumption)
    }
}

#[cfg(feature = "cadical")]
mod with_cadical {
    use super::{Error, Incremental, Lit, Result, Stop};

    pub struct Cadical(cadical::Solver<Stop>);

    impl cadical::Callbacks for Stop {
        fn terminate(&mut self) -> bool {
            self.check().is_err()
        }
    }

    impl Cadical {
        pub fn new(stop: &Stop) -> Cadical {
            let mut solver = cadical::Solver::new();
            solver.set_callbacks(Some(stop.clone()));
            Cadical(solver)
        }
    }

    impl Incremental for Cadical {
        fn reserve(&mut self, variables: usize) {
            self.0.reserve(variables as i32);
        }

        fn add_clause(&mut self, clause: &[Lit]) {
            self.0.add_clause(clause.iter().map(|literal| literal.to_ipasir()));
        }

        fn solve(&mut self, assumptions: &[Lit]) -> Result<bool> {
            let answer = self.0.solve_with(assumptions.iter().map(|literal| literal.to_ipasir()));
            answer.ok_or_else(|| {
                self.0
                    .get_callbacks()
                    .and_then(|stop| stop.check().err())
                    .unwrap_or_else(|| Error::internal("CaDiCaL gave up"))
            })
        }

        fn holds(&self, literal: Lit) -> bool {
            (self.0.value(literal.var().to_ipasir()) == Some(true)) == literal.is_pos()
        }

        fn failed(&self, assumption: Lit) -> bool {
            self.0.failed(assumption.to_ipasir())
        }
    }
}
