//! Weighted MaxSAT: clauses that must hold, and literals that each have a price.

use std::io::{self, Write};
use std::sync::Arc;

use rustsat::types::Lit;

use super::cnf::Cnf;
use super::dimacs::Lines;
use super::sums::Linear;
use crate::base::ids::OrderedMap;

/// The sum of all prices must not pass this, as the MaxSAT Evaluations demand.
pub(crate) const HIGHEST_COST: u64 = i64::MAX as u64;

#[derive(Clone)]
pub(crate) struct Wcnf {
    pub hard: Arc<Cnf>,
    /// A model pays the price of each of these literals that it makes true. No variable comes twice.
    pub priced: Vec<(Lit, u64)>,
    /// These must hold too. Only a problem that is written as OPB has any.
    pub linear: Vec<Linear<Lit>>,
}

/// A file format for such a problem.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum WeightedFormat {
    /// That of the MaxSAT Evaluations since 2022, which has no header.
    Wcnf,
    /// That of the earlier ones, in which a hard clause has a weight above the sum of all others.
    OldWcnf,
    /// That of the Pseudo-Boolean Competition.
    Opb,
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

    pub fn write(
        &self,
        format: WeightedFormat,
        comments: &[String],
        output: &mut dyn Write,
    ) -> io::Result<()> {
        let mut lines = Lines::new(output);
        if format == WeightedFormat::Opb {
            return self.write_opb(comments, lines);
        }
        debug_assert!(self.linear.is_empty(), "WCNF has no linear constraints");
        lines.comments("c ", comments)?;
        let mut hard = "h ".to_owned();
        if format == WeightedFormat::OldWcnf {
            let top = self.paid().map(|(_, price)| price).sum::<u64>() + 1;
            let clauses = self.hard.clause_count() + self.paid().count();
            lines.end(&format!("p wcnf {} {clauses} {top}", self.hard.variables))?;
            hard = format!("{top} ");
        }
        for clause in self.hard.clauses() {
            lines.text(&hard);
            for literal in clause {
                lines.number(literal.to_ipasir()).text(" ");
            }
            lines.end("0")?;
        }
        for (literal, price) in self.paid() {
            lines
                .number(price)
                .text(" ")
                .number((!literal).to_ipasir())
                .end(" 0")?;
        }
        lines.finish()
    }

    /// The priced literals that cost anything.
    fn paid(&self) -> impl Iterator<Item = (Lit, u64)> {
        self.priced.iter().copied().filter(|&(_, price)| price > 0)
    }

    fn write_opb(&self, comments: &[String], mut lines: Lines<'_>) -> io::Result<()> {
        let constraints = self.hard.clause_count() + self.linear.len();
        lines.end(&format!(
            "* #variable= {} #constraint= {constraints}",
            self.hard.variables
        ))?;
        lines.comments("* ", comments)?;
        if self.paid().next().is_some() {
            let offset = write_sum(self.paid(), lines.text("min: "));
            debug_assert_eq!(
                offset, 0,
                "a call is a variable, and not the negation of one"
            );
            lines.end(";")?;
        }
        let clauses = self.hard.clauses().map(|clause| Linear {
            terms: clause.iter().map(|&literal| (literal, 1)).collect(),
            least: 1,
        });
        for Linear { terms, least } in clauses.chain(self.linear.iter().cloned()) {
            let offset = write_sum(terms.into_iter(), &mut lines);
            lines
                .text(">= ")
                .number(i128::from(least) - offset)
                .end(" ;")?;
        }
        lines.finish()
    }
}

/// Writes a sum without negated variables, which not all solvers read. It gives the constant that this leaves out.
fn write_sum(terms: impl Iterator<Item = (Lit, u64)>, lines: &mut Lines<'_>) -> i128 {
    let mut offset = 0;
    let mut by_variable: OrderedMap<usize, i128> = OrderedMap::default();
    for (literal, weight) in terms {
        let weight = i128::from(weight);
        offset += if literal.is_neg() { weight } else { 0 };
        *by_variable.entry(literal.vidx()).or_default() +=
            if literal.is_neg() { -weight } else { weight };
    }
    for (variable, coefficient) in by_variable {
        lines.text(&format!("{coefficient:+} x{} ", variable + 1));
    }
    offset
}
