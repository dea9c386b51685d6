//! The embedded SAT solvers, behind rustsat's traits.

use rustsat::solvers::{Solve, SolveIncremental, SolverResult};
use rustsat::types::{Cl, Clause, Lit, TernaryVal};

/// rustsat asks for these besides `Solve`.
macro_rules! extend_with_clauses {
    ($solver:ty) => {
        impl Extend<Clause> for $solver {
            fn extend<T: IntoIterator<Item = Clause>>(&mut self, clauses: T) {
                for clause in clauses {
                    self.add(clause.as_ref());
                }
            }
        }

        impl<'a> Extend<&'a Clause> for $solver {
            fn extend<T: IntoIterator<Item = &'a Clause>>(&mut self, clauses: T) {
                for clause in clauses {
                    self.add(clause.as_ref());
                }
            }
        }
    };
}

#[derive(Default)]
pub(super) struct Varisat {
    solver: varisat::Solver<'static>,
    model: Vec<bool>,
}

pub(super) fn to_varisat(literals: &[Lit]) -> Vec<varisat::Lit> {
    literals
        .iter()
        .map(|literal| varisat::Lit::from_index(literal.vidx(), literal.is_pos()))
        .collect()
}

impl Varisat {
    fn add(&mut self, clause: &Cl) {
        varisat::ExtendFormula::add_clause(&mut self.solver, &to_varisat(clause.as_ref()));
    }
}

extend_with_clauses!(Varisat);

impl Solve for Varisat {
    fn signature(&self) -> &'static str {
        "varisat"
    }

    fn solve(&mut self) -> anyhow::Result<SolverResult> {
        self.solve_assumps(&[])
    }

    fn lit_val(&self, literal: Lit) -> anyhow::Result<TernaryVal> {
        Ok(((self.model.get(literal.vidx()) == Some(&true)) == literal.is_pos()).into())
    }

    fn add_clause_ref<C: AsRef<Cl> + ?Sized>(&mut self, clause: &C) -> anyhow::Result<()> {
        self.add(clause.as_ref());
        Ok(())
    }
}

impl SolveIncremental for Varisat {
    fn solve_assumps(&mut self, assumptions: &[Lit]) -> anyhow::Result<SolverResult> {
        self.solver.assume(&to_varisat(assumptions));
        if !self.solver.solve()? {
            return Ok(SolverResult::Unsat);
        }
        self.model.clear();
        for literal in self.solver.model().unwrap_or_default() {
            self.model
                .resize(self.model.len().max(literal.index() + 1), false);
            self.model[literal.index()] = literal.is_positive();
        }
        Ok(SolverResult::Sat)
    }

    fn core(&mut self) -> anyhow::Result<Vec<Lit>> {
        let failed = self.solver.failed_core().unwrap_or_default();
        Ok(failed
            .iter()
            .map(|literal| Lit::new(literal.index() as u32, literal.is_positive()))
            .collect())
    }
}

#[cfg(feature = "cadical")]
pub(super) mod with_cadical {
    use std::cell::RefCell;

    use cadical_sys::{CaDiCal, Status, Terminator};
    use rustsat::types::Var;

    use super::{Cl, Clause, Lit, Solve, SolveIncremental, SolverResult, TernaryVal};
    use crate::base::limits::Stop;

    pub struct Cadical {
        /// CaDiCaL completes its model when a value is first asked for, so even that changes it.
        solver: RefCell<CaDiCal>,
        assumptions: Vec<Lit>,
    }

    impl Terminator for Stop {
        fn terminated(&mut self) -> bool {
            self.check().is_err()
        }
    }

    impl Cadical {
        pub fn new(stop: &Stop) -> Cadical {
            let mut solver = CaDiCal::new();
            // Before each search CaDiCaL would try some fixed assignments. Those undo the saved values on which the
            // refinement loops of the QBF solver rely, and made a formula of the gallery 18 times slower.
            solver.set("lucky", 0);
            solver.connect_terminator(stop.clone());
            Cadical {
                solver: solver.into(),
                assumptions: Vec::new(),
            }
        }

        fn add(&mut self, clause: &Cl) {
            let solver = self.solver.get_mut();
            for literal in clause {
                solver.add(literal.to_ipasir());
            }
            solver.add(0);
        }
    }

    extend_with_clauses!(Cadical);

    impl Solve for Cadical {
        fn signature(&self) -> &'static str {
            "cadical"
        }

        fn reserve(&mut self, last: Var) -> anyhow::Result<()> {
            self.solver.get_mut().resize(last.to_ipasir());
            Ok(())
        }

        fn solve(&mut self) -> anyhow::Result<SolverResult> {
            self.solve_assumps(&[])
        }

        fn lit_val(&self, literal: Lit) -> anyhow::Result<TernaryVal> {
            let is_true = self.solver.borrow_mut().val(literal.var().to_ipasir()) > 0;
            Ok((is_true == literal.is_pos()).into())
        }

        fn add_clause_ref<C: AsRef<Cl> + ?Sized>(&mut self, clause: &C) -> anyhow::Result<()> {
            self.add(clause.as_ref());
            Ok(())
        }
    }

    impl SolveIncremental for Cadical {
        fn solve_assumps(&mut self, assumptions: &[Lit]) -> anyhow::Result<SolverResult> {
            assumptions.clone_into(&mut self.assumptions);
            let solver = self.solver.get_mut();
            for literal in assumptions {
                solver.assume(literal.to_ipasir());
            }
            Ok(match solver.solve() {
                Status::SATISFIABLE => SolverResult::Sat,
                Status::UNSATISFIABLE => SolverResult::Unsat,
                Status::UNKNOWN => SolverResult::Interrupted,
            })
        }

        fn core(&mut self) -> anyhow::Result<Vec<Lit>> {
            let failed = self
                .assumptions
                .iter()
                .filter(|literal| self.solver.get_mut().failed(literal.to_ipasir()));
            Ok(failed.map(|&literal| !literal).collect())
        }
    }
}
