//! Any SAT solver with rustsat's traits, as one object that the searches can hold.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use rustsat::solvers::{SolveIncremental, SolverResult};
use rustsat::types::{Cl, Lit, TernaryVal, Var};

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::ids::sorted_set;
use crate::base::limits::Stop;

/// A SAT solver of your own, for [`Options::own_solver`](crate::Options::own_solver).
///
/// It decides the formulas for SAT, and serves the QBF solver. It runs on a thread of its own. When the
/// time is up the verdict is unknown at once, but the thread ends only when the solver does.
///
/// ```
/// use jwin::{Document, Game, Options, SatSolver, Verdict};
///
/// let mut game = Game::from_toml("word = 'f'\nreplay = 0\ntarget = 'a'\nservices.f.returns = 'a'", ".")?;
/// let mut options = Options::default();
/// options.own_solver = Some(SatSolver::new(rustsat_batsat::BasicSolver::default));
/// assert_eq!(game.solve(Document::own(), &options)?.verdict, Verdict::Safe);
/// # Ok::<(), jwin::Error>(())
/// ```
#[derive(Clone)]
pub struct SatSolver(Arc<Make>);

type Make = dyn Fn(&Stop) -> Box<dyn Incremental> + Send + Sync + RefUnwindSafe;

impl SatSolver {
    /// `make` gives a solver without clauses, whenever one is needed.
    pub fn new<S: SolveIncremental + 'static>(
        make: impl Fn() -> S + Send + Sync + RefUnwindSafe + 'static,
    ) -> SatSolver {
        SatSolver::stoppable(move |_| make())
    }

    pub(crate) fn stoppable<S: SolveIncremental + 'static>(
        make: impl Fn(&Stop) -> S + Send + Sync + RefUnwindSafe + 'static,
    ) -> SatSolver {
        SatSolver(Arc::new(move |stop| {
            Box::new(Running {
                solver: make(stop),
                stop: stop.clone(),
                variables: 0,
            })
        }))
    }

    pub(crate) fn start(&self, stop: &Stop) -> Result<Box<dyn Incremental>> {
        stop.check()?;
        Ok(self.0(stop))
    }

    pub(crate) fn signature(&self) -> &'static str {
        self.0(&Stop::default()).signature()
    }
}

impl fmt::Debug for SatSolver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("SatSolver").field(&self.signature()).finish()
    }
}

/// rustsat's traits have generic methods, so they cannot be objects themselves.
pub(crate) trait Incremental {
    fn signature(&self) -> &'static str;
    /// Announces how many variables will be used.
    fn reserve(&mut self, variables: usize) -> Result<()>;
    fn add_clause(&mut self, clause: &[Lit]) -> Result<()>;
    fn solve(&mut self, assumptions: &[Lit]) -> Result<bool>;
    /// After a satisfiable call: whether the model makes this variable true.
    fn holds(&self, variable: Var) -> Result<bool>;
    /// After an unsatisfiable call: assumptions that cannot all hold, sorted.
    fn failed(&mut self) -> Result<Vec<Lit>>;
}

struct Running<S> {
    solver: S,
    stop: Stop,
    /// Some solvers cannot be asked about a variable that they have not met.
    variables: usize,
}

impl<S: SolveIncremental> Running<S> {
    fn failure(&self, cause: impl fmt::Display) -> Error {
        Error::new(
            ErrorKind::Solver,
            format!("{} failed: {cause}", self.solver.signature()),
        )
    }

    fn meet(&mut self, literals: &[Lit]) {
        self.variables = literals
            .iter()
            .map(|literal| literal.vidx() + 1)
            .fold(self.variables, usize::max);
    }
}

impl<S: SolveIncremental> Incremental for Running<S> {
    fn signature(&self) -> &'static str {
        self.solver.signature()
    }

    fn reserve(&mut self, variables: usize) -> Result<()> {
        let Some(last) = variables.checked_sub(1) else {
            return Ok(());
        };
        self.solver
            .reserve(Var::new(last as u32))
            .map_err(|cause| self.failure(cause))
    }

    fn add_clause(&mut self, clause: &[Lit]) -> Result<()> {
        self.meet(clause);
        self.solver
            .add_clause_ref(Cl::new(clause))
            .map_err(|cause| self.failure(cause))
    }

    fn solve(&mut self, assumptions: &[Lit]) -> Result<bool> {
        self.meet(assumptions);
        match self
            .solver
            .solve_assumps(assumptions)
            .map_err(|cause| self.failure(cause))?
        {
            SolverResult::Sat => Ok(true),
            SolverResult::Unsat => Ok(false),
            SolverResult::Interrupted => self.stop.check().and(Err(self.failure("it gave up"))),
        }
    }

    fn holds(&self, variable: Var) -> Result<bool> {
        if variable.idx() >= self.variables {
            return Ok(false);
        }
        Ok(self
            .solver
            .var_val(variable)
            .map_err(|cause| self.failure(cause))?
            == TernaryVal::True)
    }

    fn failed(&mut self) -> Result<Vec<Lit>> {
        // rustsat gives the core as a clause.
        let core = self.solver.core().map_err(|cause| self.failure(cause))?;
        Ok(sorted_set(
            core.into_iter().map(|literal| !literal).collect(),
        ))
    }
}
