//! Copies the gates under some wires into another circuit, and replaces their inputs on the way.

use rustc_hash::{FxHashMap, FxHashSet};

use super::circuit::{Circuit, Kind, Level, Wire};

/// For some inputs of a circuit, the wires of the same circuit that give their values. No input's function reads
/// that input, directly or through other functions.
pub(crate) type Functions = FxHashMap<Wire, Wire>;

/// What takes the place of an input in a copy.
pub(crate) enum Replacement {
    /// A wire of the circuit that is copied into.
    Target(Wire),
    /// The copy of another wire of the source.
    CopyOf(Wire),
}

/// A copy in progress. Each node is copied once, however many wires need it.
pub(crate) struct Copier<'a> {
    source: &'a Circuit,
    images: FxHashMap<usize, Wire>,
}

impl<'a> Copier<'a> {
    pub fn new(source: &'a Circuit) -> Copier<'a> {
        Copier {
            source,
            images: FxHashMap::default(),
        }
    }

    /// The copy of a wire in `target`, which must be the same circuit in every call.
    pub fn copy(
        &mut self,
        wire: Wire,
        target: &mut Circuit,
        replace: &mut dyn FnMut(Wire, &mut Circuit) -> Replacement,
    ) -> Wire {
        let mut pending = vec![wire.node()];
        while let Some(&node) = pending.last() {
            if self.images.contains_key(&node) {
                pending.pop();
                continue;
            }
            let kind = self.source.nodes[node].kind;
            let stand_in;
            let operands = if kind == Kind::Input {
                match replace(Wire::of_node(node), target) {
                    Replacement::Target(image) => {
                        self.images.insert(node, image);
                        continue;
                    }
                    Replacement::CopyOf(other) => stand_in = [other],
                }
                &stand_in[..]
            } else {
                self.source.operands(node)
            };
            let waiting = pending.len();
            let nodes = operands.iter().map(|operand| operand.node());
            pending.extend(nodes.filter(|operand| !self.images.contains_key(operand)));
            if pending.len() == waiting {
                let images = operands.iter().map(|&operand| self.image(operand));
                let image = if kind == Kind::Or {
                    target.or(images)
                } else {
                    target.and(images)
                };
                self.images.insert(node, image);
            }
        }
        self.image(wire)
    }

    fn image(&self, wire: Wire) -> Wire {
        self.images[&wire.node()].negated_if(wire.is_negated())
    }
}

impl Circuit {
    /// A circuit with copies of these wires, in which each function stands for its input. All other inputs are outermost.
    pub fn composed(&self, wires: &[Wire], functions: &Functions) -> (Circuit, Vec<Wire>) {
        let mut composed = Circuit::new();
        let mut copier = Copier::new(self);
        let replace = &mut |input, target: &mut Circuit| match functions.get(&input) {
            Some(&function) => Replacement::CopyOf(function),
            None => Replacement::Target(target.input(Level::default())),
        };
        let copies = wires
            .iter()
            .map(|&wire| copier.copy(wire, &mut composed, replace));
        let copies = copies.collect();
        (composed, copies)
    }

    /// The inputs without a function that these wires read, directly or through functions. They come in the order of
    /// the prefix.
    pub fn support(&self, wires: &[Wire], functions: &Functions) -> Vec<Wire> {
        let mut support = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = wires.to_vec();
        while let Some(wire) = pending.pop() {
            let node = wire.node();
            if !seen.insert(node) {
                continue;
            }
            if self.nodes[node].kind != Kind::Input {
                pending.extend(self.operands(node));
                continue;
            }
            match functions.get(&Wire::of_node(node)) {
                Some(&function) => pending.push(function),
                None => support.push(Wire::of_node(node)),
            }
        }
        support.sort_unstable_by_key(|&input| (self.level(input), input));
        support
    }
}
