//! Checks a proof that some clauses are unsatisfiable. Each step names its reasons, as in LRAT, so nothing is searched for.

use rustsat::types::Lit;

use super::file::rejection;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::logic::formula::{Cnf, Step};

pub(super) fn check(steps: &[Step], cnf: &Cnf, budget: &Budget) -> Result<()> {
    let mut known = cnf.clone();
    let mut is_false = vec![false; 2 * cnf.variables];
    for (Step { clause, reasons }, number) in steps.iter().zip(1..) {
        budget.tick()?;
        let as_literal = |&literal: &i32| {
            let variable = literal.unsigned_abs().checked_sub(1)?;
            ((variable as usize) < cnf.variables).then(|| Lit::new(variable, literal < 0))
        };
        let clause: Option<Vec<Lit>> = clause.iter().map(as_literal).collect();
        let clause = clause.filter(|clause| follows(clause, reasons, &known, &mut is_false));
        let clause = clause.ok_or_else(|| {
            rejection(format_args!(
                "step {number} of a refutation does not follow"
            ))
        })?;
        if clause.is_empty() {
            return Ok(());
        }
        known.add_clause(clause);
    }
    Err(rejection("a refutation does not reach the empty clause"))
}

/// Whether the reasons contradict each other once the clause is false. `is_false` is by literal, and is clear before and after.
///
/// **Invariant: a marked literal is false in every model of the known clauses that makes this clause false.**
fn follows(clause: &[Lit], reasons: &[u32], known: &Cnf, is_false: &mut [bool]) -> bool {
    let mut marked = clause.to_vec();
    for literal in clause {
        is_false[literal.lidx()] = true;
    }
    let mut is_contradicted = false;
    for &reason in reasons {
        if !(1..=known.clause_count()).contains(&(reason as usize)) {
            break;
        }
        let mut left = known
            .clause(reason as usize - 1)
            .iter()
            .filter(|literal| !is_false[literal.lidx()]);
        let Some(&forced) = left.next() else {
            is_contradicted = true;
            break;
        };
        if left.any(|&other| other != forced) {
            break;
        }
        is_false[(!forced).lidx()] = true;
        marked.push(!forced);
    }
    for literal in marked {
        is_false[literal.lidx()] = false;
    }
    is_contradicted
}
