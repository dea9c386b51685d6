//! Writes a proof of the least cost of a cover for VeriPB 3, by running branch and bound once more.
//!
//! The proof names the cheapest cover, and so may assume that the cost is less. Each bound is the sum of that assumption and of the
//! rows with their multipliers. Unit propagation on this sum fixes the same columns as the search, or closes the same node. So each
//! branch ends in a clause against its decisions, and the last one is empty.

use std::fmt::Write;

use super::branching::{Branching, Listener};
use super::cover::{Cover, SCALE};
use super::proof::{name, not_the_cheapest};
use crate::base::error::Result;
use crate::base::limits::Stop;
use crate::logic::formula::Wcnf;

struct Proof<'a> {
    problem: &'a Wcnf,
    cover: &'a Cover,
    text: String,
    /// The number of the constraint that the cost is less than that of the cheapest cover.
    assumption: usize,
    /// The number of the latest constraint.
    latest: usize,
    /// The columns that are chosen by a decision, each with the first constraint after that.
    decisions: Vec<(usize, usize)>,
    has_found_a_cheaper_one: bool,
}

pub(super) fn proof(
    problem: &Wcnf,
    cover: &Cover,
    cheapest: &[bool],
    stop: &Stop,
) -> Result<Vec<u8>> {
    let cost = problem.cost_of(cheapest);
    let clauses = problem.hard.clause_count();
    let literals = problem.priced.iter().zip(cheapest);
    let model =
        literals.map(|(&(literal, _), &is_true)| name(if is_true { literal } else { !literal }));
    let mut proof = Proof {
        problem,
        cover,
        text: format!(
            "pseudo-Boolean proof version 3.0\nf {clauses};\nsoli {};\n",
            Vec::from_iter(model).join(" ")
        ),
        assumption: clauses + 1,
        latest: clauses + 1,
        decisions: Vec::new(),
        has_found_a_cheaper_one: false,
    };
    Branching::new(cover, Some(cost), &mut proof).run(stop)?;
    if proof.has_found_a_cheaper_one {
        return Err(not_the_cheapest());
    }
    proof.refute_decisions();
    let ending = format!(
        "output NONE;\nconclusion BOUNDS {cost} : {} {cost};\nend pseudo-Boolean proof;\n",
        proof.latest
    );
    Ok((proof.text + &ending).into_bytes())
}

// Writing to a string cannot fail, so the results of `write!` are dropped.
impl Proof<'_> {
    fn refute_decisions(&mut self) {
        self.text += "rup ";
        for &(column, _) in &self.decisions {
            _ = write!(self.text, "1 {} ", name(!self.problem.priced[column].0));
        }
        self.text += ">= 1;\n";
        self.latest += 1;
    }
}

impl Listener for Proof<'_> {
    fn found(&mut self, _: Vec<bool>) {
        self.has_found_a_cheaper_one = true;
    }

    fn bounded(&mut self, _: u64) {}

    fn relied_on(&mut self, multipliers: &[(usize, i64)]) {
        _ = write!(self.text, "pol {} {SCALE} *", self.assumption);
        for &(row, multiplier) in multipliers.iter().filter(|(_, multiplier)| *multiplier > 0) {
            _ = write!(
                self.text,
                " {} {multiplier} * +",
                self.cover.clauses[row] + 1
            );
        }
        self.text += ";\n";
        self.latest += 1;
    }

    fn entered(&mut self, column: usize) {
        self.decisions.push((column, self.latest + 1));
    }

    /// What was derived under the decision is deleted, since it would slow every later propagation down.
    fn left(&mut self) {
        self.refute_decisions();
        if let Some((_, first)) = self
            .decisions
            .pop()
            .filter(|&(_, first)| first < self.latest)
        {
            _ = writeln!(self.text, "del range {first} {};", self.latest);
        }
    }
}
