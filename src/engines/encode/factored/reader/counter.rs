//! A reader for a model that only counts single trees, such as `a`, `a?` or `(a | b){2,5}`.
//!
//! Nearly every member of a record is such a model. Its acceptance is a plain conjunction, which a solver sees as
//! clauses for "at least" and "at most".

use super::letters::{Letter, Meaning, Tools};
use super::states::after_element;
use crate::base::error::Result;
use crate::logic::formula::{Circuit, Wire};
use crate::schema::grammar::{Count, Term};

#[derive(Clone, PartialEq)]
pub(in super::super) struct Counter {
    count: Count,
    /// The number of letters that are there for certain.
    certain: u64,
    /// The wire at index k says that more than k of the other letters are there.
    more_than: Vec<Wire>,
    /// Each of these says that a letter is there which the model does not allow.
    faults: Vec<Wire>,
}

impl Counter {
    pub fn new(count: Count) -> Counter {
        Counter {
            count,
            certain: 0,
            more_than: Vec::new(),
            faults: Vec::new(),
        }
    }

    pub fn trees(&self) -> Term {
        self.count.trees
    }

    pub fn read(&mut self, letter: Letter<'_>, guard: Wire, tools: &mut Tools<'_>) -> Result<()> {
        let fits = match letter.meaning(tools.nfa) {
            Meaning::Ignored => return Ok(()),
            Meaning::Fatal => Wire::FALSE,
            Meaning::Tree(Letter::Leaf(_), _) => {
                Wire::constant(tools.nfa.grammar.traits(self.trees()).has_text)
            }
            Meaning::Tree(Letter::Element(symbol, content), _) => {
                let ways = after_element(self.trees(), symbol, content, tools.nfa);
                tools.circuit.or(ways.into_iter().map(|(_, fits)| fits))
            }
        };
        let fault = tools.circuit.and([guard, !fits]);
        if fault != Wire::FALSE && !self.is_dead() {
            self.faults.push(fault);
        }
        self.add(guard, tools.circuit);
        Ok(())
    }

    fn add(&mut self, guard: Wire, circuit: &mut Circuit) {
        let highest = self.count.highest_that_matters();
        if guard == Wire::TRUE {
            self.certain = highest.min(self.certain + 1);
            return;
        }
        if (self.more_than.len() as u64) < highest - self.certain {
            self.more_than.push(Wire::FALSE);
        }
        // From the top, so that each wire is built from the old one below it.
        for index in (0..self.more_than.len()).rev() {
            let one_less = index
                .checked_sub(1)
                .map_or(Wire::TRUE, |below| self.more_than[below]);
            let passes_now = circuit.and([guard, one_less]);
            self.more_than[index] = circuit.or([self.more_than[index], passes_now]);
        }
    }

    fn at_least(&self, number: u64) -> Wire {
        if number <= self.certain {
            return Wire::TRUE;
        }
        let index = usize::try_from(number - self.certain - 1).unwrap_or(usize::MAX);
        self.more_than.get(index).copied().unwrap_or(Wire::FALSE)
    }

    fn has_too_many(&self) -> Wire {
        self.count
            .max
            .map_or(Wire::FALSE, |max| self.at_least(max.saturating_add(1)))
    }

    pub fn accepts(&self, circuit: &mut Circuit) -> Wire {
        let without_faults = self.faults.iter().map(|&fault| !fault);
        circuit.and(without_faults.chain([self.at_least(self.count.min), !self.has_too_many()]))
    }

    pub fn is_dead(&self) -> bool {
        self.faults.last() == Some(&Wire::TRUE) || self.has_too_many() == Wire::TRUE
    }
}
