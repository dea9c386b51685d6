//! The embedded QBF solver: preprocessing, then clausal abstraction raced against search.
//!
//! In come clauses with a prefix. Out go the truth value and a witness. Read `abstraction.rs` first.

mod abstraction;
mod matrix;
mod preprocess;
mod search;

use super::sat;
use crate::sat_solver::SatSolver;
use std::sync::Arc;

use super::race::{Search, first_answer};
use crate::error::Result;
use crate::formula::{Cnf, Quantifier};
use crate::limits::Stop;
use crate::options::{Options, Technique};
use matrix::{Matrix, Outcome};

pub(crate) fn solve(cnf: &Cnf, wants_witness: bool, options: &Options, stop: &Stop) -> Result<Outcome> {
    let outermost = cnf.prefix.first().filter(|_| wants_witness);
    let simplified = preprocess::simplify(
        cnf,
        outermost.map_or(&[], |block| &block.variables),
        !options.skip_preprocessing,
        stop,
    )?;
    let mut outcome = match simplified.truth {
        Some(is_true) => Outcome { is_true, witness: Vec::new() },
        None => decide(
            Matrix::new(cnf, simplified.clauses).into(),
            sat::chosen(options)?,
            options.technique,
            stop,
        )?,
    };
    let mut values = vec![false; cnf.variables];
    for literal in outcome.witness.iter().chain(&simplified.assigned) {
        values[literal.vidx()] = literal.is_pos();
    }
    let winning = outermost.filter(|block| (block.quantifier == Quantifier::Exists) == outcome.is_true);
    outcome.witness = winning
        .iter()
        .flat_map(|block| &block.variables)
        .map(|variable| variable.lit(!values[variable.idx()]))
        .collect();
    Ok(outcome)
}

fn decide(matrix: Arc<Matrix>, solver: SatSolver, technique: Technique, stop: &Stop) -> Result<Outcome> {
    let mut searches: Vec<Search<Outcome>> = Vec::new();
    if technique != Technique::Search {
        let matrix = matrix.clone();
        searches.push(Box::new(move |stop, answer| {
            answer(abstraction::Abstraction::new(&matrix, solver, stop).solve())
        }));
    }
    // On a propositional formula the SAT solver needs no rival.
    if technique == Technique::Search || (technique == Technique::Race && matrix.blocks.len() > 1) {
        let matrix = matrix.clone();
        searches.push(Box::new(move |stop, answer| answer(search::Search::new(&matrix, stop).solve())));
    }
    let mut outcome = first_answer(searches, stop)?;
    outcome.witness.iter_mut().for_each(|literal| *literal = matrix.original(*literal));
    Ok(outcome)
}
