//! From a circuit to CNF: a variable for each node that the output depends on.

use rustc_hash::FxHashSet;
use rustsat::types::{Lit, Var};

use super::circuit::{Circuit, Kind, Level, Values, Wire};
use super::cnf::{Cnf, Quantifier};
use super::gates::Gates;
use super::signs::{NEGATIVE, POSITIVE};

/// Which gates get a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Naming<'a> {
    EveryGate,
    /// The output, and a gate whose only user is a conjunction, are written as clauses of their own. So is
    /// a conjunction that is one of a named gate's two options, unless it is among the wires given here.
    WhereNeeded(&'a [Wire]),
}

/// A circuit with its output, and its nodes numbered.
pub(crate) struct Numbered {
    pub(super) circuit: Circuit,
    pub(super) output: Wire,
    /// For each node, the directions in which it is defined.
    signs: Vec<u8>,
    numbers: Vec<u32>,
    /// The nodes in use, by their number. Those with a variable come first.
    pub(super) nodes: Vec<u32>,
    variables: usize,
}

impl Numbered {
    /// A model gives the `watched` wires their true values.
    pub fn new(
        mut circuit: Circuit,
        mut output: Wire,
        watched: &[Wire],
        naming: Naming<'_>,
    ) -> Numbered {
        let is_universal = |circuit: &Circuit, node: usize| {
            quantified_at(circuit, node).quantifier() == Quantifier::ForAll
        };
        // The formats allow neither an empty clause, nor an empty matrix, nor a universal block at the end.
        if output.is_constant() || is_universal(&circuit, output.node()) {
            output = circuit.named_or([output]);
        }
        let watched = watched
            .iter()
            .filter(|&&wire| !circuit.operands(wire.node()).is_empty());
        let roots: Vec<Wire> = watched
            .flat_map(|&wire| [wire, !wire])
            .chain([output])
            .collect();
        let signs = circuit.signs(&roots);
        let is_inlined = match naming {
            Naming::EveryGate => vec![false; signs.len()],
            Naming::WhereNeeded(kept) => inlined(&circuit, output, &roots, kept, &signs),
        };
        let in_use = (1..signs.len() as u32).filter(|&node| signs[node as usize] != 0);
        let (mut unnamed, mut nodes): (Vec<u32>, Vec<u32>) =
            in_use.partition(|&node| is_inlined[node as usize]);
        nodes.sort_by_key(|&node| quantified_at(&circuit, node as usize));
        if nodes
            .last()
            .is_some_and(|&last| is_universal(&circuit, last as usize))
        {
            unnamed.retain(|&node| node as usize != output.node());
            nodes.push(output.node() as u32);
        }
        let variables = nodes.len();
        nodes.extend(unnamed);
        let mut numbers = vec![u32::MAX; signs.len()];
        for (number, &node) in nodes.iter().enumerate() {
            numbers[node as usize] = number as u32;
        }
        Numbered {
            circuit,
            output,
            signs,
            numbers,
            nodes,
            variables,
        }
    }

    #[inline]
    pub(super) fn lit(&self, wire: Wire) -> Lit {
        Lit::new(self.numbers[wire.node()], wire.is_negated())
    }

    /// The wire's literal, if it has a variable.
    #[inline]
    pub fn literal(&self, wire: Wire) -> Option<Lit> {
        ((self.numbers[wire.node()] as usize) < self.variables).then(|| self.lit(wire))
    }

    /// The values of all wires if the inputs have the values of these literals. Any other input is false.
    pub fn evaluated(&self, literals: &[Lit]) -> Values {
        let true_literals: FxHashSet<Lit> = literals.iter().copied().collect();
        let is_true = |&input: &Wire| {
            self.literal(input)
                .is_some_and(|literal| true_literals.contains(&literal))
        };
        let true_inputs: Vec<Wire> = self.circuit.inputs().filter(is_true).collect();
        self.circuit.evaluated(&true_inputs)
    }

    /// Its inputs and gates.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// Whether the outermost block decides the wire.
    pub fn is_outermost(&self, wire: Wire) -> bool {
        self.circuit.level(wire) == Level::default()
    }

    /// Defines each gate only in the directions in which it is used (Plaisted and Greenbaum).
    pub fn to_cnf(&self) -> Cnf {
        let mut cnf = Cnf::default();
        let mut pending = Vec::new();
        cnf.variables = self.variables;
        for (number, &node) in self.nodes[..self.variables].iter().enumerate() {
            let variable = Var::new(number as u32);
            let node = node as usize;
            cnf.quantify(quantified_at(&self.circuit, node).quantifier(), variable);
            let kind = self.circuit.nodes[node].kind;
            for (sign, negated) in [(POSITIVE, false), (NEGATIVE, true)] {
                if kind == Kind::Input || self.signs[node] & sign == 0 {
                    continue;
                }
                let premise = !variable.lit(negated);
                let operands = self
                    .circuit
                    .signed_operands(Wire::of_node(node).negated_if(negated));
                if (kind == Kind::And) != negated {
                    for operand in operands {
                        self.require(operand, &[premise], &mut pending, &mut cnf);
                    }
                } else if let [other, option] = *self.circuit.operands(node)
                    && self.literal(option).is_none()
                {
                    self.require(option, &[premise, self.lit(other)], &mut pending, &mut cnf);
                } else {
                    cnf.add_clause(
                        std::iter::once(premise).chain(operands.map(|wire| self.lit(wire))),
                    );
                }
            }
        }
        self.require(self.output, &[], &mut pending, &mut cnf);
        cnf
    }

    /// The clauses, with the gates that they come from. Every gate must have a variable.
    pub fn to_cnf_with_gates(&self) -> Cnf {
        let mut cnf = self.to_cnf();
        cnf.gates = Some(self.to_gates().into());
        cnf
    }

    /// The circuit and its output.
    pub fn into_circuit(self) -> (Circuit, Wire) {
        (self.circuit, self.output)
    }

    fn to_gates(&self) -> Gates {
        debug_assert_eq!(self.variables, self.nodes.len());
        let gates = (1..self.signs.len())
            .filter(|&node| self.signs[node] != 0 && self.circuit.nodes[node].kind != Kind::Input);
        let conjunction = |node: usize| {
            let wire = Wire::of_node(node).negated_if(self.circuit.nodes[node].kind == Kind::Or);
            (
                self.lit(wire),
                self.circuit
                    .signed_operands(wire)
                    .map(|operand| self.lit(operand))
                    .collect(),
            )
        };
        Gates {
            conjunctions: gates.map(conjunction).collect(),
            output: self.lit(self.output),
            variables: self.variables,
        }
    }

    /// Adds the clauses for `unless ∨ wire`.
    fn require(&self, wire: Wire, unless: &[Lit], pending: &mut Vec<Wire>, cnf: &mut Cnf) {
        let is_new = |literal: &Lit| !unless.contains(literal);
        pending.push(wire);
        while let Some(wire) = pending.pop() {
            let operands = self.circuit.signed_operands(wire);
            match self.literal(wire) {
                Some(literal) => cnf.add_clause(
                    unless
                        .iter()
                        .copied()
                        .chain([literal].into_iter().filter(is_new)),
                ),
                None if self.circuit.junction(wire) == Some(Kind::Or) => {
                    cnf.add_clause(
                        unless
                            .iter()
                            .copied()
                            .chain(operands.map(|wire| self.lit(wire)).filter(is_new)),
                    );
                }
                None => {
                    let first = pending.len();
                    pending.extend(operands);
                    pending[first..].reverse();
                }
            }
        }
    }
}

/// The gates that need no variable.
fn inlined(
    circuit: &Circuit,
    output: Wire,
    roots: &[Wire],
    kept: &[Wire],
    signs: &[u8],
) -> Vec<bool> {
    let mut uses = circuit.uses(roots);
    for wire in kept.iter() {
        uses[wire.node()] += 1;
    }
    let can_inline = |wire: Wire| uses[wire.node()] == 1 && circuit.junction(wire).is_some();
    let mut is_inlined = vec![false; signs.len()];
    // QDIMACS wants the innermost block existential, which the output's variable sees to.
    is_inlined[output.node()] =
        can_inline(output) && circuit.level(output).quantifier() == Quantifier::Exists;
    for node in (1..signs.len()).filter(|&node| signs[node] == POSITIVE || signs[node] == NEGATIVE)
    {
        if circuit.junction(Wire::of_node(node).negated_if(signs[node] == NEGATIVE))
            == Some(Kind::And)
        {
            for &operand in circuit.operands(node).iter() {
                is_inlined[operand.node()] = can_inline(operand);
            }
        } else if circuit.nodes[node].is_named
            && signs[node] == POSITIVE
            && let &[_, option] = circuit.operands(node)
        {
            is_inlined[option.node()] =
                can_inline(option) && circuit.junction(option) == Some(Kind::And);
        }
    }
    is_inlined
}

/// A gate's variable is existential, and stands right after the inputs that it depends on.
fn quantified_at(circuit: &Circuit, node: usize) -> Level {
    let node = &circuit.nodes[node];
    if node.kind == Kind::Input {
        node.level
    } else {
        node.level.next(Quantifier::Exists)
    }
}
