//! Decides a CNF in linear time where unit propagation is enough, as it is for Horn formulas and their duals.
//!
//! Loading a long formula into a full solver costs several times as much.

use rustsat::types::Lit;

use crate::logic::formula::Cnf;

/// `None` if it takes a search.
pub(super) fn decide(cnf: &Cnf) -> Option<bool> {
    // The clauses that hold the literal with index i are `holders[starts[i]..starts[i + 1]]`.
    let mut starts = vec![0u32; 2 * cnf.variables + 1];
    for literal in cnf.clauses().flatten() {
        starts[literal.lidx()] += 1;
    }
    let mut total = 0;
    for start in &mut starts {
        total += *start;
        *start = total;
    }
    let mut holders = vec![0u32; total as usize];
    let mut open = Vec::with_capacity(cnf.clause_count());
    let mut units: Vec<Lit> = Vec::new();
    for (clause, index) in cnf.clauses().zip(0..) {
        for literal in clause {
            starts[literal.lidx()] -= 1;
            holders[starts[literal.lidx()] as usize] = index;
        }
        open.push(clause.len() as u32);
        if let [unit] = *clause {
            units.push(unit);
        }
    }

    let mut is_false = vec![false; 2 * cnf.variables];
    while let Some(unit) = units.pop() {
        if is_false[unit.lidx()] {
            return Some(false);
        }
        let denied = (!unit).lidx();
        if std::mem::replace(&mut is_false[denied], true) {
            continue;
        }
        for &holder in &holders[starts[denied] as usize..starts[denied + 1] as usize] {
            open[holder as usize] -= 1;
            if open[holder as usize] == 1 {
                units.extend(
                    cnf.clause(holder as usize)
                        .iter()
                        .find(|literal| !is_false[literal.lidx()]),
                );
            }
        }
    }
    let is_model = |rest: bool| {
        let holds = |literal: &Lit| {
            !is_false[literal.lidx()] && (literal.is_pos() == rest || is_false[(!*literal).lidx()])
        };
        cnf.clauses().all(|clause| clause.iter().any(holds))
    };
    (is_model(true) || is_model(false)).then_some(true)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_decides_horn_formulas_and_is_never_wrong() {
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..2_000 {
            let is_horn = round % 2 == 0;
            let mut cnf = Cnf::default();
            cnf.variables = 6;
            for _ in 0..random.usize(1..12) {
                let variables = crate::base::ids::sorted_set(
                    (0..random.usize(1..4)).map(|_| random.u32(..6)).collect(),
                );
                cnf.add_clause(variables.iter().enumerate().map(|(index, &variable)| {
                    Lit::new(variable, random.bool() || (is_horn && index > 0))
                }));
            }
            let satisfies = |values: u32| {
                cnf.clauses().all(|clause| {
                    clause
                        .iter()
                        .any(|literal| (values >> literal.vidx() & 1 == 1) == literal.is_pos())
                })
            };
            let decided = decide(&cnf);
            assert!(
                decided == Some((0..64).any(satisfies)) || (decided.is_none() && !is_horn),
                "{cnf:?}"
            );
        }
    }
}
