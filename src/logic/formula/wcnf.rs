//! Weighted MaxSAT: clauses that must hold, and literals that each have a price.

use std::io::{self, Write};
use std::sync::Arc;

use rustsat::types::Lit;

use super::cnf::Cnf;
use super::dimacs::Lines;

/// The sum of all prices must not pass this, as the MaxSAT Evaluations demand.
pub(crate) const HIGHEST_COST: u64 = i64::MAX as u64;

#[derive(Clone)]
pub(crate) struct Wcnf {
    pub hard: Arc<Cnf>,
    /// A model pays the price of each of these literals that it makes true. No variable comes twice.
    pub priced: Vec<(Lit, u64)>,
}

impl Wcnf {
    /// The cost of a choice, which says of each priced literal whether it is true.
    pub fn cost_of(&self, choice: &[bool]) -> u64 {
        let paid = self
            .priced
            .iter()
            .zip(choice)
            .filter(|(_, is_true)| **is_true);
        paid.map(|((_, price), _)| price).sum()
    }

    /// Writes the format of the MaxSAT Evaluations since 2022, which has no header.
    pub fn write(&self, comments: &[String], output: &mut dyn Write) -> io::Result<()> {
        let mut lines = Lines::new(output);
        lines.comments("c ", comments)?;
        for clause in self.hard.clauses() {
            lines.text("h ");
            for literal in clause {
                lines.number(literal.to_ipasir()).text(" ");
            }
            lines.end("0")?;
        }
        for &(literal, price) in self.priced.iter().filter(|(_, price)| *price > 0) {
            lines
                .number(price)
                .text(" ")
                .number((!literal).to_ipasir())
                .end(" 0")?;
        }
        lines.finish()
    }
}
