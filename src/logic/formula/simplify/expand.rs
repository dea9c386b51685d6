//! Writes out both values of a move of the innermost block, as long as that makes the circuit smaller.
//!
//! It never goes on to the next block, nor touches the outermost: that would be solving the game.

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::logic::formula::circuit::{Circuit, Kind, Wire};
use crate::logic::formula::cnf::Quantifier;

/// Each move takes a pass over the circuit, so all of them may visit only this many nodes.
const MOST_VISITS: usize = 20_000_000;

/// Gives the new output. The gates that it no longer needs stay behind.
pub(super) fn innermost_moves(
    circuit: &mut Circuit,
    mut output: Wire,
    budget: &Budget,
) -> Result<Wire> {
    let level = circuit.level(output);
    let mut visits = 0;
    let mut signs = circuit.signs(&[output]);
    let is_further_out = |node: usize| signs[node] != 0 && circuit.nodes[node].level < level;
    if !(1..signs.len()).any(|node| circuit.nodes[node].kind == Kind::Input && is_further_out(node))
    {
        return Ok(output);
    }
    let is_move = |&node: &usize| {
        let node = &circuit.nodes[node];
        node.kind == Kind::Input && !node.is_named && node.level == level
    };
    for input in (1..signs.len())
        .rev()
        .filter(|&node| signs[node] != 0)
        .filter(is_move)
        .collect::<Vec<_>>()
    {
        budget.tick()?;
        visits += circuit.size();
        let halves = match halves(circuit, output, input, &signs) {
            Some(halves) if visits <= MOST_VISITS => halves,
            _ => break,
        };
        let expanded = circuit.gate(
            if level.quantifier() == Quantifier::Exists {
                Kind::Or
            } else {
                Kind::And
            },
            halves,
        );
        let expanded_signs = circuit.signs(&[expanded]);
        if expanded.is_constant() || size(circuit, &expanded_signs) > size(circuit, &signs) {
            break;
        }
        output = expanded;
        signs = expanded_signs;
    }
    Ok(output)
}

fn size(circuit: &Circuit, signs: &[u8]) -> usize {
    (0..signs.len())
        .filter(|&node| signs[node] != 0)
        .map(|node| circuit.operands(node).len())
        .sum()
}

/// The output when the input is false, and when it is true. `None` if a named gate depends on the input.
fn halves(circuit: &mut Circuit, output: Wire, input: usize, signs: &[u8]) -> Option<[Wire; 2]> {
    let mut halves: Vec<Option<[Wire; 2]>> = vec![None; signs.len()];
    halves[input] = Some([Wire::FALSE, Wire::TRUE]);
    let half = |halves: &[Option<[Wire; 2]>], wire: Wire, side: usize| {
        halves[wire.node()].map_or(wire, |halves| halves[side].negated_if(wire.is_negated()))
    };
    for node in (input + 1..signs.len()).filter(|&node| signs[node] != 0) {
        if circuit
            .operands(node)
            .iter()
            .any(|operand| halves[operand.node()].is_some())
        {
            let kind = circuit.junction(Wire::of_node(node))?;
            let operands = circuit.operands(node).to_vec();
            halves[node] = Some([0, 1].map(|side| {
                circuit.gate(kind, operands.iter().map(|&wire| half(&halves, wire, side)))
            }));
        }
    }
    Some([0, 1].map(|side| half(&halves, output, side)))
}
