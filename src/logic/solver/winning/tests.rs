//! The winner's functions on random circuits, held against every play.

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::{Finder, Winning};
use crate::Options;
use crate::logic::formula::{Circuit, Evaluator, Functions, Level, Part, Quantifier, Wire};

const INPUTS: usize = 9;

/// A conjunction of some gates, over inputs at rising levels.
fn random_circuit(random: &mut Rng) -> (Circuit, Vec<Wire>, Wire) {
    let mut circuit = Circuit::new();
    let mut level = Level::default();
    let mut inputs = Vec::new();
    for _ in 0..INPUTS {
        level = level.next(if random.u8(..5) < 3 {
            Quantifier::Exists
        } else {
            Quantifier::ForAll
        });
        inputs.push(circuit.input(level));
    }
    let mut conjuncts = Vec::new();
    for _ in 0..random.usize(1..6) {
        let mut pick = || match inputs[random.usize(..INPUTS)] {
            input if random.bool() => input,
            input => !input,
        };
        conjuncts.push(circuit.select(pick(), pick(), pick()));
    }
    let output = circuit.and(conjuncts);
    (circuit, inputs, output)
}

/// The truth of the output once the first `played` inputs have been played, and the true ones are in `chosen`.
fn truth(circuit: &Circuit, inputs: &[Wire], output: Wire, played: usize, chosen: &[Wire]) -> bool {
    let Some(&next) = inputs.get(played) else {
        return circuit.evaluated(chosen).holds(output);
    };
    let outcomes = [chosen.to_vec(), [chosen, &[next]].concat()]
        .map(|chosen| truth(circuit, inputs, output, played + 1, &chosen));
    match circuit.level(next).quantifier() {
        Quantifier::Exists => outcomes.contains(&true),
        Quantifier::ForAll => !outcomes.contains(&false),
    }
}

/// Plays the functions against every choice of the loser's. With `is_lazy`, no existential input may be true without need.
fn assert_wins(circuit: Circuit, inputs: &[Wire], output: Wire, winning: Winning, is_lazy: bool) {
    assert_eq!(winning.is_true, truth(&circuit, inputs, output, 0, &[]));
    let is_winners = Vec::from_iter(inputs.iter().map(|&input| {
        (circuit.level(input).quantifier() == Quantifier::Exists) == winning.is_true
    }));
    let mut evaluator = Evaluator::new(circuit, winning.functions);
    let start = evaluator.now();
    for choice in 0..1 << INPUTS {
        evaluator.go_back(start);
        let mut chosen = Vec::new();
        for (index, &input) in inputs.iter().enumerate() {
            if !evaluator.functions.contains_key(&input) {
                evaluator.set(input, !is_winners[index] && choice >> index & 1 == 1);
            }
            if evaluator
                .value(input)
                .expect("a function reads only earlier inputs")
            {
                let is_checked =
                    is_lazy && winning.is_true && is_winners[index] && choice % 37 == 0;
                assert!(
                    !is_checked || !truth(&evaluator.circuit, inputs, output, index + 1, &chosen)
                );
                chosen.push(input);
            }
        }
        assert_eq!(evaluator.value(output), Some(winning.is_true));
    }
}

#[test]
fn the_functions_win_every_play_and_diagrams_spend_nothing_without_need() {
    let random = &mut Rng::with_seed(32);
    let options = Options::default();
    let finder = Finder {
        settings: &options.for_solvers(),
        budget: &options.budget(),
    };
    let mut counts = [0; 2];
    for round in 0..400 {
        let (mut circuit, inputs, output) = random_circuit(random);
        let costly = FxHashSet::from_iter(inputs.iter().copied());
        let is_by_diagram = round % 2 == 0;
        let winning = if is_by_diagram {
            finder.solve(&mut circuit, output, &costly).unwrap()
        } else {
            let mut part = Part::new(&circuit, &[output], &Functions::default());
            let costly = FxHashSet::from_iter(part.inputs_of(true));
            let own = finder
                .by_solver_with_refinement(&mut part, &costly)
                .unwrap();
            let mut functions = Functions::default();
            part.copy_back(&own.functions, &mut circuit, &mut functions);
            Winning { functions, ..own }
        };
        counts[usize::from(winning.is_true)] += 1;
        assert_wins(circuit, &inputs, output, winning, is_by_diagram);
    }
    assert!(counts.iter().all(|&count| count > 80), "{counts:?}");
}
