//! A reader for an interleave or an `xs:all`, which is valid exactly when each member's own letters are.

use super::letters::{Letter, Meaning, Member, Tools};
use crate::base::error::Result;
use crate::game::automata::Nfa;
use crate::logic::formula::{Circuit, Level, Wire};
use crate::schema::grammar::Term;

#[derive(Clone, PartialEq)]
pub(in super::super) struct Record<M> {
    model: Term,
    /// The readers of the members that have had a letter, sorted by the member's index.
    touched: Vec<(usize, M)>,
    /// The number of members that need a letter and have had none.
    missing: usize,
    /// Each of these says that a letter is there which no member takes.
    faults: Vec<Wire>,
    is_dead: bool,
}

impl<M: Member> Record<M> {
    pub fn new(model: Term, nfa: &mut Nfa) -> Record<M> {
        Record {
            model,
            touched: Vec::new(),
            missing: nfa.members(model).required,
            faults: Vec::new(),
            is_dead: false,
        }
    }

    pub fn model(&self) -> Term {
        self.model
    }

    pub fn is_dead(&self) -> bool {
        self.is_dead
    }

    pub fn read(&mut self, letter: Letter<'_>, guard: Wire, tools: &mut Tools<'_>) -> Result<()> {
        let (letter, takers) = match letter.meaning(tools.nfa) {
            _ if self.is_dead => return Ok(()),
            Meaning::Ignored => return Ok(()),
            Meaning::Fatal => (letter, Vec::new()),
            Meaning::Tree(tree, symbol) => (tree, tools.nfa.members_taking(self.model, symbol)),
        };
        if takers.is_empty() {
            self.faults.push(guard);
            self.is_dead = guard == Wire::TRUE;
            return Ok(());
        }
        // Which member takes the letter is no move of either player. So it is decided last, when all moves are known.
        let bits = Circuit::bits_for(takers.len());
        let bits: Vec<Wire> = (0..bits)
            .map(|_| tools.circuit.input(Level::INNERMOST))
            .collect();
        let picks = tools.circuit.alternatives(&bits, takers.len());
        for (index, is_picked) in takers.into_iter().zip(picks) {
            let is_taken = tools.circuit.and([guard, is_picked]);
            let member = self.member(index, tools)?;
            member.read(letter, is_taken, tools)?;
            self.is_dead |= member.is_dead();
        }
        Ok(())
    }

    fn member(&mut self, index: usize, tools: &mut Tools<'_>) -> Result<&mut M> {
        let place = match self
            .touched
            .binary_search_by_key(&index, |(known, _)| *known)
        {
            Ok(place) => place,
            Err(place) => {
                let model = tools.nfa.members(self.model).terms[index];
                if !tools.nfa.grammar.is_nullable(model) {
                    self.missing -= 1;
                }
                self.touched
                    .insert(place, (index, M::new(model, tools.nfa, tools.budget)?));
                place
            }
        };
        Ok(&mut self.touched[place].1)
    }

    pub fn accepts(&self, tools: &mut Tools<'_>) -> Wire {
        if self.missing > 0 || self.is_dead {
            return Wire::FALSE;
        }
        let mut conditions: Vec<Wire> = self.faults.iter().map(|&fault| !fault).collect();
        for (_, member) in &self.touched {
            conditions.push(member.accepts(tools));
        }
        tools.circuit.and(conditions)
    }
}
