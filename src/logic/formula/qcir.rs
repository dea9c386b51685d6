//! Writes QCIR-G14: prenex, and cleansed, so that variables and gates are the numbers from 1 on.

use std::io::{self, Write};

use super::circuit::Kind;
use super::cnf::Quantifier;
use super::dimacs::Lines;
use super::tseitin::Numbered;
use crate::base::ids::sorted_set;

/// The number of inputs and gates that [`write`] gives.
pub(crate) fn size(formula: &Numbered) -> usize {
    formula.nodes.len() + usize::from(needs_output_gate(formula))
}

/// Qute needs the output to be a gate that is not negated, so any other output gets a gate of its own.
fn needs_output_gate(formula: &Numbered) -> bool {
    formula.circuit.nodes[formula.output.node()].kind == Kind::Input || formula.output.is_negated()
}

pub(crate) fn write(
    formula: &Numbered,
    comments: &[String],
    output: &mut dyn Write,
) -> io::Result<()> {
    let circuit = &formula.circuit;
    let numbered = || {
        formula
            .nodes
            .iter()
            .zip(1u32..)
            .map(|(&node, number)| (node as usize, number))
    };
    let inputs: Vec<(Quantifier, u32)> = numbered()
        .filter(|&(node, _)| circuit.nodes[node].kind == Kind::Input)
        .map(|(node, number)| (circuit.nodes[node].level.quantifier(), number))
        .collect();

    let mut lines = Lines::new(output);
    let output_gate = needs_output_gate(formula).then_some(size(formula));
    lines.text("#QCIR-G14 ").number(size(formula)).end("")?;
    lines.comments("# ", comments)?;
    for block in inputs.chunk_by(|left, right| left.0 == right.0) {
        lines.text(if block[0].0 == Quantifier::Exists {
            "exists("
        } else {
            "forall("
        });
        list(&mut lines, block.iter().map(|input| input.1))?;
    }
    let result = formula.lit(formula.output).to_ipasir();
    lines
        .text("output(")
        .number(output_gate.map_or(result, |gate| gate as i32))
        .end(")")?;
    // A gate must come after its operands, as it does among the nodes.
    let gates = numbered().filter(|&(node, _)| circuit.nodes[node].kind != Kind::Input);
    for (node, number) in sorted_set(gates.collect()) {
        lines
            .number(number)
            .text(if circuit.nodes[node].kind == Kind::And {
                " = and("
            } else {
                " = or("
            });
        list(
            &mut lines,
            circuit
                .operands(node)
                .iter()
                .map(|&wire| formula.lit(wire).to_ipasir()),
        )?;
    }
    if let Some(gate) = output_gate {
        lines.number(gate).text(" = and(").number(result).end(")")?;
    }
    lines.finish()
}

fn list(
    lines: &mut Lines<'_>,
    numbers: impl Iterator<Item = impl itoa::Integer>,
) -> io::Result<()> {
    for (index, number) in numbers.enumerate() {
        lines
            .text(if index == 0 { "" } else { ", " })
            .number(number);
    }
    lines.end(")")
}
