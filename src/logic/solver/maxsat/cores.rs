//! Core-guided search (the algorithm OLL; Morgado, Dodaro and Marques-Silva, 2014).
//!
//! The solver is asked for a model in which no priced literal is true. If there is none, it names a *core*: literals
//! of which at least one must be true. The least price in the core is then certain to be paid. It is taken off each of
//! them, and a new literal that says "two of them are true" gets that price instead.
//!
//! **An example.** a costs 3, b costs 5, and the core is {a, b}. The bound rises by 3. Now a is free, b costs 2, and
//! "both" costs 3. So a alone costs 3 + 0, b alone 3 + 2, and both 3 + 2 + 3, as before.
//!
//! **Invariant: for every model, the bound plus the prices that it pays now is at most its true cost, and equals it if
//! it pays none.** So a model that pays nothing is the cheapest.

use rustsat::types::Lit;

use super::counters::{AtLeast, Counters};
use super::search::News;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::ids::OrderedMap;
use crate::logic::formula::Wcnf;
use crate::logic::sat_solver::Incremental;

/// A core is handed back to the solver this many times at most, which often makes it smaller.
const TRIMMINGS: usize = 3;
/// A core of up to this many literals is tried without each of them, if it is not the solver's whole work.
const SHRUNK_CORE: usize = 12;

/// A literal whose truth has a price.
#[derive(Clone, Copy)]
struct Priced {
    price: u64,
    /// What it says of a core's literals, if it is the output of a counter.
    statement: Option<AtLeast>,
}

/// What was paid for one core.
pub(super) struct Paid {
    /// The core's row in the counters.
    pub row: usize,
    pub price: u64,
}

pub(super) struct Cores<'a> {
    problem: &'a Wcnf,
    sat: Box<dyn Incremental>,
    priced: OrderedMap<Lit, Priced>,
    counters: Counters,
    paid: Vec<Paid>,
    /// The statements that get their price once the solver has found a model again. Until then, cores stay disjoint.
    delayed: Vec<(AtLeast, u64)>,
    bound: u64,
}

impl<'a> Cores<'a> {
    /// Searches among the models that make the `fixed` literals true.
    pub fn new(
        problem: &'a Wcnf,
        fixed: &[Lit],
        mut sat: Box<dyn Incremental>,
    ) -> Result<Cores<'a>> {
        sat.reserve(problem.hard.variables)?;
        for &literal in fixed {
            sat.add_clause(&[literal])?;
        }
        for clause in problem.hard.clauses() {
            sat.add_clause(clause)?;
        }
        let mut priced = OrderedMap::default();
        for &(literal, price) in problem.priced.iter().filter(|(_, price)| *price > 0) {
            priced.insert(
                literal,
                Priced {
                    price,
                    statement: None,
                },
            );
        }
        let mut bound = 0;
        for literal in fixed {
            bound += priced.swap_remove(literal).map_or(0, |paid| paid.price);
        }
        Ok(Cores {
            problem,
            sat,
            priced,
            counters: Counters::new(problem.hard.variables),
            paid: Vec::new(),
            delayed: Vec::new(),
            bound,
        })
    }

    /// Ends the search, and gives what its bound rests on.
    pub fn into_reasons(self) -> (Counters, Vec<Paid>) {
        (self.counters, self.paid)
    }

    /// Runs until the optimum is known, or until `tell` answers that it has heard enough.
    pub fn run(&mut self, tell: &mut dyn FnMut(News) -> bool) -> Result<()> {
        if !self.sat.solve(&[])? {
            tell(News::Infeasible);
            return Ok(());
        }
        // Only literals of at least this price are asked to be false, so that early cores raise the bound most.
        let mut threshold = u64::MAX;
        loop {
            if !tell(News::Choice(self.choice()?)) {
                return Ok(());
            }
            if self.delayed.is_empty() {
                let prices = self.priced.values().map(|priced| priced.price);
                let Some(next) = prices.filter(|&price| price < threshold).max() else {
                    tell(News::Bound(self.bound));
                    return Ok(());
                };
                threshold = next - next / 3;
            }
            for (statement, price) in std::mem::take(&mut self.delayed) {
                self.put_price_on(statement, price)?;
            }
            while let Some(core) = self.next_core(threshold)? {
                self.pay_for(&core);
                if !tell(News::Bound(self.bound)) {
                    return Ok(());
                }
            }
        }
    }

    fn choice(&self) -> Result<Vec<bool>> {
        let is_true =
            |&(literal, _): &(Lit, u64)| Ok(self.sat.holds(literal.var())? == literal.is_pos());
        self.problem.priced.iter().map(is_true).collect()
    }

    /// It is `None` if the solver has found a model.
    fn next_core(&mut self, threshold: u64) -> Result<Option<Vec<Lit>>> {
        let dear = self
            .priced
            .iter()
            .filter(|(_, priced)| priced.price >= threshold);
        let assumptions: Vec<Lit> = dear.map(|(&literal, _)| !literal).collect();
        if self.sat.solve(&assumptions)? {
            return Ok(None);
        }
        let mut failed = self.sat.failed()?;
        for _ in 0..TRIMMINGS {
            let before = failed.len();
            failed.reverse();
            if before > 1 && !self.sat.solve(&failed)? {
                failed = self.sat.failed()?;
            }
            if failed.len() == before {
                break;
            }
        }
        if failed.len() <= SHRUNK_CORE {
            for left_out in failed.clone() {
                let others: Vec<Lit> = failed
                    .iter()
                    .copied()
                    .filter(|&other| other != left_out)
                    .collect();
                if !others.is_empty() && others.len() < failed.len() && !self.sat.solve(&others)? {
                    failed = self.sat.failed()?;
                }
            }
        }
        if failed.is_empty() {
            return Err(Error::new(
                ErrorKind::Solver,
                "the SAT solver refutes clauses for which it has found a model",
            ));
        }
        Ok(Some(
            failed.into_iter().map(|assumption| !assumption).collect(),
        ))
    }

    fn pay_for(&mut self, core: &[Lit]) {
        let least = core
            .iter()
            .map(|literal| self.priced[literal].price)
            .min()
            .unwrap_or(0);
        self.bound += least;
        for literal in core {
            let priced = &mut self.priced[literal];
            priced.price -= least;
            if let Some(statement) = priced.statement {
                let one_more = AtLeast {
                    least: statement.least + 1,
                    ..statement
                };
                self.delayed.push((one_more, least));
            }
            if priced.price == 0 {
                self.priced.swap_remove(literal);
            }
        }
        let row = self.counters.rows.len();
        self.counters.rows.push(core.to_vec());
        self.paid.push(Paid { row, price: least });
        if core.len() > 1 {
            self.delayed.push((self.counters.in_row(row, 2), least));
        }
    }

    fn put_price_on(&mut self, statement: AtLeast, price: u64) -> Result<()> {
        if statement.least <= self.counters.counted(statement).len() {
            let output = self.counters.encode(statement, &mut *self.sat)?;
            let unpriced = Priced {
                price: 0,
                statement: Some(statement),
            };
            self.priced.entry(output).or_insert(unpriced).price += price;
        }
        Ok(())
    }
}
