//! A problem that is a weighted cover, and bounds for it from the linear relaxation.
//!
//! In a *cover*, each hard clause is a *row* that asks for one of some priced literals, the *columns*. Give each row a *multiplier*
//! of 0 or more, and let a column's *reduced price* be its price less the multipliers of its rows.
//!
//! **Claim: every cover costs at least the sum of the multipliers and of the negative reduced prices.** Its cost is the sum of its
//! reduced prices, plus each multiplier once for every chosen column in that row, which is at least once. This holds for any
//! multipliers. So floating point may propose them, and the bound itself is worked out in whole numbers.

use microlp::{ComparisonOp, OptimizationDirection, Problem};
use rustc_hash::FxHashMap;

use crate::base::ids::sorted_set;
use crate::logic::formula::Wcnf;

/// Multipliers and bounds are counted in these parts of a price.
pub(super) const SCALE: i64 = 1 << 10;
/// With prices that add up to no more than this, no sum of multipliers can overflow.
const HIGHEST_TOTAL: u64 = 1 << 36;
/// The linear program cannot be interrupted, so it is solved only for a cover with at most so many rows and columns.
const LARGEST_PROGRAM: usize = 2_000;

pub(super) struct Cover {
    /// The columns of each row.
    pub rows: Vec<Vec<usize>>,
    /// The index of each row among the hard clauses.
    pub clauses: Vec<usize>,
    /// The rows of each column. A column's index is that of its priced literal.
    pub columns: Vec<Vec<usize>>,
    /// In parts of [`SCALE`].
    pub prices: Vec<i64>,
    /// The columns that a hard clause forbids.
    pub forbidden: Vec<usize>,
}

impl Cover {
    pub fn of(problem: &Wcnf) -> Option<Cover> {
        let total = problem
            .priced
            .iter()
            .try_fold(0, |sum: u64, &(_, price)| sum.checked_add(price))?;
        if total > HIGHEST_TOTAL || problem.priced.len() != problem.hard.variables {
            return None;
        }
        let column_of: FxHashMap<_, usize> = problem
            .priced
            .iter()
            .map(|&(literal, _)| literal)
            .zip(0..)
            .collect();
        let mut cover = Cover {
            rows: Vec::new(),
            clauses: Vec::new(),
            columns: vec![Vec::new(); problem.priced.len()],
            prices: problem
                .priced
                .iter()
                .map(|&(_, price)| price as i64 * SCALE)
                .collect(),
            forbidden: Vec::new(),
        };
        for (index, clause) in problem.hard.clauses().enumerate() {
            if let [only] = clause
                && let Some(&column) = column_of.get(&!*only)
            {
                cover.forbidden.push(column);
                continue;
            }
            let row = clause.iter().map(|literal| column_of.get(literal).copied());
            let row = sorted_set(row.collect::<Option<_>>()?);
            for &column in &row {
                cover.columns[column].push(cover.rows.len());
            }
            cover.rows.push(row);
            cover.clauses.push(index);
        }
        Some(cover)
    }

    /// The multipliers that give the highest bound, rounded down. They are all 0 if the linear program is not solved.
    pub fn best_multipliers(&self) -> Vec<i64> {
        self.by_linear_program()
            .unwrap_or_else(|| vec![0; self.rows.len()])
    }

    /// Solves the dual of the relaxation, in which no reduced price may be negative.
    fn by_linear_program(&self) -> Option<Vec<i64>> {
        if self.rows.len() + self.columns.len() > LARGEST_PROGRAM {
            return None;
        }
        let mut program = Problem::new(OptimizationDirection::Maximize);
        let multipliers = Vec::from_iter(
            self.rows
                .iter()
                .map(|_| program.add_var(1.0, (0.0, f64::INFINITY))),
        );
        for (column, rows) in self.columns.iter().enumerate() {
            if !self.forbidden.contains(&column) {
                let sum = Vec::from_iter(rows.iter().map(|&row| (multipliers[row], 1.0)));
                program.add_constraint(
                    &sum[..],
                    ComparisonOp::Le,
                    (self.prices[column] / SCALE) as f64,
                );
            }
        }
        let solution = program.solve().ok()?.into_solution().ok()?;
        let scaled = |&multiplier| {
            self.within_bounds((solution.var_value(multiplier) * SCALE as f64) as i64)
        };
        Some(multipliers.iter().map(scaled).collect())
    }

    /// The nearest multiplier that is not negative, and small enough for sums of them to be exact.
    pub fn within_bounds(&self, multiplier: i64) -> i64 {
        multiplier.clamp(
            0,
            i64::MAX / 4 / (self.rows.len() as i64 + 1) / (self.columns.len() as i64 + 1),
        )
    }
}
