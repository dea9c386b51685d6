//! Plays the game on a decision diagram that asks the inputs in the order of the prefix.
//!
//! Each node of such a diagram is a position of the game, so the winner of each follows from those of its two sides.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Winning;
use crate::logic::formula::{Branch, Diagram, Diagrams, Functions, Part, Quantifier, Wire};

/// It is `None` if the part's output has no diagram.
pub(super) fn solve(
    part: &mut Part,
    diagrams: &Diagrams,
    costly: &FxHashSet<Wire>,
) -> Option<Winning> {
    let root = diagrams.of(part.output)?;
    let positions = diagrams.remainders([root]);
    let circuit = &mut part.circuit;

    let mut truth = FxHashMap::from_iter([(Diagram::TRUE, true), (Diagram::FALSE, false)]);
    for &position in &positions {
        let Branch { rank, sides } = diagrams.branch(position);
        let [low, high] = sides.map(|side| truth[&side]);
        let is_true = match circuit.level(diagrams.input(rank)).quantifier() {
            Quantifier::Exists => low || high,
            Quantifier::ForAll => low && high,
        };
        truth.insert(position, is_true);
    }
    let is_true = truth[&root];

    // The winner departs from the usual value of an input only in the positions where that would lose.
    let usual_value = |input: Wire| is_true && !costly.contains(&input);
    let mut departures: FxHashMap<Wire, Vec<Wire>> = FxHashMap::default();
    // For a position, the conditions on the loser's inputs under which the play gets there.
    let mut ways = FxHashMap::from_iter([(root, vec![Wire::TRUE])]);
    for position in positions.iter().rev() {
        let Some(conditions) = ways.remove(position) else {
            continue;
        };
        let is_reached = circuit.or(conditions);
        let Branch { rank, sides } = diagrams.branch(*position);
        let input = diagrams.input(rank);
        if (circuit.level(input).quantifier() == Quantifier::Exists) != is_true {
            for (side, answer) in sides.into_iter().zip([!input, input]) {
                ways.entry(side)
                    .or_default()
                    .push(circuit.and([is_reached, answer]));
            }
            continue;
        }
        let mut value = usual_value(input);
        if truth[&sides[usize::from(value)]] != is_true {
            value = !value;
            departures.entry(input).or_default().push(is_reached);
        }
        ways.entry(sides[usize::from(value)])
            .or_default()
            .push(is_reached);
    }

    let mut functions = Functions::default();
    for input in part.inputs_of(is_true) {
        let departs = part
            .circuit
            .or(departures.remove(&input).unwrap_or_default());
        functions.insert(
            input,
            if usual_value(input) {
                !departs
            } else {
                departs
            },
        );
    }
    Some(Winning { is_true, functions })
}
