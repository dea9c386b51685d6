//! The embedded QBF solver: preprocessing, and then a race of clausal abstraction, search and expansion.
//!
//! In come clauses with a prefix. Out go the truth value and a witness. Read `abstraction.rs` first.

mod abstraction;
mod definitions;
mod expansion;
mod instances;
mod matrix;
mod preprocess;
mod search;
#[cfg(test)]
mod tests;
mod turns;

use std::sync::Arc;

use super::race::{Search, first_answer};
use super::sat;
use crate::base::error::Result;
use crate::base::limits::Stop;
use crate::logic::formula::{Cnf, Quantifier};
use crate::logic::sat_solver::SatSolver;
use crate::logic::solver::{SolverSettings, Technique};
use expansion::{Expansion, Prenex};
use matrix::{Matrix, Outcome};
use turns::{Start, take_turns};

/// The threads of a race, unless the settings say otherwise.
const DEFAULT_THREADS: usize = 2;

/// The work of abstraction and expansion multiplies with each alternation. So past this many blocks, search gets
/// this many turns on a shared thread for each one of theirs.
const FEW_BLOCKS: usize = 3;
const SHARES_OF_SEARCH: u32 = 6;

/// Decides a formula. With `wants_witness`, the outcome has values of the outermost block if its player wins.
pub(crate) fn solve(
    cnf: &Cnf,
    wants_witness: bool,
    settings: &SolverSettings,
    stop: &Stop,
) -> Result<Outcome> {
    let outermost = if wants_witness {
        cnf.prefix.first()
    } else {
        None
    };
    let simplified = preprocess::simplify(
        cnf,
        outermost.map_or(&[], |block| &block.variables),
        !settings.skip_preprocessing,
        stop,
    )?;
    let mut outcome = match simplified.truth {
        Some(is_true) => Outcome {
            is_true,
            witness: Vec::new(),
        },
        None => {
            let matrix = Matrix::new(cnf, simplified.clauses);
            let may_expand = matrix.blocks.len() > 1
                && matches!(settings.technique, Technique::Race | Technique::Expansion);
            let as_given = match &cnf.gates {
                _ if !may_expand => None,
                Some(gates) => Some(AsGiven::Circuit(Prenex::of_circuit(cnf, gates.clone()))),
                None if settings.skip_preprocessing => None,
                None => Some(AsGiven::Clauses(Matrix::new(
                    cnf,
                    preprocess::simplify(cnf, &[], false, stop)?.clauses,
                ))),
            };
            decide(Formula { matrix, as_given }.into(), settings, stop)?
        }
    };
    let mut values = vec![false; cnf.variables];
    for literal in outcome.witness.iter().chain(&simplified.assigned) {
        values[literal.vidx()] = literal.is_pos();
    }
    let winning =
        outermost.filter(|block| (block.quantifier == Quantifier::Exists) == outcome.is_true);
    outcome.witness = winning
        .iter()
        .flat_map(|block| &block.variables)
        .map(|variable| variable.lit(!values[variable.idx()]))
        .collect();
    Ok(outcome)
}

struct Formula {
    matrix: Matrix,
    /// Preprocessing finds gates that a circuit only hints at, but it also resolves plain gates away. Neither form is
    /// always the better one to expand, so expansion gets both.
    as_given: Option<AsGiven>,
}

/// A formula before preprocessing.
enum AsGiven {
    Circuit(Prenex),
    Clauses(Matrix),
}
fn decide(formula: Arc<Formula>, settings: &SolverSettings, stop: &Stop) -> Result<Outcome> {
    let techniques = match settings.technique {
        // On a propositional formula the SAT solver needs no help.
        Technique::Race if formula.matrix.blocks.len() == 1 => vec![Technique::Abstraction],
        Technique::Race => vec![
            Technique::Expansion,
            Technique::Search,
            Technique::Abstraction,
        ],
        only => vec![only],
    };
    let threads = settings
        .threads
        .map_or(DEFAULT_THREADS, usize::from)
        .min(techniques.len());
    let mut searches: Vec<Search<Outcome>> = Vec::new();
    for thread in 0..threads {
        let own: Vec<Technique> = techniques
            .iter()
            .copied()
            .skip(thread)
            .step_by(threads)
            .collect();
        let formula = formula.clone();
        let solver = sat::chosen(settings)?;
        searches.push(Box::new(move |stop, answer| {
            let mut players = Vec::new();
            for technique in own {
                if let (Technique::Expansion, Some(as_given)) = (technique, &formula.as_given) {
                    players.push((1, expand_as_given(as_given, solver.clone())));
                }
                players.push((
                    shares(technique, &formula.matrix),
                    start(technique, &formula.matrix, solver.clone()),
                ));
            }
            take_turns(players, &stop, answer);
        }));
    }
    first_answer(searches, stop)
}

/// How many turns a technique gets on a thread that it shares.
fn shares(technique: Technique, matrix: &Matrix) -> u32 {
    if technique == Technique::Search && matrix.blocks.len() > FEW_BLOCKS {
        SHARES_OF_SEARCH
    } else {
        1
    }
}

fn expand_as_given(formula: &AsGiven, solver: SatSolver) -> Start<'_> {
    match formula {
        AsGiven::Clauses(matrix) => start(Technique::Expansion, matrix, solver),
        AsGiven::Circuit(circuit) => Box::new(move |stop| {
            let mut expansion = Expansion::new(circuit.clone(), solver, stop);
            Box::new(move || expansion.solve())
        }),
    }
}

/// Its witness is in the variables of the original formula.
fn start(technique: Technique, matrix: &Matrix, solver: SatSolver) -> Start<'_> {
    let original = |outcome: Outcome| Outcome {
        witness: outcome
            .witness
            .into_iter()
            .map(|literal| matrix.original(literal))
            .collect(),
        ..outcome
    };
    Box::new(move |stop| match technique {
        Technique::Search => {
            let mut search = search::Search::new(matrix, stop);
            Box::new(move || search.solve().map(original))
        }
        Technique::Expansion => {
            let mut expansion = Expansion::new(definitions::recovered(matrix), solver, stop);
            Box::new(move || expansion.solve().map(original))
        }
        _ => {
            let mut abstraction = abstraction::Abstraction::new(matrix, solver, stop);
            Box::new(move || abstraction.solve().map(original))
        }
    })
}
