//! Finds a cheapest choice of the outermost variables of a QBF, by asking for a cheaper one until there is none.

use rustsat::encodings::pb::{BinaryAdder, BoundUpper};
use rustsat::instances::{BasicVarManager, Cnf as Clauses, ManageVars};
use rustsat::types::{Lit, Var};

use super::search::News;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Stop;
use crate::logic::formula::{Cnf, Wcnf};
use crate::logic::solver::{SolverSettings, qbf};

/// The priced literals must be in the outermost block.
pub(super) fn descend(
    problem: &Wcnf,
    settings: &SolverSettings,
    stop: &Stop,
    tell: &mut dyn FnMut(News),
) -> Result<()> {
    let mut best = None;
    let mut lower_bound = 0;
    while best != Some(lower_bound) {
        // Each question halves the gap between the bounds.
        let most = best.map(|best: u64| lower_bound.midpoint(best - 1));
        let bounded = most
            .map(|most| costing_at_most(problem, most))
            .transpose()?;
        let outcome = qbf::solve(
            bounded.as_ref().unwrap_or(&problem.hard),
            true,
            settings,
            stop,
        )?;
        match (outcome.is_true, most) {
            (true, _) => {
                let is_true = |(literal, _): &(Lit, u64)| outcome.witness.contains(literal);
                let choice: Vec<bool> = problem.priced.iter().map(is_true).collect();
                best = Some(problem.cost_of(&choice));
                tell(News::Choice(choice));
            }
            (false, Some(most)) => {
                lower_bound = most + 1;
                tell(News::Bound(lower_bound));
            }
            (false, None) => {
                tell(News::Infeasible);
                break;
            }
        }
    }
    Ok(())
}

fn costing_at_most(problem: &Wcnf, most: u64) -> Result<Cnf> {
    let mut formula = Cnf::clone(&problem.hard);
    let priced = problem.priced.iter().filter(|(_, price)| *price > 0);
    let mut adder: BinaryAdder = priced
        .map(|&(literal, price)| (literal, price as usize))
        .collect();
    let mut variables = BasicVarManager::from_next_free(Var::new(formula.variables as u32));
    let mut clauses = Clauses::new();
    let most = most as usize;
    adder
        .encode_ub(most..=most, &mut clauses, &mut variables)
        .map_err(encoding_failure)?;
    for clause in &clauses {
        formula.add_clause(clause.iter().copied());
    }
    for within in adder.enforce_ub(most).map_err(encoding_failure)? {
        formula.add_clause([within]);
    }
    formula.prefix[0]
        .variables
        .extend((formula.variables as u32..variables.n_used()).map(Var::new));
    formula.variables = variables.n_used() as usize;
    Ok(formula)
}

fn encoding_failure(cause: impl std::fmt::Display) -> Error {
    Error::new(
        ErrorKind::Solver,
        format!("a constraint on the cost cannot be encoded: {cause}"),
    )
}
