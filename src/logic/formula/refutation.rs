//! A proof that some clauses are unsatisfiable, and the files that other checkers read it from.

use std::io::{self, Write};

use serde::{Deserialize, Serialize};

use super::cnf::Cnf;
use super::dimacs::Lines;
use crate::base::ids::sorted_set;
use crate::base::named::named_enum;

named_enum! {
    /// A file format for the proof that a formula is unsatisfiable.
    #[derive(Default)]
    ProofFormat {
        /// DRAT, as text. It lists the derived clauses.
        #[default]
        Drat = "drat",
        /// LRAT, as text. It also gives the clauses from which each is derived, so its checker needs no search.
        Lrat = "lrat",
    }
}

/// A clause, and the numbers of the clauses from which it follows.
///
/// The formula's clauses are numbered from 1, and the derived ones come after them. If the literals of the clause are
/// false, each of its reasons in turn forces one literal, and the last has no true or open literal left.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Step {
    /// In the numbering of DIMACS.
    pub clause: Vec<i32>,
    pub reasons: Vec<u32>,
}

/// Writes a refutation of a formula, whose last step derives the empty clause.
pub(crate) fn write_refutation(
    steps: &[Step],
    cnf: &Cnf,
    format: ProofFormat,
    output: &mut dyn Write,
) -> io::Result<()> {
    let first = cnf.clause_count() + 1;
    // A checker is faster without the clauses that are no longer needed, so each is deleted after its last use.
    let mut last_uses = vec![0; first + steps.len()];
    for (index, step) in steps.iter().enumerate() {
        for &reason in &step.reasons {
            last_uses[reason as usize] = index;
        }
    }
    let mut lines = Lines::new(output);
    for (index, step) in steps.iter().enumerate() {
        let is_spent = |&reason: &usize| {
            reason >= first && last_uses[reason] == index && index + 1 < steps.len()
        };
        let reasons = step.reasons.iter().map(|&reason| reason as usize);
        let spent = sorted_set(reasons.filter(is_spent).collect());
        match format {
            ProofFormat::Drat => {
                lines.numbers(&step.clause).end("0")?;
                // Checkers of DRAT differ on what it means to delete a unit.
                let clauses = spent.iter().map(|reason| &steps[reason - first].clause);
                for clause in clauses.filter(|clause| clause.len() > 1) {
                    lines.text("d ").numbers(clause).end("0")?;
                }
            }
            ProofFormat::Lrat => {
                lines.number(first + index).text(" ");
                lines.numbers(&step.clause).text("0 ");
                lines.numbers(&step.reasons).end("0")?;
                if !spent.is_empty() {
                    lines
                        .number(first + index)
                        .text(" d ")
                        .numbers(&spent)
                        .end("0")?;
                }
            }
        }
    }
    lines.finish()
}
