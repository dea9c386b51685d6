//! Moves that need no quantifier: one value is forced, or is never worse than the other.

use crate::logic::formula::circuit::{Circuit, Kind, Wire};
use crate::logic::formula::cnf::Quantifier;
use crate::logic::formula::signs::{NEGATIVE, POSITIVE};

/// For each node, the value that it may be given.
pub(super) fn values(circuit: &Circuit, output: Wire) -> Vec<Option<bool>> {
    let player = |node: usize| {
        let node = &circuit.nodes[node];
        (node.kind == Kind::Input && !node.is_named).then(|| node.level.quantifier())
    };
    let better = |(node, &signs): (usize, &u8)| {
        if signs != POSITIVE && signs != NEGATIVE {
            return None;
        }
        let player = player(node)?;
        Some((signs == POSITIVE) == (player == Quantifier::Exists))
    };
    let mut values: Vec<Option<bool>> = circuit
        .signs(&[output])
        .iter()
        .enumerate()
        .map(better)
        .collect();
    // A player loses at once if one conjunct of that player's goal is false.
    for (goal, mover) in [(output, Quantifier::Exists), (!output, Quantifier::ForAll)] {
        for conjunct in circuit
            .conjuncts(goal)
            .into_iter()
            .filter(|wire| player(wire.node()) == Some(mover))
        {
            values[conjunct.node()] = Some(!conjunct.is_negated());
        }
    }
    values
}
