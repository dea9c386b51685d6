//! Evaluates a circuit while a play goes on. The winner's inputs follow functions, and the loser's are set one by one.

use rustc_hash::FxHashSet;

use super::circuit::{Circuit, Kind, Wire};
use super::copying::Functions;

/// A circuit, with the values that are known so far.
///
/// **Invariant: a value that is known stays right, whatever the open inputs become.** So no node is evaluated twice,
/// and a whole play takes time in proportion to the circuit.
pub(crate) struct Evaluator {
    pub circuit: Circuit,
    pub functions: Functions,
    /// By node.
    values: Vec<Option<bool>>,
    /// The nodes whose values are known, in the order in which they became so.
    trail: Vec<usize>,
}

/// A moment to which an evaluator can go back.
#[derive(Clone, Copy)]
pub(crate) struct Moment(usize);

impl Evaluator {
    pub fn new(circuit: Circuit, functions: Functions) -> Evaluator {
        Evaluator {
            circuit,
            functions,
            values: Vec::new(),
            trail: Vec::new(),
        }
    }

    /// Gives a value to an input without a function, unless it has one already.
    pub fn set(&mut self, input: Wire, value: bool) {
        debug_assert!(!self.functions.contains_key(&input));
        self.values.resize(self.circuit.nodes.len(), None);
        if !input.is_constant() && self.values[input.node()].is_none() {
            self.note(input.node(), value);
        }
    }

    /// The value of a wire, unless it depends on an open input.
    pub fn value(&mut self, wire: Wire) -> Option<bool> {
        self.evaluate(wire, None)
    }

    /// The value of a wire, once every open input that it reads has been made false.
    pub fn settle(&mut self, wire: Wire) -> bool {
        self.evaluate(wire, Some(false)) == Some(true)
    }

    pub fn now(&self) -> Moment {
        Moment(self.trail.len())
    }

    /// Forgets all that has become known since a moment.
    pub fn go_back(&mut self, moment: Moment) {
        for node in self.trail.drain(moment.0..) {
            self.values[node] = None;
        }
    }

    /// Open inputs get the value `default`, if there is one.
    fn evaluate(&mut self, wire: Wire, default: Option<bool>) -> Option<bool> {
        self.values.resize(self.circuit.nodes.len(), None);
        let mut open = FxHashSet::default();
        let mut pending = vec![wire.node()];
        while let Some(&node) = pending.last() {
            let is_done = |node: &usize| self.values[*node].is_some() || open.contains(node);
            if is_done(&node) {
                pending.pop();
                continue;
            }
            let kind = self.circuit.nodes[node].kind;
            let operands = match kind {
                Kind::Input => self
                    .functions
                    .get(&Wire::of_node(node))
                    .map(std::slice::from_ref),
                _ => Some(self.circuit.operands(node)),
            };
            let waiting = pending.len();
            let nodes = operands
                .unwrap_or_default()
                .iter()
                .map(|operand| operand.node());
            pending.extend(nodes.filter(|operand| !is_done(operand)));
            if pending.len() > waiting {
                continue;
            }
            match operands.map_or(default, |operands| self.combined(kind, operands)) {
                Some(value) => self.note(node, value),
                None => _ = open.insert(node),
            }
        }
        self.known(wire)
    }

    /// The value of a gate over these operands, as far as theirs are known.
    fn combined(&self, kind: Kind, operands: &[Wire]) -> Option<bool> {
        let decisive = kind == Kind::Or;
        let mut values = operands.iter().map(|&operand| self.known(operand));
        if values.clone().any(|value| value == Some(decisive)) {
            return Some(decisive);
        }
        values.all(|value| value.is_some()).then_some(!decisive)
    }

    fn known(&self, wire: Wire) -> Option<bool> {
        self.values[wire.node()].map(|value| value != wire.is_negated())
    }

    fn note(&mut self, node: usize, value: bool) {
        self.values[node] = Some(value);
        self.trail.push(node);
    }
}
