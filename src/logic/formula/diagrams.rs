//! Binary decision diagrams, for circuits that are small enough to have one (Bryant, 1986).
//!
//! A diagram asks the inputs in a fixed order. Equal functions have equal diagrams, so a diagram reads no input that
//! does not matter.

use std::cmp::Reverse;
use std::ops::Not;

use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Kind, Wire};
use crate::base::ids::OrderedSet;

/// A function: a node of the diagrams, perhaps negated.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Diagram(u32);

impl Diagram {
    pub const TRUE: Diagram = Diagram(0);
    pub const FALSE: Diagram = Diagram(1);

    fn negated_if(self, negates: bool) -> Diagram {
        Diagram(self.0 ^ u32::from(negates))
    }

    fn is_negated(self) -> bool {
        self.0 % 2 == 1
    }
}

impl Not for Diagram {
    type Output = Diagram;

    fn not(self) -> Diagram {
        self.negated_if(true)
    }
}

/// The first question that a function asks.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Branch {
    /// The place of the input in the order. That of a constant is past all others.
    pub rank: usize,
    /// What is left of the function if the input is false, and if it is true.
    pub sides: [Diagram; 2],
}

/// The diagrams of some wires of one circuit.
pub(crate) struct Diagrams {
    /// The inputs, in the order in which they are asked.
    inputs: Vec<Wire>,
    /// The second side of each is not negated, so that a function has only one form.
    nodes: OrderedSet<Branch>,
    conjunctions: FxHashMap<(Diagram, Diagram), Diagram>,
    steps_left: usize,
    /// By the circuit's node. It is `None` where the steps have run out.
    of_nodes: Vec<Option<Diagram>>,
}

impl Diagrams {
    /// Builds the diagrams of these wires, as far as that takes no more than `steps` steps.
    pub fn new(circuit: &Circuit, wires: &[Wire], inputs: Vec<Wire>, steps: usize) -> Diagrams {
        let constant = Branch {
            rank: usize::MAX,
            sides: [Diagram::TRUE; 2],
        };
        let signs = circuit.signs(wires);
        let mut diagrams = Diagrams {
            inputs,
            nodes: OrderedSet::from_iter([constant]),
            conjunctions: FxHashMap::default(),
            steps_left: steps,
            of_nodes: vec![None; signs.len()],
        };
        diagrams.of_nodes[0] = Some(Diagram::TRUE);
        for rank in 0..diagrams.inputs.len() {
            let input = diagrams.inputs[rank];
            diagrams.of_nodes[input.node()] =
                Some(diagrams.node(rank, [Diagram::FALSE, Diagram::TRUE]));
        }
        for node in (1..signs.len()).filter(|&node| signs[node] != 0) {
            if circuit.nodes[node].kind != Kind::Input {
                diagrams.of_nodes[node] = diagrams.gate(circuit, node);
            }
        }
        diagrams
    }

    /// The diagram of one of the wires, if the steps were enough for it.
    pub fn of(&self, wire: Wire) -> Option<Diagram> {
        Some(self.of_nodes[wire.node()]?.negated_if(wire.is_negated()))
    }

    pub fn branch(&self, diagram: Diagram) -> Branch {
        let Branch { rank, sides } = self.nodes[diagram.0 as usize / 2];
        Branch {
            rank,
            sides: sides.map(|side| side.negated_if(diagram.is_negated())),
        }
    }

    /// The input that has this place in the order.
    pub fn input(&self, rank: usize) -> Wire {
        self.inputs[rank]
    }

    /// The functions that are not constant and that some answers leave of these. Each comes after its own sides.
    pub fn remainders(&self, roots: impl IntoIterator<Item = Diagram>) -> Vec<Diagram> {
        let mut found = OrderedSet::from_iter([Diagram::TRUE, Diagram::FALSE]);
        found.extend(roots);
        let mut done = 0;
        while let Some(&diagram) = found.get_index(done) {
            done += 1;
            found.extend(self.branch(diagram).sides);
        }
        let mut remainders = Vec::from_iter(found.into_iter().skip(2));
        remainders.sort_unstable();
        remainders
    }

    /// For each of the wires, one with the same function that follows its diagram. One without a diagram stays.
    pub fn rebuilt(&self, wires: &[Wire], circuit: &mut Circuit) -> Vec<Wire> {
        let mut built =
            FxHashMap::from_iter([(Diagram::TRUE, Wire::TRUE), (Diagram::FALSE, Wire::FALSE)]);
        for diagram in self.remainders(wires.iter().filter_map(|&wire| self.of(wire))) {
            let Branch {
                rank,
                sides: [low, high],
            } = self.branch(diagram);
            built.insert(
                diagram,
                circuit.select(self.inputs[rank], built[&high], built[&low]),
            );
        }
        let rebuilt = |&wire: &Wire| self.of(wire).map_or(wire, |diagram| built[&diagram]);
        wires.iter().map(rebuilt).collect()
    }

    fn gate(&mut self, circuit: &Circuit, node: usize) -> Option<Diagram> {
        let is_disjunction = circuit.nodes[node].kind == Kind::Or;
        let operands = circuit.operands(node).iter();
        let operands = operands.map(|operand| self.of(operand.negated_if(is_disjunction)));
        let mut operands: Vec<Diagram> = operands.collect::<Option<_>>()?;
        // From the bottom up, each operand is put on top of the others, which are then not walked through again.
        operands.sort_by_key(|&operand| Reverse(self.branch(operand).rank));
        let mut whole = Diagram::TRUE;
        for operand in operands {
            whole = self.and(operand, whole)?;
        }
        Some(whole.negated_if(is_disjunction))
    }

    fn and(&mut self, one: Diagram, other: Diagram) -> Option<Diagram> {
        let pair = (one.min(other), one.max(other));
        match pair {
            (Diagram::TRUE, rest) => return Some(rest),
            (Diagram::FALSE, _) => return Some(Diagram::FALSE),
            _ if one == other => return Some(one),
            _ if one == !other => return Some(Diagram::FALSE),
            _ => {}
        }
        if let Some(&known) = self.conjunctions.get(&pair) {
            return Some(known);
        }
        self.steps_left = self.steps_left.checked_sub(1)?;
        let rank = self.branch(one).rank.min(self.branch(other).rank);
        let [ones, others] = [one, other].map(|operand| match self.branch(operand) {
            branch if branch.rank == rank => branch.sides,
            _ => [operand; 2],
        });
        let sides = [self.and(ones[0], others[0])?, self.and(ones[1], others[1])?];
        let both = self.node(rank, sides);
        self.conjunctions.insert(pair, both);
        Some(both)
    }

    fn node(&mut self, rank: usize, sides: [Diagram; 2]) -> Diagram {
        let [low, high] = sides;
        if low == high {
            return low;
        }
        let sides = sides.map(|side| side.negated_if(high.is_negated()));
        let (index, _) = self.nodes.insert_full(Branch { rank, sides });
        Diagram(2 * index as u32).negated_if(high.is_negated())
    }
}
