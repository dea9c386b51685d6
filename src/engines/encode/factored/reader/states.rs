//! A reader with one wire for each state of the nondeterministic automaton, so that the solver does the subset
//! construction.

use super::letters::{ContentEnds, Letter, Tools};
use crate::base::error::Result;
use crate::base::ids::sorted_set;
use crate::game::automata::{Nfa, successors};
use crate::logic::formula::{Circuit, Gather, Wire};
use crate::schema::grammar::{Symbol, Term};

/// Each state that some run may be in, with the condition under which one is. It is sorted by the state.
#[derive(Clone, PartialEq)]
pub(in super::super) struct States(Vec<(Term, Wire)>);

impl States {
    pub fn new(states: &[Term]) -> States {
        let states = sorted_set(states.to_vec());
        States(
            states
                .into_iter()
                .map(|state| (state, Wire::TRUE))
                .collect(),
        )
    }

    pub fn wires(&self) -> &[(Term, Wire)] {
        &self.0
    }

    /// Whether these are states of a listed automaton.
    pub fn is_listed(&self, nfa: &Nfa) -> bool {
        self.0
            .iter()
            .any(|&(state, _)| nfa.grammar.is_listed(state))
    }

    pub fn content_models(&self, symbol: Symbol, nfa: &mut Nfa) -> Vec<Term> {
        let mut models = Vec::new();
        for &(state, _) in &self.0 {
            models.extend(nfa.edges(state, symbol).iter().map(|edge| edge.content));
        }
        sorted_set(models)
    }

    pub fn read(&mut self, letter: Letter<'_>, guard: Wire, tools: &mut Tools<'_>) -> Result<()> {
        self.read_with_start(None, letter, guard, tools)
    }

    /// Reads a letter, before which a further run may begin in the given state, under the given condition.
    pub fn read_with_start(
        &mut self,
        start: Option<(Term, Wire)>,
        letter: Letter<'_>,
        guard: Wire,
        tools: &mut Tools<'_>,
    ) -> Result<()> {
        let mut if_read = Gather::new();
        for (state, is_in) in self.0.iter().copied().chain(start) {
            tools.budget.tick()?;
            match letter {
                Letter::Leaf(leaf) => {
                    for &after in tools.nfa.after_leaf(state, leaf).iter() {
                        if_read.add(after, is_in);
                    }
                }
                Letter::Element(symbol, content) => {
                    for (after, fits) in after_element(state, symbol, content, tools.nfa) {
                        if_read.add(after, tools.circuit.and([is_in, fits]));
                    }
                }
            }
        }
        let if_read = if_read.cases(tools.circuit);
        let states = self.0.iter().chain(&if_read).map(|&(state, _)| state);
        let mut after = Vec::new();
        for state in sorted_set(states.collect()) {
            let is_in =
                tools
                    .circuit
                    .select(guard, wire_of(&if_read, state), wire_of(&self.0, state));
            if is_in != Wire::FALSE {
                after.push((state, is_in));
            }
        }
        self.0 = after;
        Ok(())
    }

    pub fn follow(&mut self, relation: &[(Term, Term)], circuit: &mut Circuit) {
        let mut after = Gather::new();
        for &(state, is_in) in &self.0 {
            for next in successors(relation, state) {
                after.add(next, is_in);
            }
        }
        self.0 = after.cases(circuit);
    }

    pub fn accepts(&self, tools: &mut Tools<'_>) -> Wire {
        let accepting = self
            .0
            .iter()
            .filter(|(state, _)| tools.nfa.grammar.is_nullable(*state));
        tools.circuit.or(accepting.map(|&(_, is_in)| is_in))
    }
}

fn wire_of(wires: &[(Term, Wire)], state: Term) -> Wire {
    match wires.binary_search_by_key(&state, |&(known, _)| known) {
        Ok(index) => wires[index].1,
        Err(_) => Wire::FALSE,
    }
}

/// The states after an element, each with the condition on the element's content under which it is reached.
pub(super) fn after_element(
    state: Term,
    symbol: Symbol,
    content: &ContentEnds,
    nfa: &mut Nfa,
) -> Vec<(Term, Wire)> {
    let mut reached = Vec::new();
    for edge in nfa.edges(state, symbol).iter() {
        for &(end, ends_there) in content.under(edge.content) {
            nfa.leave(edge, end, |after| reached.push((after, ends_there)));
        }
    }
    reached
}
