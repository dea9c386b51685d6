//! Merges a gate into its only user, where both are conjunctions or both are disjunctions.

use super::draft::Draft;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::logic::formula::circuit::{Circuit, Kind, Wire};

pub(super) fn flattened(circuit: &Circuit, roots: &[Wire], budget: &Budget) -> Result<Draft> {
    let uses = circuit.uses(roots);
    let is_gate =
        |node: usize| node > 0 && uses[node] > 0 && circuit.nodes[node].kind != Kind::Input;
    let mut is_merged = vec![false; uses.len()];
    for node in (0..uses.len()).filter(|&node| is_gate(node) && !circuit.nodes[node].is_named) {
        for &operand in circuit.operands(node) {
            is_merged[operand.node()] = uses[operand.node()] == 1
                && circuit.junction(operand) == Some(circuit.nodes[node].kind);
        }
    }
    let mut draft = Draft::new(circuit, |_| None);
    for node in (0..uses.len()).filter(|&node| is_gate(node) && !is_merged[node]) {
        budget.tick()?;
        let mut operands = Vec::new();
        let mut pending = circuit.operands(node).to_vec();
        while let Some(wire) = pending.pop() {
            if is_merged[wire.node()] {
                pending.extend(circuit.signed_operands(wire));
            } else {
                operands.push(wire);
            }
        }
        draft.images[node] = draft.gate(circuit, node, &operands);
    }
    Ok(draft)
}
