//! From a circuit to CNF: one variable for each node that the output depends on.

use rustsat::types::{Lit, Var};

use super::circuit::{Circuit, Kind, Level, Wire};
use super::cnf::{Cnf, Quantifier};

const POSITIVE: u8 = 1;
const NEGATIVE: u8 = 2;

/// A circuit with its output, and its nodes numbered.
pub(crate) struct Numbered {
    pub(super) circuit: Circuit,
    pub(super) output: Wire,
    /// For each node, the signs with which the output depends on it.
    polarities: Vec<u8>,
    numbers: Vec<u32>,
    /// The nodes in use, by their number.
    pub(super) nodes: Vec<u32>,
}

impl Numbered {
    pub fn new(mut circuit: Circuit, mut output: Wire) -> Numbered {
        // The formats allow neither an empty clause nor an empty matrix.
        if output.node() == 0 {
            output = circuit.named_or([output]);
        }
        let mut polarities = vec![0u8; circuit.nodes.len()];
        polarities[output.node()] = if output.is_negated() { NEGATIVE } else { POSITIVE };
        for node in (1..polarities.len()).rev() {
            let own = polarities[node];
            let flipped = (own & POSITIVE) << 1 | (own & NEGATIVE) >> 1;
            for operand in circuit.operands(node) {
                polarities[operand.node()] |= if operand.is_negated() { flipped } else { own };
            }
        }
        let mut nodes: Vec<u32> =
            (0..polarities.len() as u32).filter(|&node| polarities[node as usize] != 0).collect();
        nodes.sort_by_key(|&node| quantified_at(&circuit, node as usize));
        let mut numbers = vec![0; polarities.len()];
        for (number, &node) in nodes.iter().enumerate() {
            numbers[node as usize] = number as u32;
        }
        Numbered { circuit, output, polarities, numbers, nodes }
    }

    #[inline]
    pub(super) fn lit(&self, wire: Wire) -> Lit {
        Lit::new(self.numbers[wire.node()], wire.is_negated())
    }

    /// The wire's literal, unless it is constant or the output does not depend on it.
    pub fn literal(&self, wire: Wire) -> Option<Lit> {
        (self.polarities[wire.node()] != 0).then(|| self.lit(wire))
    }

    /// Defines each gate only in the directions in which it is used (Plaisted and Greenbaum).
    pub fn to_cnf(&self) -> Cnf {
        let mut cnf = Cnf::default();
        cnf.variables = self.nodes.len();
        for (number, &node) in self.nodes.iter().enumerate() {
            let (variable, node) = (Var::new(number as u32), node as usize);
            cnf.quantify(quantified_at(&self.circuit, node).quantifier(), variable);
            let kind = self.circuit.nodes[node].kind;
            for (polarity, negated) in [(POSITIVE, false), (NEGATIVE, true)] {
                if kind == Kind::Input || self.polarities[node] & polarity == 0 {
                    continue;
                }
                let premise = !variable.lit(negated);
                let operands = self
                    .circuit
                    .operands(node)
                    .iter()
                    .map(|&wire| self.lit(if negated { !wire } else { wire }));
                if (kind == Kind::Or) != negated {
                    cnf.add_clause(std::iter::once(premise).chain(operands));
                } else {
                    operands.for_each(|operand| cnf.add_clause([premise, operand]));
                }
            }
        }
        cnf.add_clause([self.lit(self.output)]);
        cnf
    }
}

/// A gate's variable is existential, and stands right after the inputs that it depends on.
fn quantified_at(circuit: &Circuit, node: usize) -> Level {
    let node = &circuit.nodes[node];
    if node.kind == Kind::Input { node.level } else { node.level.next(Quantifier::Exists) }
}
