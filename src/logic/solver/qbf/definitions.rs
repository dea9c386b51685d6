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

struct Definition {
    gate: Lit,
    /// They all hold `¬gate`.
    clauses: Vec<u32>,
    /// Their other variables that are not settled yet.
    waiting: usize,
}

/// A circuit for a matrix. The outermost block has no gates, since its values are the witness.
pub(super) fn recovered(matrix: &Matrix) -> Prenex {
    recovered_from(1, matrix)
}

/// The same with gates only from this block on.
pub(super) fn recovered_from(first_block: usize, matrix: &Matrix) -> Prenex {
    let occurrences = matrix.occurrences();
    let mut definitions = Vec::new();
    let mut users = vec![Vec::new(); matrix.variables()];

    for block in matrix
        .blocks
        .iter()
        .skip(first_block)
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
        let index = implied
            .binary_search_by_key(&!literal, |&(other, _)| other)
            .ok()?;
        let (_, clause) = implied[index];
        Some(clause)
    };
    found.extend(
        in_favour
            .iter()
            .filter_map(|&clause| others(clause).map(implying).collect::<Option<Vec<u32>>>()),
    );

    if gate.is_pos() {
        let pairs = |clauses: &[u32]| -> Vec<(Lit, Lit, u32)> {
            let mut pairs = Vec::new();
            for clause in of_length(clauses, 3) {
                let pair: Vec<Lit> = others(clause).collect();
                pairs.extend([(pair[0], pair[1], clause), (pair[1], pair[0], clause)]);
            }
            sorted_set(pairs)
        };
        found.extend(multiplexers(&pairs(against), &pairs(in_favour)));
    }
    sorted_set(found)
}

/// The pairs of clauses that define a gate g as `if c then t else e`, which with t = ¬e is `xor`.
///
/// Such a gate has the clauses (¬g ¬c t), (¬g c e), (g ¬c ¬t) and (g c ¬e). Both lists hold the other two literals of
/// each clause of length three, in both orders and sorted. So a gate is found however many others use it.
fn multiplexers(against: &[(Lit, Lit, u32)], in_favour: &[(Lit, Lit, u32)]) -> Vec<Vec<u32>> {
    let mut branches: Vec<(Lit, u32)> = Vec::new();
    for &(condition, result, clause) in against {
        if in_favour
            .binary_search_by_key(&(condition, !result), |&(first, second, _)| (first, second))
            .is_ok()
        {
            branches.push((condition, clause));
        }
    }
    let mut found = Vec::new();
    for &(condition, clause) in branches.iter().filter(|(condition, _)| condition.is_pos()) {
        if let Ok(other) = branches.binary_search_by_key(&!condition, |&(condition, _)| condition) {
            found.push(sorted_set(vec![clause, branches[other].1]));
        }
    }
    found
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::formula::{Cnf, Quantifier};

    #[test]
    fn a_multiplexer_is_found_however_many_gates_use_it() {
        const USERS: u32 = 40;
        let [condition, then, otherwise, gate] = [0, 1, 2, 3].map(Lit::positive);
        let mut clauses = vec![
            vec![!gate, !condition, then],
            vec![!gate, condition, otherwise],
            vec![gate, !condition, !then],
            vec![gate, condition, !otherwise],
        ];
        for user in (4..4 + USERS).map(Lit::positive) {
            clauses.extend([
                vec![!gate, !then, user],
                vec![gate, !user],
                vec![then, !user],
            ]);
        }
        let mut cnf = Cnf::default();
        cnf.variables = 4 + USERS as usize;
        for variable in 0..4 + USERS {
            cnf.quantify(
                if variable < 3 {
                    Quantifier::ForAll
                } else {
                    Quantifier::Exists
                },
                Var::new(variable),
            );
        }
        let circuit = recovered(&Matrix::new(&cnf, clauses));
        assert_eq!(
            circuit.blocks.len(),
            1,
            "no existential variable is left as an input"
        );
    }
}
