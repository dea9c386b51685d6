//! Recovers gates from clauses.
//!
//! A literal `g` is *as true as it can be* if it is the conjunction of what the clauses with `¬g` ask. Where those
//! mention only earlier variables, that is the best value for ∃ whatever comes later. This finds the one-sided
//! gates of Plaisted and Greenbaum. It also holds for just some of those clauses if others force `g` whenever
//! these allow it, as in Tseitin's gates for `and`, `xor` and `if`.

use std::collections::VecDeque;

use rustsat::types::{Lit, Var};

use super::expansion::Prenex;
use super::matrix::Matrix;
use crate::base::ids::sorted_set;
use crate::logic::formula::Gates;

/// A variable with more short clauses is not searched for a gate of few inputs.
const MOST_SHORT_CLAUSES: usize = 24;

struct Definition {
    gate: Lit,
    /// They all hold `¬gate`.
    clauses: Vec<u32>,
    /// Their other variables that are not settled yet.
    waiting: usize,
}

pub(super) fn recovered(matrix: &Matrix) -> Prenex {
    let occurrences = matrix.occurrences();
    let mut definitions = Vec::new();
    let mut users = vec![Vec::new(); matrix.variables()];
    // The outermost block's values are the witness.
    for block in matrix
        .blocks
        .iter()
        .skip(1)
        .filter(|block| block.is_existential)
    {
        for gate in block.variables.clone().flat_map(|variable| {
            [false, true].map(|is_negated| Lit::new(variable as u32, is_negated))
        }) {
            for clauses in candidates(gate, matrix, &occurrences) {
                let inputs = clauses
                    .iter()
                    .flat_map(|&clause| &matrix.clauses[clause as usize])
                    .map(|literal| literal.vidx());
                let inputs = sorted_set(
                    inputs
                        .filter(|&input| input >= block.variables.start && input != gate.vidx())
                        .collect(),
                );
                if inputs
                    .last()
                    .is_none_or(|last| block.variables.contains(last))
                {
                    for &input in inputs.iter() {
                        users[input].push(definitions.len());
                    }
                    definitions.push(Definition {
                        gate,
                        clauses,
                        waiting: inputs.len(),
                    });
                }
            }
        }
    }
    let mut chosen = in_order(&mut definitions, &users);
    chosen.sort_by_key(|&index| matrix.block_of(definitions[index].gate));
    let blocks = matrix.blocks.iter().map(|block| {
        (
            block.is_existential,
            block
                .variables
                .clone()
                .map(|variable| Var::new(variable as u32))
                .collect(),
        )
    });
    Prenex::new(
        blocks,
        circuit(
            chosen.into_iter().map(|index| &definitions[index]),
            matrix,
            &occurrences,
        )
        .into(),
    )
}

fn candidates(gate: Lit, matrix: &Matrix, occurrences: &[Vec<u32>]) -> Vec<Vec<u32>> {
    let against = &occurrences[(!gate).lidx()];
    let in_favour = &occurrences[gate.lidx()];
    let others = |clause: u32| {
        matrix.clauses[clause as usize]
            .iter()
            .copied()
            .filter(|literal| literal.var() != gate.var())
    };
    let of_length = |clauses: &[u32], length: usize| -> Vec<u32> {
        clauses
            .iter()
            .copied()
            .filter(|&clause| matrix.clauses[clause as usize].len() == length)
            .collect()
    };
    let mut found = vec![against.clone()];

    let implied: Vec<(Lit, u32)> = sorted_set(
        of_length(against, 2)
            .into_iter()
            .flat_map(|clause| others(clause).map(move |other| (other, clause)))
            .collect(),
    );
    let implying = |literal: Lit| {
        implied
            .binary_search_by_key(&!literal, |implied| implied.0)
            .ok()
            .map(|index| implied[index].1)
    };
    found.extend(
        in_favour
            .iter()
            .filter_map(|&clause| others(clause).map(implying).collect::<Option<Vec<u32>>>()),
    );

    // `if c then t else e` has (¬g ¬c t), (¬g c e), (g ¬c ¬t) and (g c ¬e). With `t = ¬e` it is `xor`.
    let against = of_length(against, 3);
    let in_favour = of_length(in_favour, 3);
    if gate.is_pos() && against.len() + in_favour.len() <= MOST_SHORT_CLAUSES {
        let is_there = |condition: Lit, result: Lit| {
            in_favour.iter().any(|&clause| {
                others(clause).all(|literal| literal == condition || literal == !result)
            })
        };
        let branches: Vec<(Lit, u32)> = against
            .iter()
            .flat_map(|&clause| {
                let pair: Vec<Lit> = others(clause).collect();
                [(pair[0], pair[1]), (pair[1], pair[0])]
                    .into_iter()
                    .filter(|&(condition, result)| is_there(condition, result))
                    .map(move |branch| (branch.0, clause))
            })
            .collect();
        for &(condition, clause) in branches.iter().filter(|branch| branch.0.is_pos()) {
            found.extend(
                branches
                    .iter()
                    .filter(|other| other.0 == !condition)
                    .map(|other| sorted_set(vec![clause, other.1])),
            );
        }
    }
    sorted_set(found)
}

/// Picks definitions that rest only on inputs and on earlier ones. Where none is ready, a variable becomes an
/// input: one that no clauses force if there is any, and else the first.
fn in_order(definitions: &mut [Definition], users: &[Vec<usize>]) -> Vec<usize> {
    let mut is_settled = vec![false; users.len()];
    let mut chosen = Vec::new();
    let mut counts = vec![0; users.len()];
    for definition in definitions.iter() {
        counts[definition.gate.vidx()] += 1;
    }
    let mut inputs: Vec<usize> = (0..users.len()).collect();
    inputs.sort_by_key(|&variable| counts[variable] > 0);
    let mut ready: VecDeque<usize> = (0..definitions.len())
        .filter(|&index| definitions[index].waiting == 0)
        .collect();
    let mut inputs = inputs.into_iter();
    loop {
        let definition = ready.pop_front();
        let Some(variable) = definition
            .map(|index| definitions[index].gate.vidx())
            .or_else(|| inputs.next())
        else {
            return chosen;
        };
        if std::mem::replace(&mut is_settled[variable], true) {
            continue;
        }
        chosen.extend(definition);
        for &user in &users[variable] {
            definitions[user].waiting -= 1;
            if definitions[user].waiting == 0 {
                ready.push_back(user);
            }
        }
    }
}

/// The output is the conjunction of the clauses that the definitions do not make true by themselves.
fn circuit<'a>(
    definitions: impl Iterator<Item = &'a Definition>,
    matrix: &Matrix,
    occurrences: &[Vec<u32>],
) -> Gates {
    let mut gates = Gates {
        conjunctions: Vec::new(),
        output: Lit::positive(matrix.variables() as u32),
        variables: matrix.variables() + 1,
    };
    let disjunction = |clause: &[Lit], without: Option<Lit>, gates: &mut Gates| {
        let negated: Vec<Lit> = clause
            .iter()
            .filter(|&&literal| Some(literal) != without)
            .map(|&literal| !literal)
            .collect();
        if let [only] = *negated {
            return !only;
        }
        gates
            .conjunctions
            .push((Lit::positive(gates.variables as u32), negated));
        gates.variables += 1;
        Lit::negative(gates.variables as u32 - 1)
    };
    let mut is_true = vec![false; matrix.clauses.len()];
    for Definition { gate, clauses, .. } in definitions {
        let literals = |clause: u32| &matrix.clauses[clause as usize];
        let operands = clauses
            .iter()
            .map(|&clause| disjunction(literals(clause), Some(!*gate), &mut gates))
            .collect();
        gates.conjunctions.push((*gate, operands));
        for &clause in clauses.iter() {
            is_true[clause as usize] = true;
        }
        // If the gate is false then so is one of its clauses, and with each of those this one clashes.
        for &other in &occurrences[gate.lidx()] {
            let clashes = |&clause: &u32| {
                literals(clause).iter().any(|&literal| {
                    literal != !*gate && literals(other).binary_search(&!literal).is_ok()
                })
            };
            is_true[other as usize] |= clauses.iter().all(clashes);
        }
    }
    let open = matrix
        .clauses
        .iter()
        .zip(is_true)
        .filter(|(_, is_true)| !is_true);
    let operands = open
        .map(|(clause, _)| disjunction(clause, None, &mut gates))
        .collect();
    gates.conjunctions.push((gates.output, operands));
    gates
}
