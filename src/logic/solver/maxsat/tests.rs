//! Holds the optimum against trying every assignment.

use fastrand::Rng;
use rustsat::types::{Lit, Var};

use super::cover::Cover;
use super::{Search, minimise};
use crate::Options;
use crate::base::limits::Stop;
use crate::logic::formula::{Circuit, Cnf, Level, Naming, Numbered, Quantifier, Swept, Wcnf, Wire};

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
        linear: Vec::new(),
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

/// A circuit over the priced inputs, in which each gate reads some of the latest wires.
fn random_circuit(random: &mut Rng) -> (Circuit, Vec<Wire>, Wire) {
    let mut circuit = Circuit::new();
    let inputs = Vec::from_iter((0..PRICED).map(|_| circuit.input(Level::default())));
    let mut wires = inputs.clone();
    for _ in 0..random.usize(5..20) {
        let signed = |random: &mut Rng| {
            let wire = wires[random.usize(..wires.len())];
            if random.bool() { wire } else { !wire }
        };
        let operands = [signed(random), signed(random), signed(random)];
        wires.push(if random.u32(0..4) == 0 {
            circuit.and(operands)
        } else {
            circuit.or(operands)
        });
    }
    let output = circuit.and(wires[wires.len() - 5..].iter().copied());
    (circuit, inputs, output)
}

#[test]
fn one_pass_over_a_narrow_circuit_finds_the_optimum_of_brute_force() {
    let mut random = Rng::with_seed(2);
    let mut outcomes = [0, 0];
    for round in 0..400 {
        let (circuit, inputs, output) = random_circuit(&mut random);
        let formula = Numbered::new(circuit, output, &[], Naming::WhereNeeded(&[]));
        let literals = inputs.iter().filter_map(|&input| formula.literal(input));
        let problem = Wcnf {
            hard: formula.to_cnf().into(),
            priced: literals.map(|literal| (literal, random.u64(..9))).collect(),
            linear: Vec::new(),
        };
        let holds = |choice: &Vec<bool>| {
            let chosen = problem
                .priced
                .iter()
                .zip(choice)
                .filter(|(_, is_true)| **is_true);
            formula
                .evaluated(&Vec::from_iter(chosen.map(|(&(literal, _), _)| literal)))
                .holds(output)
        };
        let least = all_choices(&problem)
            .filter(holds)
            .map(|choice| problem.cost_of(&choice))
            .min();
        let found = match formula
            .cheapest_if_narrow(&problem, 1 << PRICED, &Stop::default())
            .unwrap()
        {
            Swept::Cheapest(choice) => Some(choice),
            Swept::Infeasible => None,
            Swept::TooWide => continue,
        };
        assert!(found.iter().all(holds), "round {round}");
        assert_eq!(
            found.map(|choice| problem.cost_of(&choice)),
            least,
            "round {round}"
        );
        outcomes[usize::from(least.is_some())] += 1;
    }
    assert!(outcomes[0] > 10 && outcomes[1] > 200, "{outcomes:?}");
}

fn all_choices(problem: &Wcnf) -> impl Iterator<Item = Vec<bool>> {
    let count = problem.priced.len();
    (0..1u32 << count).map(move |bits| (0..count).map(|index| bits >> index & 1 == 1).collect())
}

#[test]
fn branch_and_bound_finds_the_cheapest_cover_and_no_bound_passes_it() {
    const COLUMNS: u32 = 12;
    let mut random = Rng::with_seed(3);
    let mut feasible = 0;
    for round in 0..300 {
        let mut hard = Cnf::default();
        hard.variables = COLUMNS as usize;
        for _ in 0..random.usize(1..30) {
            hard.add_clause((0..random.usize(2..5)).map(|_| Lit::positive(random.u32(..COLUMNS))));
        }
        for _ in 0..random.usize(0..4) {
            hard.add_clause([Lit::negative(random.u32(..COLUMNS))]);
        }
        let highest = [2, 50, 1 << 30][round % 3];
        let problem = Wcnf {
            hard: hard.into(),
            priced: (0..COLUMNS)
                .map(|column| (Lit::positive(column), random.u64(..highest)))
                .collect(),
            linear: Vec::new(),
        };
        assert!(Cover::of(&problem).is_some());
        let holds = |choice: &Vec<bool>| {
            problem.hard.clauses().all(|clause| {
                clause
                    .iter()
                    .any(|literal| choice[literal.vidx()] == literal.is_pos())
            })
        };
        let least = all_choices(&problem)
            .filter(holds)
            .map(|choice| problem.cost_of(&choice))
            .min();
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
        assert!(search.best.iter().all(|(choice, _)| holds(choice)));
        assert_eq!(search.best.map(|(_, cost)| cost), least, "round {round}");
        feasible += usize::from(least.is_some());
    }
    assert!((200..295).contains(&feasible), "{feasible}");
}
