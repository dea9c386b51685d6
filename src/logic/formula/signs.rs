//! How a circuit's outputs depend on its nodes.

use super::circuit::{Circuit, Kind, Wire};

pub(super) const POSITIVE: u8 = 1;
pub(super) const NEGATIVE: u8 = 2;

impl Circuit {
    /// For each node, the signs with which the roots depend on it.
    pub(super) fn signs(&self, roots: &[Wire]) -> Vec<u8> {
        let mut signs = vec![0u8; self.nodes.len()];
        for root in roots {
            signs[root.node()] |= if root.is_negated() {
                NEGATIVE
            } else {
                POSITIVE
            };
        }
        for node in (1..signs.len()).rev() {
            let own = signs[node];
            if own == 0 {
                continue;
            }
            let flipped = (own & POSITIVE) << 1 | (own & NEGATIVE) >> 1;
            for operand in self.operands(node) {
                signs[operand.node()] |= if operand.is_negated() { flipped } else { own };
            }
        }
        signs
    }

    /// For each node, how often it is a root or an operand under one.
    pub(super) fn uses(&self, roots: &[Wire]) -> Vec<u32> {
        let mut uses = vec![0; self.nodes.len()];
        for root in roots.iter() {
            uses[root.node()] += 1;
        }
        for node in (1..uses.len()).rev() {
            if uses[node] > 0 {
                for operand in self.operands(node).iter() {
                    uses[operand.node()] += 1;
                }
            }
        }
        uses
    }

    /// What a wire is of its signed operands, by De Morgan. `None` for an input, a constant or a named gate.
    #[inline]
    pub(super) fn junction(&self, wire: Wire) -> Option<Kind> {
        let node = &self.nodes[wire.node()];
        let is_plain_gate = node.kind != Kind::Input && !node.is_named && !wire.is_constant();
        is_plain_gate.then(|| {
            if (node.kind == Kind::And) != wire.is_negated() {
                Kind::And
            } else {
                Kind::Or
            }
        })
    }

    pub(super) fn signed_operands(&self, wire: Wire) -> impl Iterator<Item = Wire> {
        self.operands(wire.node())
            .iter()
            .map(move |operand| operand.negated_if(wire.is_negated()))
    }

    /// The wires that `wire` is the conjunction of, through any nesting.
    pub(super) fn conjuncts(&self, wire: Wire) -> Vec<Wire> {
        let mut conjuncts = Vec::new();
        let mut pending = vec![wire];
        let mut is_seen = vec![false; self.nodes.len()];
        while let Some(wire) = pending.pop() {
            if self.junction(wire) != Some(Kind::And) {
                conjuncts.push(wire);
            } else if !std::mem::replace(&mut is_seen[wire.node()], true) {
                pending.extend(self.signed_operands(wire));
            }
        }
        conjuncts
    }
}
