//! Membership as a QBF: one branch of a run, with ∃ for each `or` on it and ∀ for each `and`.

use super::automaton::{Automaton, Tree};
use super::formula::Formula;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::logic::formula::{Cases, Circuit, Gather, Level, Naming, Numbered, Quantifier, Wire};

struct Encoder<'a> {
    automaton: &'a Automaton,
    budget: &'a Budget,
    circuit: Circuit,
    level: Level,
    /// The conditions under which the branch meets `true`.
    accepted: Vec<Wire>,
}

pub(super) fn membership(
    automaton: &Automaton,
    word: &[Tree],
    budget: &Budget,
) -> Result<Numbered> {
    let mut encoder = Encoder {
        automaton,
        budget,
        circuit: Circuit::new(),
        level: Level::default(),
        accepted: Vec::new(),
    };
    let ends = encoder.read(word, vec![(automaton.initial, Wire::TRUE)])?;
    let accepting = ends
        .into_iter()
        .filter(|case| automaton.accepting.contains(case.0))
        .map(|case| case.1);
    let output = encoder.circuit.or(accepting.chain(encoder.accepted));
    Ok(Numbered::new(
        encoder.circuit,
        output,
        &[],
        Naming::EveryGate,
    ))
}

impl Encoder<'_> {
    fn read(&mut self, trees: &[Tree], mut states: Cases<usize>) -> Result<Cases<usize>> {
        let automaton = self.automaton;
        for tree in trees {
            self.budget.descend()?;
            let mut inner = Gather::new();
            let mut pushed = Gather::new();
            let mut closings = Vec::new();
            for (atom, holds) in self.choose(
                states
                    .iter()
                    .map(|&(state, is_in)| (automaton.opening(state, tree.label), is_in))
                    .collect(),
            )? {
                inner.add(atom.0, holds);
                pushed.add(atom.1, holds);
            }
            let inner = inner.cases(&mut self.circuit);
            let pushed = pushed.cases(&mut self.circuit);
            for (end, is_in) in self.read(&tree.children, inner)? {
                self.budget.check_formula(self.circuit.size())?;
                closings.extend(pushed.iter().map(|&(popped, is_popped)| {
                    (
                        automaton.closing(end, popped, tree.label),
                        self.circuit.and([is_in, is_popped]),
                    )
                }));
            }
            states = self.choose(closings)?;
        }
        Ok(states)
    }

    /// Follows the one formula that is in force down to an atom.
    fn choose<A: Copy + Ord>(
        &mut self,
        mut formulas: Vec<(&Formula<A>, Wire)>,
    ) -> Result<Cases<A>> {
        let mut atoms = Gather::new();
        for quantifier in [Quantifier::Exists, Quantifier::ForAll].into_iter().cycle() {
            let mut bits = Vec::new();
            let mut deeper = Vec::new();
            for (formula, in_force) in formulas {
                self.budget.tick()?;
                self.budget.check_formula(self.circuit.size())?;
                match (formula, quantifier) {
                    (Formula::Atom(atom), _) => atoms.add(*atom, in_force),
                    (Formula::Constant(value), _) => {
                        self.accepted.extend(value.then_some(in_force))
                    }
                    (Formula::Or(parts), Quantifier::Exists)
                    | (Formula::And(parts), Quantifier::ForAll) => {
                        self.level = self.level.next(quantifier);
                        bits.extend(
                            (bits.len()..Circuit::bits_for(parts.len()))
                                .map(|_| self.circuit.input(self.level)),
                        );
                        let picked = self.circuit.alternatives(&bits, parts.len());
                        deeper.extend(
                            parts
                                .iter()
                                .zip(picked)
                                .map(|(part, picked)| (part, self.circuit.and([in_force, picked]))),
                        );
                    }
                    _ => deeper.push((formula, in_force)),
                }
            }
            formulas = deeper;
            if formulas.is_empty() {
                break;
            }
        }
        Ok(atoms.cases(&mut self.circuit))
    }
}
