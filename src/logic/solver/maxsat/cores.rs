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

use rustsat::encodings::card::{BoundUpper, BoundUpperIncremental, Totalizer};
use rustsat::instances::{BasicVarManager, Cnf as Clauses};
use rustsat::types::{Lit, Var};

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
    /// If it says that more than some number of a core's literals are true: which counter it is from, and that number.
    exceeds: Option<Excess>,
}

#[derive(Clone, Copy)]
struct Excess {
    counter: usize,
    most: usize,
}

pub(super) struct Cores<'a> {
    problem: &'a Wcnf,
    sat: Box<dyn Incremental>,
    variables: BasicVarManager,
    priced: OrderedMap<Lit, Priced>,
    /// For each core, what counts its true literals, and how many it has.
    counters: Vec<(Totalizer, usize)>,
    /// The excesses that get their price once the solver has found a model again. Until then, cores stay disjoint.
    delayed: Vec<(Excess, u64)>,
    bound: u64,
}

pub(super) fn encoding_failure(cause: impl std::fmt::Display) -> Error {
    Error::new(
        ErrorKind::Solver,
        format!("a constraint on the cost cannot be encoded: {cause}"),
    )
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
                    exceeds: None,
                },
            );
        }
        let mut bound = 0;
        for literal in fixed {
            bound += priced.swap_remove(literal).map_or(0, |paid| paid.price);
        }
        let variables = BasicVarManager::from_next_free(Var::new(problem.hard.variables as u32));
        Ok(Cores {
            problem,
            sat,
            variables,
            priced,
            counters: Vec::new(),
            delayed: Vec::new(),
            bound,
        })
    }

    /// Runs until the optimum is known, or until `tell` answers that it has heard enough.
    pub fn run(mut self, tell: &mut dyn FnMut(News) -> bool) -> Result<()> {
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
            for (excess, price) in std::mem::take(&mut self.delayed) {
                self.put_price_on(excess, price)?;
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
            if let Some(Excess { counter, most }) = priced.exceeds {
                self.delayed.push((
                    Excess {
                        counter,
                        most: most + 1,
                    },
                    least,
                ));
            }
            if priced.price == 0 {
                self.priced.swap_remove(literal);
            }
        }
        if core.len() > 1 {
            self.delayed.push((
                Excess {
                    counter: self.counters.len(),
                    most: 1,
                },
                least,
            ));
            self.counters
                .push((core.iter().copied().collect(), core.len()));
        }
    }

    fn put_price_on(&mut self, excess: Excess, price: u64) -> Result<()> {
        let (counter, size) = &mut self.counters[excess.counter];
        if excess.most >= *size {
            return Ok(());
        }
        let mut clauses = Clauses::new();
        counter
            .encode_ub_change(excess.most..=excess.most, &mut clauses, &mut self.variables)
            .map_err(encoding_failure)?;
        for clause in &clauses {
            self.sat.add_clause(clause.as_ref())?;
        }
        for within in counter.enforce_ub(excess.most).map_err(encoding_failure)? {
            self.priced
                .entry(!within)
                .or_insert(Priced {
                    price: 0,
                    exceeds: Some(excess),
                })
                .price += price;
        }
        Ok(())
    }
}
