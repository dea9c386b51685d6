//! The embedded QBF solver: preprocessing, and then a race of clausal abstraction, search and expansion.
//!
//! In come clauses with a prefix. Out go the truth value, and a witness or the winner's functions. Read `abstraction.rs` first.

mod abstraction;
mod definitions;
mod expansion;
mod functions;
mod instances;
mod interpolation;
mod matrix;
mod outcome;
mod preprocess;
mod responses;
mod search;
#[cfg(test)]
mod tests;
mod turns;

use std::sync::Arc;
use std::time::{Duration, Instant};

use rustsat::types::Lit;

use super::race::{Search, first_answer};
use super::sat;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Stop;
use crate::logic::formula::{Cnf, Quantifier};
use crate::logic::sat_solver::SatSolver;
use crate::logic::solver::{SolverSettings, Technique};
use expansion::{Expansion, Prenex};
pub(crate) use functions::Certified;
use functions::{Definitions, History};
use matrix::Matrix;
use outcome::Outcome;
use preprocess::{Simplified, Wanted};
use turns::{Resumable, Start, take_turns};

/// The threads of a race, unless the settings say otherwise.
const DEFAULT_THREADS: usize = 2;

/// The work of abstraction and expansion multiplies with each alternation. So past this many blocks, search gets
/// this many turns on a shared thread for each one of theirs.
const FEW_BLOCKS: usize = 3;
const SHARES_OF_SEARCH: u32 = 6;
/// Interpolation starts anew if its turn ends, so it may run this much longer.
const INTERPOLATION_TIME: Duration = Duration::from_secs(2);

/// Skolem functions with more gates and operands than this take a checker long, so smaller ones are sought.
const MOST_PLAIN_SIZE: usize = 100_000;
/// The search for smaller functions gets this much time, or as much as the verdict took if that is more.
const LEARNING_TIME: Duration = Duration::from_secs(2);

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
    let wanted = Wanted::Witness(outermost.map_or(&[], |block| &block.variables));
    let Solved {
        mut outcome,
        assigned,
        ..
    } = preprocess_and_decide(cnf, wanted, settings, stop)?;
    let mut values = vec![false; cnf.variables];
    for literal in outcome.witness.iter().chain(&assigned) {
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

/// Decides a formula, and gives the winner's functions.
pub(crate) fn certify(cnf: &Cnf, settings: &SolverSettings, stop: &Stop) -> Result<Certified> {
    certify_learning_past(MOST_PLAIN_SIZE, cnf, settings, stop)
}

/// Skolem functions that are larger than `most_size` give way to learned ones, if those are found in time.
fn certify_learning_past(
    most_size: usize,
    cnf: &Cnf,
    settings: &SolverSettings,
    stop: &Stop,
) -> Result<Certified> {
    let started = Instant::now();
    let Solved {
        outcome,
        history,
        formula,
        ..
    } = preprocess_and_decide(cnf, Wanted::Functions, settings, stop)?;
    let matrix = formula
        .as_ref()
        .and_then(|formula| formula.matrix_of(&outcome));
    let mut definitions = outcome
        .definitions
        .ok_or_else(|| Error::internal("a technique has given no functions"))?;
    if outcome.is_true
        && definitions.circuit.size() > most_size
        && let Some(matrix) = matrix
    {
        let solver = sat::chosen(settings)?;
        let in_time = stop.within(LEARNING_TIME.max(started.elapsed()));
        match responses::redefine_last_block(&mut definitions, matrix, &solver, &in_time) {
            Err(error) if !matches!(error.kind(), ErrorKind::Limit | ErrorKind::Timeout) => {
                return Err(error);
            }
            _ => {}
        }
    }
    Ok(definitions.finish(outcome.is_true, cnf, &history))
}

/// The outcome for what preprocessing has left, and what it takes to carry that over to the formula.
struct Solved {
    outcome: Outcome,
    assigned: Vec<Lit>,
    history: History,
    /// It is `None` if preprocessing has left nothing.
    formula: Option<Arc<Formula>>,
}

fn preprocess_and_decide(
    cnf: &Cnf,
    wanted: Wanted<'_>,
    settings: &SolverSettings,
    stop: &Stop,
) -> Result<Solved> {
    let wants_functions = matches!(wanted, Wanted::Functions);
    let Simplified {
        truth,
        clauses,
        assigned,
        history,
    } = preprocess::simplify(cnf, wanted, !settings.skip_preprocessing, stop)?;
    if let Some(is_true) = truth {
        let definitions = wants_functions.then(|| Definitions::new(cnf.variables));
        return Ok(Solved {
            outcome: Outcome::new(is_true, Vec::new(), definitions),
            assigned,
            history,
            formula: None,
        });
    }
    let matrix = Matrix::new(cnf, clauses);
    let may_expand = matrix.blocks.len() > 1
        && matches!(settings.technique, Technique::Race | Technique::Expansion);
    let mut history_as_given = History::default();
    let as_given = match &cnf.gates {
        _ if !may_expand => None,
        Some(gates) => Some(AsGiven::Circuit(Prenex::of_circuit(cnf, gates.clone()))),
        None if settings.skip_preprocessing => None,
        None => {
            let normal_form = preprocess::simplify(cnf, wanted, false, stop)?;
            history_as_given = normal_form.history;
            Some(AsGiven::Clauses(Matrix::new(cnf, normal_form.clauses)))
        }
    };
    let formula = Arc::new(Formula {
        matrix,
        as_given,
        wants_functions,
    });
    let outcome = decide(formula.clone(), settings, stop)?;
    let history = if outcome.is_as_given {
        history_as_given
    } else {
        history
    };
    Ok(Solved {
        outcome,
        assigned,
        history,
        formula: Some(formula),
    })
}

/// What a technique runs with.
#[derive(Clone)]
struct Means {
    solver: SatSolver,
    settings: SolverSettings,
    wants_functions: bool,
}

struct Formula {
    wants_functions: bool,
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

impl Formula {
    /// The clauses that an outcome is about, unless it is about a circuit.
    fn matrix_of(&self, outcome: &Outcome) -> Option<&Matrix> {
        match &self.as_given {
            _ if !outcome.is_as_given => Some(&self.matrix),
            Some(AsGiven::Clauses(matrix)) => Some(matrix),
            _ => None,
        }
    }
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
        let means = Means {
            solver: sat::chosen(settings)?,
            settings: settings.clone(),
            wants_functions: formula.wants_functions,
        };
        searches.push(Box::new(move |stop, answer| {
            let mut players = Vec::new();
            for technique in own {
                if let (Technique::Expansion, Some(as_given)) = (technique, &formula.as_given) {
                    players.push((1, expand_as_given(as_given, means.clone())));
                }
                players.push((
                    shares(technique, &formula.matrix),
                    start(technique, &formula.matrix, means.clone()),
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

fn expand_as_given(formula: &AsGiven, means: Means) -> Start<'_> {
    Box::new(move |stop| {
        let mut expansion = match formula {
            AsGiven::Clauses(matrix) => start(Technique::Expansion, matrix, means)(stop),
            AsGiven::Circuit(circuit) => expand(circuit.clone(), None, means, stop),
        };
        Box::new(move || {
            expansion().map(|outcome| Outcome {
                is_as_given: true,
                ..outcome
            })
        })
    })
}

/// `matrix` is given if the circuit was recovered from one.
fn expand(circuit: Prenex, matrix: Option<&Matrix>, means: Means, stop: Stop) -> Resumable<'_> {
    let Means {
        solver,
        settings,
        wants_functions,
    } = means;
    if wants_functions && matrix.is_none() && !circuit.may_give_cases() {
        return Box::new(|| Err(expansion::without_functions()));
    }
    let last_turn = stop.with_overtime(INTERPOLATION_TIME);
    let mut expansion = Expansion::new(circuit, solver, wants_functions, stop);
    Box::new(move || {
        let mut outcome = expansion.solve()?;
        if wants_functions {
            outcome.definitions = Some(match (expansion.definitions(), matrix) {
                (Some(definitions), _) => definitions,
                (None, Some(matrix)) if !outcome.is_true => interpolation::definitions(
                    matrix,
                    expansion.lost_plays(),
                    &settings,
                    &last_turn,
                )?,
                (None, _) => return Err(expansion::without_functions()),
            });
        }
        Ok(outcome)
    })
}

/// Its witness and its definitions are in the variables of the original formula.
fn start(technique: Technique, matrix: &Matrix, means: Means) -> Start<'_> {
    let original = |outcome: Outcome| {
        let witness = outcome
            .witness
            .into_iter()
            .map(|literal| matrix.original(literal));
        let definitions = outcome.definitions.map(|own| own.for_original(matrix));
        Outcome::new(outcome.is_true, witness.collect(), definitions)
    };
    Box::new(move |stop| match technique {
        Technique::Search => {
            let mut search = search::Search::new(matrix, means.wants_functions, stop);
            Box::new(move || search.solve().map(original))
        }
        Technique::Expansion => {
            let mut expansion = expand(definitions::recovered(matrix), Some(matrix), means, stop);
            Box::new(move || expansion().map(original))
        }
        _ => {
            let mut abstraction =
                abstraction::Abstraction::new(matrix, means.solver, means.wants_functions, stop);
            Box::new(move || abstraction.solve().map(original))
        }
    })
}
