//! Finds the cheapest plan where calls inside replies add to its cost.
//!
//! The formula prices each call node by what its call costs at least. So plans are taken from it in the order of that
//! price, each is valued in full and then ruled out, until the price of the next is no lower than the best cost so far.

use std::sync::Arc;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::engines::minimax::{Cost, CostBounds};
use crate::engines::plan::{CallNode, Problem, planned};
use crate::engines::schedule::cost_of_plan;
use crate::engines::tuning::MOST_PLANS_VALUED;
use crate::game::document::Collapsed;
use crate::game::rules::Rules;
use crate::game::spec::Depth;
use crate::logic::formula::Wcnf;
use crate::logic::solver::maxsat::Search;

/// The best choice of the priced literals so far, and what is known of the optimum.
pub(super) struct Best {
    pub choice: Vec<bool>,
    /// The upper bound is the cost of that choice, and the lower one holds for all.
    pub bounds: CostBounds,
}

pub(super) struct Refiner<'a> {
    pub problem: &'a Problem,
    pub nodes: &'a [CallNode],
    pub rules: &'a mut Rules,
    pub document: &'a mut Collapsed,
    pub depth: Depth,
    pub budget: &'a Budget,
    /// The MaxSAT solver.
    pub minimise: &'a mut dyn FnMut(&Wcnf) -> Result<Search>,
}

impl Refiner<'_> {
    /// Improves the first plan that the formula has given. After an error, `best` holds what was found.
    pub fn improve(&mut self, best: &mut Best) -> Result<()> {
        let first = self.value(&best.choice)?;
        best.bounds.upper = first.upper;
        if best.bounds.lower >= best.bounds.upper {
            return Ok(());
        }
        // No plan that has been valued costs less than this.
        let mut of_valued = first.lower;
        let mut rest = self.without_endless_calls();
        rule_out(&best.choice, &mut rest);
        for _ in 0..MOST_PLANS_VALUED {
            let search = (self.minimise)(&rest)?;
            let of_rest = if search.is_infeasible {
                Cost::Unbounded(0)
            } else {
                Cost::Finite(search.lower_bound)
            };
            best.bounds.lower = best.bounds.lower.max(of_valued.min(of_rest));
            let Some((choice, _)) = search.best.filter(|_| of_rest < best.bounds.upper) else {
                break;
            };
            let bounds = self.value(&choice)?;
            of_valued = of_valued.min(bounds.lower);
            rule_out(&choice, &mut rest);
            if bounds.upper < best.bounds.upper {
                best.choice = choice;
                best.bounds.upper = bounds.upper;
            }
        }
        if best.bounds.lower.finite().is_none() {
            best.choice = self
                .cheapest_in_own_calls()?
                .unwrap_or_else(|| best.choice.clone());
        }
        Ok(())
    }

    /// The cost of one plan. The prices give it without a search if they leave no room.
    fn value(&mut self, choice: &[bool]) -> Result<CostBounds> {
        let by_prices = self.problem.bounds_of(choice);
        if by_prices.lower == by_prices.upper {
            return Ok(by_prices);
        }
        planned(
            self.document,
            self.nodes,
            &self.problem.plan_of(choice, self.nodes),
        );
        let by_search = cost_of_plan(self.rules, self.document, self.depth, self.budget)?;
        Ok(by_search.map_or(by_prices, |found| CostBounds {
            lower: found.lower.max(by_prices.lower),
            upper: if found.upper == Cost::Lost {
                Cost::Lost
            } else {
                found.upper.min(by_prices.upper)
            },
        }))
    }

    /// The formula for the plans that make no call whose cost is known to have no bound.
    fn without_endless_calls(&self) -> Wcnf {
        let mut bounded = self.problem.wcnf.clone();
        for (&(literal, _), price) in self.problem.wcnf.priced.iter().zip(&self.problem.prices) {
            if price.bounds.lower.finite().is_none() {
                Arc::make_mut(&mut bounded.hard).add_clause([!literal]);
            }
        }
        bounded
    }

    fn cheapest_in_own_calls(&mut self) -> Result<Option<Vec<bool>>> {
        let mut own = self.problem.wcnf.clone();
        for ((_, weight), price) in own.priced.iter_mut().zip(&self.problem.prices) {
            *weight = price.own;
        }
        Ok((self.minimise)(&own)?.best.map(|(choice, _)| choice))
    }
}

fn rule_out(choice: &[bool], problem: &mut Wcnf) {
    let literals = problem.priced.iter().zip(choice);
    let differences =
        literals.map(|(&(literal, _), &is_true)| if is_true { !literal } else { literal });
    Arc::make_mut(&mut problem.hard).add_clause(differences);
}
