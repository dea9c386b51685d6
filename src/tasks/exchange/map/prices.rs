//! The map of a formula for plans, and a MaxSAT solver's answer to that formula.

use std::io::{BufReader, Read};

use rustsat::types::Lit;

use super::decode::{Decoded, Move};
use super::file::{FORMAT, Map, Price, Sum, THIRD_FORMAT};
use crate::base::error::{Error, Position, Result};
use crate::base::ids::sorted_set;
use crate::game::report::Verdict;
use crate::logic::formula::{HIGHEST_COST, Linear, Wcnf};
use crate::logic::solver::Fault;
use crate::logic::solver::maxsat::WeightedAnswer;

const NO_PLAN: &str = "no fixed plan is safe, on the solver's word; a strategy that waits for the replies may still be";

impl Map {
    pub(crate) fn set_prices(&mut self, problem: &Wcnf, lacks_costs: bool) {
        let price = |&(literal, cost): &(Lit, u64)| Price {
            variable: literal.vidx() + 1,
            cost,
        };
        self.prices = Some(problem.priced.iter().map(price).collect());
        self.lacks_costs = lacks_costs;
        let sum = |Linear { terms, least }: &Linear<Lit>| Sum {
            terms: terms
                .iter()
                .map(|&(literal, weight)| (literal.to_ipasir(), weight))
                .collect(),
            least: *least,
        };
        self.sums = problem.linear.iter().map(sum).collect();
        self.format = self.format.max(if lacks_costs || !self.sums.is_empty() {
            FORMAT
        } else {
            THIRD_FORMAT
        });
    }

    /// Whether any prices are on distinct variables of call nodes, and their sum is within bounds.
    pub(super) fn prices_fit(&self) -> bool {
        let Some(prices) = &self.prices else {
            return true;
        };
        let total = prices
            .iter()
            .fold(0, |total: u64, price| total.saturating_add(price.cost));
        let variables = sorted_set(prices.iter().map(|price| price.variable).collect());
        let mut terms = self.sums.iter().flat_map(|sum| &sum.terms);
        self.formula.is_some()
            && terms.all(|(literal, _)| {
                (1..=self.variables.len()).contains(&(literal.unsigned_abs() as usize))
            })
            && total <= HIGHEST_COST
            && variables.len() == prices.len()
            && variables
                .iter()
                .all(|&variable| self.call_of(variable).is_some())
    }

    /// The move of calling the node that a variable stands for.
    fn call_of(&self, variable: usize) -> Option<Move> {
        let node = self
            .nodes
            .get(self.variables.get(variable.checked_sub(1)?)?.node?)?;
        Some(Move {
            line: node.line,
            column: node.column,
            service: node.service.clone()?,
            call: true,
            state: None,
        })
    }

    /// The formula, if it is one for plans.
    pub(super) fn weighted(&self) -> Option<Wcnf> {
        let prices = self.prices.as_ref()?;
        if !self.prices_fit() {
            return None;
        }
        let literal = |&(number, weight): &(i32, u64)| {
            (Lit::new(number.unsigned_abs() - 1, number < 0), weight)
        };
        let linear = |sum: &Sum| Linear {
            terms: sum.terms.iter().map(literal).collect(),
            least: sum.least,
        };
        Some(Wcnf {
            linear: self.sums.iter().map(linear).collect(),
            hard: self.formula.as_ref()?.to_cnf(self.variables.len()).into(),
            priced: prices
                .iter()
                .map(|price| (Lit::positive(price.variable as u32 - 1), price.cost))
                .collect(),
        })
    }

    pub(super) fn decode_plan(
        &self,
        problem: &Wcnf,
        name: &str,
        output: impl Read,
    ) -> Result<Decoded> {
        let answer = WeightedAnswer::read(BufReader::new(output), problem.hard.variables)
            .map_err(|cause| Error::input(cause.to_string()))?;
        let search = answer.judged(problem).map_err(|Fault { line, why }| {
            Error::input(why).at(Position { line, column: 1 }.in_file(name))
        })?;
        let mut decoded = Decoded {
            verdict: Verdict::Unknown,
            document: self.document.clone(),
            replay: self.replay,
            failures: self.failures,
            moves: Vec::new(),
            reply_moves: Vec::new(),
            replies: Vec::new(),
            cost: None,
            optimal: None,
            assumptions: Vec::new(),
            checked: false,
            notes: Vec::new(),
        };
        if search.is_infeasible {
            decoded.verdict = Verdict::Unsafe;
            decoded.notes.push(NO_PLAN.to_owned());
        } else if let Some((choice, cost)) = &search.best {
            let called = problem
                .priced
                .iter()
                .zip(choice)
                .filter(|(_, is_called)| **is_called);
            decoded.moves = called
                .filter_map(|((literal, _), _)| self.call_of(literal.vidx() + 1))
                .collect();
            decoded.verdict = Verdict::Safe;
            decoded.cost = Some(*cost);
            decoded.optimal = (!self.lacks_costs).then_some(search.is_finished());
            decoded.checked = true;
        }
        Ok(decoded)
    }
}
