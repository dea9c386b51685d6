//! Checks the values in a solver's answer against the formula that a map holds.
//!
//! The claim: if [`check`] gives [`Check::Passed`], the formula is true under those values, so the moves that
//! they fix are part of a winning strategy. A whole model is checked clause by clause. Other values become unit
//! clauses, and the embedded solver decides what is left. That can be as hard as the formula itself, so it may
//! run out of time, and the caller is told.

use rustsat::types::{Lit, Var};

use super::file::{Map, StoredFormula};
use crate::base::error::{ErrorKind, Result};
use crate::game::options::Options;
use crate::logic::formula::{Cnf, Quantifier};
use crate::logic::solver::{Answer, Fault, Size, qbf};

/// What became of the values of an answer that calls the formula true.
pub(super) enum Check {
    Passed,
    /// They are wrong, and the answer must be refused.
    Failed(Fault),
    /// They could not be judged. The text says why.
    Skipped(&'static str),
}

const OLDER_MAP: &str = "the solver's values are not checked, because this map comes from an earlier release \
                         and does not hold the formula; encode the game again for one that does";
const NO_VALUES: &str = "the solver printed no values, so its result is not checked";
const OUT_OF_TIME: &str = "the time ran out before the solver's values were checked";

impl StoredFormula {
    pub(super) fn of(cnf: &Cnf, circuit_size: Option<usize>) -> StoredFormula {
        debug_assert!(
            cnf.prefix
                .iter()
                .flat_map(|block| &block.variables)
                .is_sorted()
        );
        let mut universal = Vec::new();
        for block in cnf
            .prefix
            .iter()
            .filter(|block| block.quantifier == Quantifier::ForAll)
        {
            universal.extend(block.variables.iter().map(|variable| variable.idx() + 1));
        }
        let mut literals = Vec::new();
        for clause in cnf.clauses() {
            literals.extend(clause.iter().map(|literal| literal.to_ipasir()));
            literals.push(0);
        }
        StoredFormula {
            universal,
            literals,
            circuit_size,
        }
    }

    /// Whether it has the size that the rest of the map says, and names no other variables.
    pub(super) fn fits(&self, map: &Map) -> bool {
        let variables = map.variables.len();
        let clauses = self
            .literals
            .iter()
            .filter(|&&literal| literal == 0)
            .count();
        clauses == map.clauses
            && self.literals.last().is_none_or(|&last| last == 0)
            && self
                .literals
                .iter()
                .all(|literal| literal.unsigned_abs() as usize <= variables)
            && self.universal.is_sorted()
            && self
                .universal
                .iter()
                .all(|variable| (1..=variables).contains(variable))
    }

    pub(super) fn to_cnf(&self, variables: usize) -> Cnf {
        let mut cnf = Cnf::default();
        cnf.variables = variables;
        for index in 0..variables {
            let is_universal = self.universal.binary_search(&(index + 1)).is_ok();
            let quantifier = if is_universal {
                Quantifier::ForAll
            } else {
                Quantifier::Exists
            };
            cnf.quantify(quantifier, Var::new(index as u32));
        }
        for clause in self.literals.split_inclusive(|&literal| literal == 0) {
            let literals = clause[..clause.len() - 1].iter();
            cnf.add_clause(
                literals.map(|&literal| Lit::new(literal.unsigned_abs() - 1, literal < 0)),
            );
        }
        cnf
    }
}

/// Whether a result line that repeats this size can be for the map's own formula. Solvers differ in how many
/// clauses they count for a circuit.
pub(super) fn is_own_size(map: &Map, size: Size) -> bool {
    match map
        .formula
        .as_ref()
        .and_then(|formula| formula.circuit_size)
    {
        Some(circuit_size) => size.variables == circuit_size,
        None => size.variables == map.variables.len() && size.clauses == map.clauses,
    }
}

/// Judges the values of an answer that calls the map's formula true.
pub(super) fn check(map: &Map, answer: &Answer, options: &Options) -> Result<Check> {
    let failed = |why: String| {
        Check::Failed(Fault {
            line: answer.first_value_line.unwrap_or(1),
            why,
        })
    };
    if answer.promises_model() && !answer.has_values() && map.clauses > 0 {
        return Ok(failed(
            "the model has no value, so it satisfies no clause".to_owned(),
        ));
    }
    if !answer.has_values() {
        return Ok(Check::Skipped(NO_VALUES));
    }
    let Some(formula) = &map.formula else {
        return Ok(match answer.unfinished_line {
            // Without the clauses, only the final 0 shows that a model is whole.
            Some(line) if answer.promises_model() => Check::Failed(Fault {
                line,
                why: "the values are cut short: they do not end with 0".to_owned(),
            }),
            _ => Check::Skipped(OLDER_MAP),
        });
    };
    let mut cnf = formula.to_cnf(map.variables.len());
    if cnf.is_propositional() {
        if let Some(index) = answer.falsified_clause(&cnf) {
            return Ok(failed(format!(
                "these values are no model: they falsify clause {}",
                index + 1
            )));
        }
        match answer.unsatisfied_clause(&cnf) {
            None => return Ok(Check::Passed),
            Some(index) if answer.promises_model() && answer.unfinished_line.is_some() => {
                return Ok(failed(format!(
                    "the values are cut short: none satisfies clause {}",
                    index + 1
                )));
            }
            Some(_) => {}
        }
    }
    fix_outermost_block(&mut cnf, answer);
    match qbf::solve(&cnf, false, &options.for_solvers(), &options.budget().stop) {
        Ok(outcome) if outcome.is_true => Ok(Check::Passed),
        Ok(_) => Ok(failed(
            "these values are no model: the formula is false under them".to_owned(),
        )),
        Err(error) if error.kind() == ErrorKind::Timeout => Ok(Check::Skipped(OUT_OF_TIME)),
        Err(error) => Err(error),
    }
}

/// Adds a unit clause for each value that the answer gives in the outermost block, if that is existential.
/// Values of inner variables fix no move, since they may depend on Romeo's.
fn fix_outermost_block(cnf: &mut Cnf, answer: &Answer) {
    let variables = match cnf.prefix.first() {
        Some(block) if block.quantifier == Quantifier::Exists => block.variables.clone(),
        _ => return,
    };
    for variable in variables {
        if let Some(value) = answer.value(variable.to_ipasir()) {
            cnf.add_clause([variable.lit(!value)]);
        }
    }
}
