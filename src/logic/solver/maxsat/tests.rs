//! Holds the optimum against trying every assignment.

use fastrand::Rng;
use rustsat::types::{Lit, Var};

use super::{Search, minimise};
use crate::Options;
use crate::base::limits::Stop;
use crate::logic::formula::{Cnf, Quantifier, Wcnf};

const PRICED: u32 = 10;

/// In a quantified problem, one universal variable and one existential one follow the priced ones.
fn random_problem(is_quantified: bool, random: &mut Rng) -> Wcnf {
    let mut hard = Cnf::default();
    hard.variables = PRICED as usize + 2;
    for variable in 0..PRICED + 2 {
        let is_universal = is_quantified && variable == PRICED;
        hard.quantify(
            if is_universal {
                Quantifier::ForAll
            } else {
                Quantifier::Exists
            },
            Var::new(variable),
        );
    }
    for _ in 0..random.usize(8..45) {
        hard.add_clause(
            (0..random.usize(2..4))
                .map(|_| Lit::new(random.u32(..PRICED + 2), random.u8(..10) < 3)),
        );
    }
    let priced = (0..PRICED)
        .map(|variable| (Lit::positive(variable), random.u64(..9)))
        .collect();
    Wcnf {
        hard: hard.into(),
        priced,
    }
}

fn allows(problem: &Wcnf, chosen: u32) -> bool {
    let is_model = |bits: u32| {
        let is_true = |literal: &Lit| (bits >> literal.vidx() & 1 == 1) == literal.is_pos();
        problem
            .hard
            .clauses()
            .all(|clause| clause.iter().any(is_true))
    };
    let has_answer = |first: u32| {
        (0..2).any(|second| is_model(chosen | first << PRICED | second << (PRICED + 1)))
    };
    if problem.hard.is_propositional() {
        (0..2).any(has_answer)
    } else {
        (0..2).all(has_answer)
    }
}

#[test]
fn the_cheapest_choice_is_that_of_brute_force() {
    let mut random = Rng::with_seed(1);
    let mut feasible = 0;
    for round in 0..400 {
        let problem = random_problem(round % 3 == 0, &mut random);
        let as_choice =
            |bits: u32| -> Vec<bool> { (0..PRICED).map(|index| bits >> index & 1 == 1).collect() };
        let allowed: Vec<Vec<bool>> = (0..1 << PRICED)
            .filter(|&bits| allows(&problem, bits))
            .map(as_choice)
            .collect();
        let least = allowed.iter().map(|choice| problem.cost_of(choice)).min();

        let mut search = Search::default();
        let mut never_above =
            |search: &Search| assert!(least.is_none_or(|least| search.lower_bound <= least));
        minimise(
            &problem,
            &mut search,
            &Options::default().for_solvers(),
            &Stop::default(),
            &mut never_above,
        )
        .unwrap();
        assert!(search.is_finished());
        assert_eq!(
            search.best.as_ref().map(|(_, cost)| *cost),
            least,
            "round {round}"
        );
        assert!(
            search
                .best
                .iter()
                .all(|(choice, _)| allowed.contains(choice))
        );
        feasible += usize::from(least.is_some());
    }
    assert!((200..390).contains(&feasible), "{feasible}");
}
