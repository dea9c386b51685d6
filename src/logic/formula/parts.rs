//! Splits a quantified circuit into parts that share no input.
//!
//! **Claim: the circuit is true exactly when every part is.** It is their conjunction, and a quantifier moves past a
//! conjunct that lacks its variable. So the winner's functions for the parts are together those for the whole, and
//! functions that make one part false make the whole false. `solver/winning/tests.rs` holds that against brute force.

use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Wire};
use super::cnf::Quantifier;
use super::copying::{Copier, Functions, Replacement};
use crate::base::ids::{OrderedMap, sorted_set};

/// Some conjuncts of a larger circuit, as a circuit of their own.
pub(crate) struct Part {
    pub circuit: Circuit,
    pub output: Wire,
    /// Each of its inputs with the one of the larger circuit that it stands for, in the order of the prefix.
    pub inputs: OrderedMap<Wire, Wire>,
}

impl Circuit {
    /// The conjuncts of a wire, in groups that share no input. The order depends on the circuit alone.
    pub fn independent_conjuncts(&self, output: Wire) -> Vec<Vec<Wire>> {
        let conjuncts = sorted_set(self.conjuncts(output));
        let signs = self.signs(&conjuncts);
        // This is a union-find forest of the nodes in use.
        let mut parents: Vec<usize> = (0..signs.len()).collect();
        for node in (1..signs.len()).filter(|&node| signs[node] != 0) {
            for operand in self.operands(node) {
                let joined = root(operand.node(), &mut parents);
                parents[joined] = root(node, &mut parents);
            }
        }
        let mut groups: OrderedMap<usize, Vec<Wire>> = OrderedMap::default();
        for conjunct in conjuncts {
            groups
                .entry(root(conjunct.node(), &mut parents))
                .or_default()
                .push(conjunct);
        }
        groups.into_values().collect()
    }
}

fn root(mut node: usize, parents: &mut [usize]) -> usize {
    while parents[node] != node {
        parents[node] = parents[parents[node]];
        node = parents[node];
    }
    node
}

impl Part {
    /// The conjunction of some wires of `whole`. The inputs in `fixed` have constant functions, which take their place.
    pub fn new(whole: &Circuit, conjuncts: &[Wire], fixed: &Functions) -> Part {
        let mut circuit = Circuit::new();
        let mut inputs = OrderedMap::default();
        let mut images: FxHashMap<Wire, Wire> = fixed.clone();
        for original in whole.support(conjuncts, fixed) {
            let own = circuit.input(whole.level(original));
            inputs.insert(own, original);
            images.insert(original, own);
        }
        let mut copier = Copier::new(whole);
        let replace = &mut |input, _: &mut Circuit| Replacement::Target(images[&input]);
        let copies = conjuncts
            .iter()
            .map(|&conjunct| copier.copy(conjunct, &mut circuit, replace));
        let copies: Vec<Wire> = copies.collect();
        Part {
            output: circuit.and(copies),
            circuit,
            inputs,
        }
    }

    /// The inputs of the player who wants the output to have this value, in the order of the prefix.
    pub fn inputs_of(&self, wants_true: bool) -> Vec<Wire> {
        let is_own = |&input: &Wire| {
            (self.circuit.level(input).quantifier() == Quantifier::Exists) == wants_true
        };
        self.inputs.keys().copied().filter(is_own).collect()
    }

    /// Copies functions for some of its inputs into the larger circuit, and adds them to `all`.
    pub fn copy_back(&self, functions: &Functions, whole: &mut Circuit, all: &mut Functions) {
        let mut copier = Copier::new(&self.circuit);
        let replace = &mut |input, _: &mut Circuit| Replacement::Target(self.inputs[&input]);
        for (own, &original) in &self.inputs {
            if let Some(&function) = functions.get(own) {
                all.insert(original, copier.copy(function, whole, replace));
            }
        }
    }
}
