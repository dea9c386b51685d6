//! A circuit as plain numbers, which is how files and callers get it.
//!
//! The numbering is that of AIGER. *Signal* 0 is the constant false, the inputs come next, and then the gates. The
//! *literal* of a signal is twice its number, and one more for its negation.

use std::io::{self, Write};

use serde::{Deserialize, Serialize};

use super::circuit::{Circuit, Kind, Wire};
use super::dimacs::Lines;

/// Gates over some inputs, and the literals that are its outputs.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct AndGraph {
    /// Each is the conjunction of some literals of earlier signals.
    pub gates: Vec<Vec<u32>>,
    pub outputs: Vec<u32>,
}

impl AndGraph {
    /// The gates under `outputs`, which must read no other inputs than these.
    pub fn of(circuit: &Circuit, inputs: &[Wire], outputs: &[Wire]) -> AndGraph {
        let signs = circuit.signs(outputs);
        // Node 0 is the constant true.
        let mut literals = vec![1; signs.len()];
        for (input, signal) in inputs.iter().zip(1..) {
            literals[input.node()] = 2 * signal;
        }
        let literal =
            |literals: &[u32], wire: Wire| literals[wire.node()] ^ u32::from(wire.is_negated());
        let mut gates = Vec::new();
        for node in (1..signs.len()).filter(|&node| signs[node] != 0) {
            let kind = circuit.nodes[node].kind;
            if kind == Kind::Input {
                debug_assert_ne!(literals[node], 1, "each input that is read is listed");
                continue;
            }
            // A disjunction is the negated conjunction of its negated operands.
            let negation = u32::from(kind == Kind::Or);
            let operands = circuit.operands(node).iter();
            gates.push(
                operands
                    .map(|&operand| literal(&literals, operand) ^ negation)
                    .collect(),
            );
            literals[node] = (2 * (inputs.len() + gates.len()) as u32) ^ negation;
        }
        let outputs = outputs.iter().map(|&output| literal(&literals, output));
        AndGraph {
            gates,
            outputs: outputs.collect(),
        }
    }

    /// Builds its outputs in a circuit, over these inputs. It is `None` if a literal names no earlier signal.
    pub fn build(&self, inputs: &[Wire], circuit: &mut Circuit) -> Option<Vec<Wire>> {
        let mut signals = [&[Wire::FALSE], inputs].concat();
        let wires = |literals: &[u32], signals: &[Wire]| -> Option<Vec<Wire>> {
            let wire = |&literal: &u32| {
                Some(
                    signals
                        .get(literal as usize / 2)?
                        .negated_if(literal % 2 == 1),
                )
            };
            literals.iter().map(wire).collect()
        };
        for gate in &self.gates {
            signals.push(circuit.and(wires(gate, &signals)?));
        }
        wires(&self.outputs, &signals)
    }

    /// Writes it as ASCII AIGER. The symbol table gives each input and output its name from these lists.
    pub fn write_aiger(
        &self,
        input_names: &[u32],
        output_names: &[u32],
        output: &mut dyn Write,
    ) -> io::Result<()> {
        let inputs = input_names.len() as u32;
        // AIGER's gates have two operands, so a gate of ours becomes a chain of them.
        let mut images: Vec<u32> = (0..=inputs).map(|signal| 2 * signal).collect();
        let image = |images: &[u32], literal: u32| images[literal as usize / 2] ^ (literal % 2);
        let mut pairs: Vec<[u32; 3]> = Vec::new();
        for gate in &self.gates {
            let operands = gate.iter().map(|&literal| image(&images, literal));
            let whole = operands.reduce(|left, right| {
                let both = 2 * (inputs + pairs.len() as u32 + 1);
                pairs.push([both, left.max(right), left.min(right)]);
                both
            });
            images.push(whole.unwrap_or(1));
        }

        let mut lines = Lines::new(output);
        let signals = inputs as usize + pairs.len();
        lines.end(&format!(
            "aag {signals} {inputs} 0 {} {}",
            self.outputs.len(),
            pairs.len()
        ))?;
        let output_literals = self.outputs.iter().map(|&literal| image(&images, literal));
        for literal in (1..=inputs).map(|signal| 2 * signal).chain(output_literals) {
            lines.number(literal).end("")?;
        }
        for [both, left, right] in pairs {
            lines
                .number(both)
                .text(" ")
                .number(left)
                .text(" ")
                .number(right)
                .end("")?;
        }
        for (kind, names) in [("i", input_names), ("o", output_names)] {
            for (index, &name) in names.iter().enumerate() {
                lines
                    .text(kind)
                    .number(index)
                    .text(" ")
                    .number(name)
                    .end("")?;
            }
        }
        lines.finish()
    }
}
