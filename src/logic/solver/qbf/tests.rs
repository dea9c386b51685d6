//! Each technique against evaluation by brute force. In these tests the search also asserts its invariant in full.

use fastrand::Rng;
use rustsat::types::{Lit, Var};

use crate::Options;
use crate::base::limits::Stop;
use crate::encode::Qbf;
use crate::logic::formula::{Cnf, Quantifier};
use crate::logic::solver::SolverSettings;
use crate::solve::Technique;

const VARIABLES: usize = 14;

/// Whether each variable is existential, from the outside in, and clauses in DIMACS numbering.
struct Drawn {
    is_existential: Vec<bool>,
    clauses: Vec<Vec<i32>>,
}

impl Drawn {
    fn new(random: &mut Rng) -> Drawn {
        let is_existential = (0..VARIABLES)
            .map(|variable| variable > VARIABLES - 4 || random.u8(..5) < 3)
            .collect();
        let count = random.usize(15..60);
        let mut literal = || random.i32(1..=VARIABLES as i32) * if random.bool() { 1 } else { -1 };
        let clauses = (0..count)
            .map(|_| (0..5).map(|_| literal()).collect())
            .collect();
        Drawn {
            is_existential,
            clauses,
        }
    }

    fn qdimacs(&self) -> String {
        let mut text = format!("p cnf {VARIABLES} {}\n", self.clauses.len());
        for (index, &is_existential) in self.is_existential.iter().enumerate() {
            text += &format!(
                "{} {} 0\n",
                if is_existential { "e" } else { "a" },
                index + 1
            );
        }
        for clause in &self.clauses {
            text.extend(clause.iter().map(|literal| format!("{literal} ")));
            text += "0\n";
        }
        text
    }

    fn cnf(&self) -> Cnf {
        let mut cnf = Cnf::default();
        cnf.variables = VARIABLES;
        for (index, &is_existential) in self.is_existential.iter().enumerate() {
            let quantifier = [Quantifier::ForAll, Quantifier::Exists][usize::from(is_existential)];
            cnf.quantify(quantifier, Var::new(index as u32));
        }
        for clause in &self.clauses {
            cnf.add_clause(
                clause
                    .iter()
                    .map(|&literal| Lit::from_ipasir(literal).unwrap()),
            );
        }
        cnf
    }

    /// Its truth once the outermost variables have these values.
    fn is_true(&self, values: &mut Vec<bool>) -> bool {
        let is_false = |literal: &i32| {
            values.get(literal.unsigned_abs() as usize - 1) == Some(&(*literal < 0))
        };
        if self
            .clauses
            .iter()
            .any(|clause| clause.iter().all(is_false))
        {
            return false;
        }
        let Some(&is_existential) = self.is_existential.get(values.len()) else {
            return true;
        };
        let mut outcomes = [false, true].into_iter().map(|value| {
            values.push(value);
            let is_true = self.is_true(values);
            values.pop();
            is_true
        });
        if is_existential {
            outcomes.any(|is_true| is_true)
        } else {
            outcomes.all(|is_true| is_true)
        }
    }
}

#[test]
fn each_technique_agrees_with_brute_force() {
    let random = &mut Rng::with_seed(1);
    let mut counts = [0; 2];
    for round in 0..500 {
        let drawn = Drawn::new(random);
        let is_true = drawn.is_true(&mut Vec::new());
        let formula = Qbf::read("drawn", drawn.qdimacs().as_bytes()).unwrap();
        for technique in [
            Technique::Search,
            Technique::Abstraction,
            Technique::Expansion,
        ] {
            let options = Options::builder()
                .technique(technique)
                .skip_preprocessing(round % 4 > 0)
                .build();
            assert_eq!(
                formula.solve(&options).unwrap().truth,
                Some(is_true),
                "{technique} on\n{}",
                drawn.qdimacs()
            );
        }
        counts[usize::from(is_true)] += 1;
    }
    assert!(counts.iter().all(|&count| count > 75), "{counts:?}");
}

#[test]
fn learned_functions_win_every_play() {
    let random = &mut Rng::with_seed(2);
    let mut plays = 0;
    for round in 0..600 {
        let mut drawn = Drawn::new(random);
        if round % 2 == 0 {
            drawn.is_existential.sort_unstable();
        }
        let settings = SolverSettings {
            technique: [Technique::Search, Technique::Abstraction, Technique::Race][round % 3],
            skip_preprocessing: round % 5 > 0,
            ..SolverSettings::default()
        };
        let certified =
            super::certify_learning_past(0, &drawn.cnf(), &settings, &Stop::default()).unwrap();
        if !certified.is_true {
            continue;
        }
        let universal =
            Vec::from_iter((0..VARIABLES).filter(|&index| !drawn.is_existential[index]));
        for play in 0..1u32 << universal.len() {
            let chosen = universal
                .iter()
                .enumerate()
                .filter(|(bit, _)| play >> bit & 1 == 1);
            let true_inputs = Vec::from_iter(chosen.map(|(_, &index)| certified.values[index]));
            let values = certified.circuit.evaluated(&true_inputs);
            let mut values =
                Vec::from_iter(certified.values.iter().map(|&wire| values.holds(wire)));
            assert!(drawn.is_true(&mut values), "{}", drawn.qdimacs());
            plays += 1;
        }
    }
    assert!(plays > 3000, "{plays}");
}
