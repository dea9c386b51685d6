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
    /// The latest letters, if they have one guard. They are added in one step, with their number as its weight.
    streak: Option<Streak>,
    /// Each of these says that a letter is there which the model does not allow.
    faults: Vec<Wire>,
}

#[derive(Clone, PartialEq)]
struct Streak {
    guard: Wire,
    letters: usize,
    /// The wires of the sum before the first of them.
    before: Vec<Wire>,
}

impl Counter {
    pub fn new(count: Count) -> Counter {
        Counter {
            count,
            certain: 0,
            more_than: Vec::new(),
            streak: None,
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
        let mut streak = self
            .streak
            .take()
            .filter(|streak| streak.guard == guard)
            .unwrap_or_else(|| Streak {
                guard,
                letters: 0,
                before: self.more_than.clone(),
            });
        streak.letters += 1;
        self.more_than.clone_from(&streak.before);
        let highest = usize::try_from(highest - self.certain).unwrap_or(usize::MAX);
        circuit.add_weight(&mut self.more_than, highest, guard, streak.letters);
        // A count of at most one has no use for weights, and equal readers of it should compare equal.
        self.streak = (highest > 2).then_some(streak);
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
