//! The embedded SAT solvers, behind rustsat's traits.

use rustsat::solvers::{Solve, SolveIncremental, SolverResult};
use rustsat::types::{Cl, Clause, Lit, TernaryVal};
use varisat::checker::{CheckedProofStep, CheckerData, ProofProcessor};

use super::recording::Recorder;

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
    assumptions: Vec<varisat::Lit>,
}

impl ProofProcessor for Recorder {
    fn process_step(
        &mut self,
        step: &CheckedProofStep<'_>,
        data: CheckerData<'_, '_>,
    ) -> anyhow::Result<()> {
        match *step {
            CheckedProofStep::AddClause { id, .. }
            | CheckedProofStep::DuplicatedClause { id, .. }
            | CheckedProofStep::TautologicalClause { id, .. } => self.note_given(id),
            CheckedProofStep::AtClause {
                id,
                clause,
                propagations,
                ..
            } => {
                let as_given = |literal: &varisat::Lit| {
                    let variable = data.user_from_proof_var(literal.var())?;
                    Some(variable.lit(literal.is_positive()).to_dimacs() as i32)
                };
                let clause = clause.iter().map(as_given).collect::<Option<_>>();
                let clause = clause.ok_or_else(|| {
                    anyhow::anyhow!("a derived clause has a variable of the solver's own")
                })?;
                self.note_derived(id, clause, propagations.iter().copied());
            }
            _ => {}
        }
        Ok(())
    }
}

fn to_varisat(literals: &[Lit]) -> Vec<varisat::Lit> {
    literals
        .iter()
        .map(|literal| varisat::Lit::from_index(literal.vidx(), literal.is_pos()))
        .collect()
}

impl Varisat {
    /// A solver that tells a recorder of its steps.
    pub fn recording(recorder: Recorder) -> Varisat {
        let mut own = Varisat::default();
        // varisat only borrows the recorder. This handle is one pointer, and the record is taken out of it later.
        own.solver
            .add_proof_processor(Box::leak(Box::new(recorder)));
        own
    }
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
        self.assumptions = to_varisat(assumptions);
        self.solver.assume(&self.assumptions);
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
        let mut failed = self.solver.failed_core().unwrap_or_default().to_vec();
        // varisat sometimes leaves an assumption out of a core, and a verdict that rested on that core could be wrong.
        self.solver.assume(&failed);
        if self.solver.solve()? {
            failed.clone_from(&self.assumptions);
        }
        Ok(failed
            .iter()
            .map(|literal| Lit::new(literal.index() as u32, literal.is_positive()))
            .collect())
    }
}

#[cfg(feature = "cadical")]
pub(super) mod with_cadical {
    use std::cell::RefCell;

    use cadical_sys::{CaDiCal, ProofTracer, Status, Terminator};
    use rustsat::types::Var;

    use super::{Cl, Clause, Lit, Recorder, Solve, SolveIncremental, SolverResult, TernaryVal};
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

    impl ProofTracer for Recorder {
        fn add_original_clause(&mut self, id: i64, _: bool, _: &[i32], is_restored: bool) {
            if !is_restored {
                self.note_given(id as u64);
            }
        }

        fn add_derived_clause(
            &mut self,
            id: i64,
            _: bool,
            _: i32,
            clause: &[i32],
            reasons: &[i64],
        ) {
            self.note_derived(
                id as u64,
                clause.into(),
                reasons.iter().map(|&reason| reason as u64),
            );
        }

        fn delete_clause(&mut self, _: i64, _: bool, _: &[i32]) {}
        fn weaken_minus(&mut self, _: i64, _: &[i32]) {}
        fn strengthen(&mut self, _: i64) {}
        fn finalize_clause(&mut self, _: i64, _: &[i32]) {}
        fn add_assumption(&mut self, _: i32) {}
        fn add_constraint(&mut self, _: &[i32]) {}
        fn reset_assumptions(&mut self) {}
        fn add_assumption_clause(&mut self, _: i64, _: &[i32], _: &[i64]) {}
        fn conclude_sat(&mut self, _: i32, _: &[i32]) {}
        fn conclude_unsat(&mut self, _: i32, _: &[i64]) {}
        fn conclude_unknown(&mut self, _: &[i32]) {}
    }

    impl Cadical {
        /// A solver that tells a recorder of its steps.
        pub fn recording(stop: &Stop, recorder: Recorder) -> Cadical {
            let mut own = Cadical::new(stop);
            let solver = own.solver.get_mut();
            // This technique adds variables, whose clauses follow from no others.
            solver.set("factor", 0);
            solver.connect_proof_tracer1(recorder, true, false);
            own
        }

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
