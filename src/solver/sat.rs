//! The embedded SAT solvers behind one incremental interface.

use std::time::Instant;

use rustsat::types::Lit;
use varisat::ExtendFormula;

use super::answer_by;
use crate::error::{Error, ErrorKind, Result};
use crate::formula::Cnf;
use crate::options::Solver;

pub(super) trait Incremental {
    fn add_clause(&mut self, clause: &[Lit]);
    fn solve(&mut self, assumptions: &[Lit]) -> Result<bool>;
}

pub(super) fn incremental(
    solver: Solver,
    variables: usize,
    deadline: Option<Instant>,
) -> Result<Box<dyn Incremental>> {
    match solver {
        Solver::Varisat => Ok(Box::new(Varisat { solver: varisat::Solver::new() })),
        #[cfg(feature = "cadical")]
        Solver::Cadical => Ok(Box::new(with_cadical::Cadical::new(variables, deadline))),
        #[cfg(not(feature = "cadical"))]
        Solver::Cadical => {
            let _ = (variables, deadline);
            Err(Error::options("this jwin was built without CaDiCaL; use --solver varisat"))
        }
    }
}

pub(crate) fn is_satisfiable(cnf: Cnf, solver: Solver, deadline: Option<Instant>) -> Result<bool> {
    answer_by(deadline, move |answer| match incremental(solver, cnf.variables, deadline) {
        Ok(mut solver) => {
            cnf.clauses().for_each(|clause| solver.add_clause(clause));
            answer(solver.solve(&[]));
        }
        Err(error) => answer(Err(error)),
    })
}

struct Varisat {
    solver: varisat::Solver<'static>,
}

fn to_varisat(literals: &[Lit]) -> Vec<varisat::Lit> {
    literals.iter().map(|literal| varisat::Lit::from_index(literal.vidx(), literal.is_pos())).collect()
}

impl Incremental for Varisat {
    fn add_clause(&mut self, clause: &[Lit]) {
        self.solver.add_clause(&to_varisat(clause));
    }

    fn solve(&mut self, assumptions: &[Lit]) -> Result<bool> {
        self.solver.assume(&to_varisat(assumptions));
        self.solver.solve().map_err(|cause| Error::new(ErrorKind::Solver, format!("varisat failed: {cause}")))
    }
}

#[cfg(feature = "cadical")]
mod with_cadical {
    use super::{Incremental, Instant, Lit, Result};
    use crate::limits::timeout_error;

    pub struct Cadical(cadical::Solver<Deadline>);

    struct Deadline(Instant);

    impl cadical::Callbacks for Deadline {
        fn terminate(&mut self) -> bool {
            Instant::now() >= self.0
        }
    }

    impl Cadical {
        pub fn new(variables: usize, deadline: Option<Instant>) -> Cadical {
            let mut solver = cadical::Solver::new();
            solver.set_callbacks(deadline.map(Deadline));
            solver.reserve(variables as i32);
            Cadical(solver)
        }
    }

    impl Incremental for Cadical {
        fn add_clause(&mut self, clause: &[Lit]) {
            self.0.add_clause(clause.iter().map(|literal| literal.to_ipasir()));
        }

        fn solve(&mut self, assumptions: &[Lit]) -> Result<bool> {
            self.0.solve_with(assumptions.iter().map(|literal| literal.to_ipasir())).ok_or_else(timeout_error)
        }
    }
}
