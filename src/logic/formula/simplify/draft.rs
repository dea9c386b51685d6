//! A circuit that is being copied from another.

use crate::logic::formula::circuit::{Circuit, Kind, Level, Wire};

pub(super) struct Draft {
    pub circuit: Circuit,
    /// For each node of the original.
    pub images: Vec<Wire>,
}

impl Draft {
    /// Starts with the inputs, in their order, or with the values that are fixed for them.
    pub fn new(original: &Circuit, fixed: impl Fn(usize) -> Option<bool>) -> Draft {
        let mut circuit = Circuit::new();
        let mut images = vec![circuit.named_input(Level::default()); original.nodes.len()];
        images[0] = Wire::TRUE;
        for (index, node) in original
            .nodes
            .iter()
            .enumerate()
            .filter(|node| node.1.kind == Kind::Input)
        {
            images[index] = match fixed(index) {
                Some(value) => Wire::constant(value),
                None if node.is_named => circuit.named_input(node.level),
                None => circuit.input(node.level),
            };
        }
        Draft { circuit, images }
    }

    pub fn image(&self, wire: Wire) -> Wire {
        self.images[wire.node()].negated_if(wire.is_negated())
    }

    /// A gate like the original's `node`, over the images of `operands`.
    pub fn gate(&mut self, original: &Circuit, node: usize, operands: &[Wire]) -> Wire {
        let Draft { circuit, images } = self;
        let operands = operands
            .iter()
            .map(|wire| images[wire.node()].negated_if(wire.is_negated()));
        match (original.nodes[node].kind, original.nodes[node].is_named) {
            (Kind::And, true) => circuit.named_or([Wire::TRUE]),
            (_, true) => circuit.named_or(operands),
            (kind, false) => circuit.gate(kind, operands),
        }
    }
}
