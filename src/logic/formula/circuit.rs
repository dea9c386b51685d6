//! A hash-consed circuit with constant folding, over quantified inputs.

use std::hash::BuildHasher;
use std::ops::Not;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::cnf::Quantifier;

/// A node's output, perhaps negated.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Wire(u32);

impl Wire {
    pub const TRUE: Wire = Wire(0);
    pub const FALSE: Wire = Wire(1);

    pub fn constant(value: bool) -> Wire {
        if value { Wire::TRUE } else { Wire::FALSE }
    }

    pub fn is_constant(self) -> bool {
        self.node() == 0
    }

    pub(super) fn of_node(node: usize) -> Wire {
        Wire((node as u32) << 1)
    }

    pub(super) fn negated_if(self, negates: bool) -> Wire {
        Wire(self.0 ^ u32::from(negates))
    }

    pub(super) fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub(super) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }
}

impl Not for Wire {
    type Output = Wire;

    fn not(self) -> Wire {
        Wire(self.0 ^ 1)
    }
}

/// A place in the quantifier prefix, from the outside. Even levels are ∃ and odd ones ∀.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Level(u32);

impl Level {
    /// An existential level inside all others.
    pub const INNERMOST: Level = Level(u32::MAX - 1);

    pub fn quantifier(self) -> Quantifier {
        if self.0.is_multiple_of(2) {
            Quantifier::Exists
        } else {
            Quantifier::ForAll
        }
    }

    /// This level if it has the quantifier, or else the next.
    pub fn next(self, quantifier: Quantifier) -> Level {
        Level(self.0 + u32::from(self.quantifier() != quantifier))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Input,
    And,
    Or,
}

pub(super) struct Node {
    pub kind: Kind,
    /// It keeps a variable of its own through every simplification.
    pub is_named: bool,
    /// An input's own level, or the innermost one that a gate depends on.
    pub level: Level,
    operands: std::ops::Range<u32>,
}

/// The value of each node of a circuit, under some values of its inputs.
pub(crate) struct Values(Vec<bool>);

impl Values {
    pub fn holds(&self, wire: Wire) -> bool {
        self.0[wire.node()] != wire.is_negated()
    }
}

const NODES_PER_TABLE: usize = 4096;

/// Operands precede the gates that use them. Node 0 is the constant true.
pub(crate) struct Circuit {
    pub(super) nodes: Vec<Node>,
    operands: Vec<Wire>,
    /// The gates, in one table for each stretch of nodes that their last operand can lie in. Most
    /// operands are recent, so the table in use stays in the cache.
    shared: Vec<HashTable<u32>>,
}

impl Circuit {
    pub fn new() -> Circuit {
        let truth = Node {
            kind: Kind::And,
            is_named: false,
            level: Level(0),
            operands: 0..0,
        };
        Circuit {
            nodes: vec![truth],
            operands: Vec::new(),
            shared: Vec::new(),
        }
    }

    pub fn size(&self) -> usize {
        self.nodes.len() + self.operands.len()
    }

    #[inline]
    pub(super) fn operands(&self, node: usize) -> &[Wire] {
        operands_of(&self.nodes[node], &self.operands)
    }

    #[inline]
    pub fn level(&self, wire: Wire) -> Level {
        self.nodes[wire.node()].level
    }

    pub fn input(&mut self, level: Level) -> Wire {
        self.nodes.push(Node {
            kind: Kind::Input,
            is_named: false,
            level,
            operands: 0..0,
        });
        Wire::of_node(self.nodes.len() - 1)
    }

    /// An input whose value is left to the solver, even where it is plainly forced.
    pub fn named_input(&mut self, level: Level) -> Wire {
        let wire = self.input(level);
        self.nodes[wire.node()].is_named = true;
        wire
    }

    /// The inputs, in the order in which they were made.
    pub fn inputs(&self) -> impl Iterator<Item = Wire> {
        let nodes = self.nodes.iter().enumerate();
        nodes
            .filter(|(_, node)| node.kind == Kind::Input)
            .map(|(index, _)| Wire::of_node(index))
    }

    /// The values of all nodes if just these inputs are true.
    pub fn evaluated(&self, true_inputs: &[Wire]) -> Values {
        let mut values = Values(vec![false; self.nodes.len()]);
        for input in true_inputs {
            values.0[input.node()] = true;
        }
        for (index, node) in self.nodes.iter().enumerate() {
            let mut operands = self.operands(index).iter();
            values.0[index] = match node.kind {
                Kind::Input => values.0[index],
                Kind::And => operands.all(|&operand| values.holds(operand)),
                Kind::Or => operands.any(|&operand| values.holds(operand)),
            };
        }
        values
    }

    /// Whether there is any input for [`Simplified`](super::Simplified) to work on.
    pub fn has_moves(&self) -> bool {
        self.nodes
            .iter()
            .any(|node| node.kind == Kind::Input && !node.is_named)
    }

    pub fn and(&mut self, operands: impl IntoIterator<Item = Wire>) -> Wire {
        self.gate(Kind::And, operands)
    }

    pub fn or(&mut self, operands: impl IntoIterator<Item = Wire>) -> Wire {
        self.gate(Kind::Or, operands)
    }

    pub fn select(&mut self, condition: Wire, then: Wire, otherwise: Wire) -> Wire {
        match (then, otherwise) {
            _ if then == otherwise => then,
            (Wire::TRUE, _) => self.or([condition, otherwise]),
            (_, Wire::TRUE) => self.or([!condition, then]),
            _ => {
                let cases = [
                    self.and([condition, then]),
                    self.and([!condition, otherwise]),
                ];
                self.or(cases)
            }
        }
    }

    /// A disjunction that takes in the operands of small disjunctions among its own.
    pub fn flat_or(&mut self, operands: impl IntoIterator<Item = Wire>) -> Wire {
        const SMALL: usize = 16;
        let mut flat = Vec::new();
        for wire in operands {
            let node = &self.nodes[wire.node()];
            let inner = self.operands(wire.node());
            if node.kind == Kind::Or && !node.is_named && !wire.is_negated() && inner.len() <= SMALL
            {
                flat.extend_from_slice(inner);
            } else {
                flat.push(wire);
            }
        }
        self.or(flat)
    }

    /// A disjunction that gets a variable of its own, whatever its operands are. Constants stop
    /// here, so building the circuit cannot solve the game in the solver's place.
    pub fn named_or(&mut self, operands: impl IntoIterator<Item = Wire>) -> Wire {
        let start = self.operands.len();
        self.push_operands(Kind::Or, operands);
        let is_true = !self.tidy_operands(Kind::Or, start);
        let wire = self.push_gate(if is_true { Kind::And } else { Kind::Or }, start);
        self.nodes[wire.node()].is_named = true;
        wire
    }

    /// One wire for each of `count` alternatives, of which every value of the bits picks exactly one.
    pub fn alternatives(&mut self, bits: &[Wire], count: usize) -> Vec<Wire> {
        let mut path = Vec::new();
        let pick = |index: usize| {
            let mut low = 0;
            let mut high = count;
            path.clear();
            while high - low > 1 {
                let middle = (low + high).div_ceil(2);
                let bit = bits[path.len()];
                path.push(if index < middle { !bit } else { bit });
                (low, high) = if index < middle {
                    (low, middle)
                } else {
                    (middle, high)
                };
            }
            self.and(path.iter().copied())
        };
        (0..count).map(pick).collect()
    }

    /// A unary counter that has counted nothing, and can count up to `highest`. Its wire at index k says that the count is
    /// at least k.
    pub fn counter(highest: usize) -> Vec<Wire> {
        let mut at_least = vec![Wire::FALSE; highest + 1];
        at_least[0] = Wire::TRUE;
        at_least
    }

    /// Adds one to a counter if the guard holds.
    pub fn count_on(&mut self, at_least: &mut [Wire], guard: Wire) {
        for number in (1..at_least.len()).rev() {
            let passes_now = self.and([guard, at_least[number - 1]]);
            at_least[number] = self.or([at_least[number], passes_now]);
        }
    }

    /// How many bits tell `count` alternatives apart.
    pub fn bits_for(count: usize) -> usize {
        count.next_power_of_two().trailing_zeros() as usize
    }

    pub(super) fn gate(&mut self, kind: Kind, operands: impl IntoIterator<Item = Wire>) -> Wire {
        let start = self.operands.len();
        self.push_operands(kind, operands);
        self.shared_gate(kind, start)
    }

    /// The gate over the operands from `start` on: a constant, a lone operand, an equal gate from before, or a new one.
    fn shared_gate(&mut self, kind: Kind, start: usize) -> Wire {
        let neutral = Wire::constant(kind == Kind::And);
        if !self.tidy_operands(kind, start) {
            return !neutral;
        }
        let nodes = &self.nodes;
        let pool = &self.operands;
        let own = &pool[start..];
        let hash = FxBuildHasher.hash_one((kind, own));
        let table = own.last().map_or(0, |last| last.node() / NODES_PER_TABLE);
        self.shared
            .resize_with(self.shared.len().max(table + 1), || {
                HashTable::with_capacity(NODES_PER_TABLE / 2)
            });
        let is_same = |&node: &u32| {
            nodes[node as usize].kind == kind && operands_of(&nodes[node as usize], pool) == own
        };
        let known = match *own {
            [] => Some(neutral),
            [only] => Some(only),
            _ => self.shared[table]
                .find(hash, is_same)
                .map(|node| Wire(node << 1)),
        };
        if let Some(wire) = known {
            self.operands.truncate(start);
            return wire;
        }
        let wire = self.push_gate(kind, start);
        let nodes = &self.nodes;
        let pool = &self.operands;
        let rehash = |&node: &u32| {
            FxBuildHasher.hash_one((
                nodes[node as usize].kind,
                operands_of(&nodes[node as usize], pool),
            ))
        };
        self.shared[table].insert_unique(hash, wire.node() as u32, rehash);
        wire
    }

    /// Appends the operands, except for the constant that changes nothing in this kind of gate.
    fn push_operands(&mut self, kind: Kind, operands: impl IntoIterator<Item = Wire>) {
        let neutral = Wire::constant(kind == Kind::And);
        for wire in operands {
            if wire != neutral {
                self.operands.push(wire);
            }
        }
    }

    /// Sorts the operands from `start` on, and drops repeats. Drops them all and gives false if they force the gate.
    fn tidy_operands(&mut self, kind: Kind, start: usize) -> bool {
        let neutral = Wire::constant(kind == Kind::And);
        self.operands[start..].sort_unstable();
        let mut end = start;
        for index in start..self.operands.len() {
            let wire = self.operands[index];
            let previous = self.operands[start..end].last().copied();
            if wire == !neutral || previous == Some(!wire) {
                self.operands.truncate(start);
                return false;
            }
            if previous != Some(wire) {
                self.operands[end] = wire;
                end += 1;
            }
        }
        self.operands.truncate(end);
        true
    }

    #[inline]
    fn push_gate(&mut self, kind: Kind, start: usize) -> Wire {
        let level = self.operands[start..]
            .iter()
            .map(|&wire| self.level(wire))
            .max()
            .unwrap_or_default();
        self.nodes.push(Node {
            kind,
            is_named: false,
            level,
            operands: start as u32..self.operands.len() as u32,
        });
        Wire::of_node(self.nodes.len() - 1)
    }
}

#[inline]
fn operands_of<'a>(node: &Node, pool: &'a [Wire]) -> &'a [Wire] {
    &pool[node.operands.start as usize..node.operands.end as usize]
}
