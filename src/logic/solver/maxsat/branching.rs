//! Branch and bound for a weighted cover, with the bounds of `cover.rs`.
//!
//! At each node, the multipliers of the node above are improved by a few steps along the subgradient. If the bound then leaves no
//! room for a cheaper cover, the node is closed. Otherwise each column is fixed whose reduced price is more than the room that is
//! left, and the search tries one column with and without.

use super::cover::{Cover, SCALE};
use crate::base::error::Result;
use crate::base::limits::Stop;

/// The steps along the subgradient for one bound.
const STEPS: usize = 25;

/// Hears what the search does.
pub(super) trait Listener {
    /// This choice of the columns is a cover, and is cheaper than all before.
    fn found(&mut self, choice: Vec<bool>);

    /// No cover costs less.
    fn bounded(&mut self, cost: u64);

    /// These rows with their multipliers have closed the node, or have fixed some columns.
    fn relied_on(&mut self, multipliers: &[(usize, i64)]);

    /// The search goes on under the choice of one more column.
    fn entered(&mut self, column: usize);

    /// There is no cheaper cover with the latest such choice.
    fn left(&mut self);
}

/// The choice of a column, with what is needed to take it back.
struct Decision {
    column: usize,
    trail_length: usize,
    multipliers: Vec<i64>,
}

/// What is known of a node.
enum Node {
    Closed,
    /// It is to be split by this column.
    Open(usize),
}

pub(super) struct Branching<'a> {
    cover: &'a Cover,
    listener: &'a mut dyn Listener,
    values: Vec<Option<bool>>,
    /// The columns that have a value, in the order in which they got it.
    trail: Vec<usize>,
    multipliers: Vec<i64>,
    /// Those of the free columns, under the multipliers of the latest bound.
    reduced_prices: Vec<i64>,
    /// The most that a cheaper cover can cost, in parts of [`SCALE`].
    ceiling: i64,
}

impl<'a> Branching<'a> {
    /// Searches for covers that cost less than `to_beat`, or for any.
    pub fn new(
        cover: &'a Cover,
        to_beat: Option<u64>,
        listener: &'a mut dyn Listener,
    ) -> Branching<'a> {
        Branching {
            cover,
            listener,
            values: vec![None; cover.columns.len()],
            trail: Vec::new(),
            multipliers: cover.best_multipliers(),
            reduced_prices: vec![0; cover.columns.len()],
            ceiling: to_beat.map_or(cover.prices.iter().sum(), |cost| (cost as i64 - 1) * SCALE),
        }
    }

    /// Runs until no cover is left that is cheaper than the last one found.
    pub fn run(mut self, stop: &Stop) -> Result<()> {
        for &column in &self.cover.forbidden {
            self.assign(column, false);
        }
        let rows = Vec::from_iter(0..self.cover.rows.len());
        let bound = self.bound(&rows, &self.free_columns());
        self.listener
            .bounded((bound.max(0) as u64).div_ceil(SCALE as u64));
        let mut decisions: Vec<Decision> = Vec::new();
        loop {
            stop.check()?;
            if let Node::Open(column) = self.examine() {
                decisions.push(Decision {
                    column,
                    trail_length: self.trail.len(),
                    multipliers: self.multipliers.clone(),
                });
                self.listener.entered(column);
                self.assign(column, true);
                continue;
            }
            let Some(decision) = decisions.pop() else {
                return Ok(());
            };
            self.listener.left();
            for column in self.trail.drain(decision.trail_length..) {
                self.values[column] = None;
            }
            self.multipliers = decision.multipliers;
            self.assign(decision.column, false);
        }
    }

    fn assign(&mut self, column: usize, value: bool) {
        self.values[column] = Some(value);
        self.trail.push(column);
    }

    fn free_columns(&self) -> Vec<usize> {
        (0..self.values.len())
            .filter(|&column| self.values[column].is_none())
            .collect()
    }

    fn paid(&self) -> i64 {
        let chosen = self
            .trail
            .iter()
            .filter(|&&column| self.values[column] == Some(true));
        chosen.map(|&column| self.cover.prices[column]).sum()
    }

    fn examine(&mut self) -> Node {
        loop {
            let Some(rows) = self.open_rows() else {
                return Node::Closed;
            };
            if self.paid() > self.ceiling {
                return Node::Closed;
            }
            if rows.is_empty() {
                self.ceiling = self.paid() - SCALE;
                self.listener.found(
                    self.values
                        .iter()
                        .map(|&value| value == Some(true))
                        .collect(),
                );
                return Node::Closed;
            }
            let columns = self.free_columns();
            let room = self.ceiling - self.improved_bound(&rows, &columns);
            let fixed = Vec::from_iter(
                columns
                    .into_iter()
                    .filter(|&column| self.reduced_prices[column].abs() > room),
            );
            if fixed.is_empty() {
                return Node::Open(self.column_to_try(&rows));
            }
            self.listener.relied_on(&Vec::from_iter(
                rows.iter().map(|&row| (row, self.multipliers[row])),
            ));
            if room < 0 {
                return Node::Closed;
            }
            for column in fixed {
                self.assign(column, self.reduced_prices[column] < 0);
            }
        }
    }

    /// Chooses each column that is the last of its row, and gives the rows that are then still open. It is `None` if one has no column left.
    fn open_rows(&mut self) -> Option<Vec<usize>> {
        let cover = self.cover;
        let is_covered = |row: usize, values: &[Option<bool>]| {
            cover.rows[row]
                .iter()
                .any(|&column| values[column] == Some(true))
        };
        let mut open = Vec::new();
        for (row, columns) in cover.rows.iter().enumerate() {
            if is_covered(row, &self.values) {
                continue;
            }
            let mut free = columns
                .iter()
                .filter(|&&column| self.values[column].is_none());
            match (*free.next()?, free.next()) {
                (last, None) => self.assign(last, true),
                _ => open.push(row),
            }
        }
        open.retain(|&row| !is_covered(row, &self.values));
        Some(open)
    }

    /// The bound by the multipliers of the open rows. It also sets the reduced prices.
    fn bound(&mut self, rows: &[usize], columns: &[usize]) -> i64 {
        self.reduced_prices.copy_from_slice(&self.cover.prices);
        let mut bound = self.paid();
        for &row in rows {
            bound += self.multipliers[row];
            for &column in &self.cover.rows[row] {
                self.reduced_prices[column] -= self.multipliers[row];
            }
        }
        bound
            + columns
                .iter()
                .map(|&column| self.reduced_prices[column].min(0))
                .sum::<i64>()
    }

    /// Moves the multipliers to the best that a few steps find, and gives their bound.
    fn improved_bound(&mut self, rows: &[usize], columns: &[usize]) -> i64 {
        let mut bound = self.bound(rows, columns);
        let mut best = (bound, self.multipliers.clone());
        let mut pace = 1.5;
        let mut slopes = vec![0; self.cover.rows.len()];
        for _ in 0..STEPS {
            // A row's slope is 1 less the number of its columns that pay for themselves.
            slopes.fill(1);
            for &column in columns
                .iter()
                .filter(|&&column| self.reduced_prices[column] < 0)
            {
                self.cover.columns[column]
                    .iter()
                    .for_each(|&row| slopes[row] -= 1);
            }
            let can_move = |&&row: &&usize| slopes[row] > 0 || self.multipliers[row] > 0;
            let steepness: i64 = rows
                .iter()
                .filter(can_move)
                .map(|&row| slopes[row] * slopes[row])
                .sum();
            if bound > self.ceiling || steepness == 0 {
                break;
            }
            // Before the first good cover the ceiling is far off, and a step that aims at it would overshoot.
            let aim = (self.ceiling + SCALE).min(best.0 + best.0.abs() / 8 + SCALE);
            let length = pace * (aim - bound) as f64 / steepness as f64;
            for &row in rows {
                let moved =
                    self.multipliers[row].saturating_add((length * slopes[row] as f64) as i64);
                self.multipliers[row] = self.cover.within_bounds(moved);
            }
            bound = self.bound(rows, columns);
            if bound > best.0 {
                best = (bound, self.multipliers.clone());
            } else {
                pace *= 0.85;
            }
        }
        self.multipliers = best.1;
        self.bound(rows, columns)
    }

    /// The cheapest column by its reduced price, in the row that has the fewest free columns for its multiplier.
    fn column_to_try(&self, rows: &[usize]) -> usize {
        let free = |row: usize| {
            self.cover.rows[row]
                .iter()
                .copied()
                .filter(|&column| self.values[column].is_none())
        };
        let urgency = |&row: &usize| (self.multipliers[row] + 1) / free(row).count() as i64;
        let columns = rows
            .iter()
            .copied()
            .max_by_key(urgency)
            .into_iter()
            .flat_map(free);
        columns
            .min_by_key(|&column| self.reduced_prices[column])
            .unwrap_or_default()
    }
}
