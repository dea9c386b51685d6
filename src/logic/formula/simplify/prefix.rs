//! Drops the alternations between moves that do not depend on each other.
//!
//! A quantifier need only span the conjuncts that hold its variable. Pushing each inwards as far as that
//! allows, from the innermost on, gives a tree. Any prefix that keeps the order along its branches is
//! equivalent, and the one taken here puts each move as far out as it can go.

use crate::logic::formula::circuit::{Circuit, Kind, Level, Wire};

/// Gates that lie under one quantifier, as a union-find forest.
struct Scopes {
    parents: Vec<usize>,
}

impl Scopes {
    fn root(&mut self, mut node: usize) -> usize {
        while self.parents[node] != node {
            self.parents[node] = self.parents[self.parents[node]];
            node = self.parents[node];
        }
        node
    }
}

pub(super) fn shorten(circuit: &mut Circuit, output: Wire) {
    let is_disjunction = circuit.junction(output) == Some(Kind::Or);
    let signs = circuit.signs(&circuit.conjuncts(output.negated_if(is_disjunction)));
    let count = circuit.nodes.len();
    let is_input = |node: usize| circuit.nodes[node].kind == Kind::Input;

    let mut scopes = Scopes {
        parents: (0..count).collect(),
    };
    let mut uses = Vec::new();
    for gate in (1..count).filter(|&gate| signs[gate] != 0) {
        for operand in circuit.operands(gate).iter().map(|wire| wire.node()) {
            if is_input(operand) {
                uses.push((operand, gate));
            } else {
                let inner = scopes.root(operand);
                let outer = scopes.root(gate);
                scopes.parents[inner] = outer;
            }
        }
    }
    // Each input becomes the root of the scopes that use it, so a root input is its scope's outermost.
    uses.sort_unstable_by_key(|&(input, _)| (circuit.nodes[input].level, input));
    let mut enclosing: Vec<Option<usize>> = vec![None; count];
    for &(input, gate) in uses.iter().rev() {
        let scope = scopes.root(gate);
        if scope != input {
            scopes.parents[scope] = input;
            enclosing[scope] = Some(input);
        }
    }
    let mut inputs: Vec<usize> = (0..count).filter(|&node| is_input(node)).collect();
    inputs.sort_by_key(|&input| circuit.nodes[input].level);
    for input in inputs {
        let outside = enclosing[input].map_or(Level::default(), |outer| circuit.nodes[outer].level);
        circuit.nodes[input].level = outside.next(circuit.nodes[input].level.quantifier());
    }
    for gate in 1..count {
        if circuit.nodes[gate].kind != Kind::Input {
            circuit.nodes[gate].level = circuit
                .operands(gate)
                .iter()
                .map(|&wire| circuit.level(wire))
                .max()
                .unwrap_or_default();
        }
    }
}
