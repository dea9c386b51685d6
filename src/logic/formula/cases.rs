//! Values that depend on a circuit's inputs, one-hot.

use super::circuit::{Circuit, Wire};

/// Values with the conditions under which each holds. No two conditions hold together.
pub(crate) type Cases<T> = Vec<(T, Wire)>;

/// Collects the ways in which each value can come about. A way is a value with one condition that leads to it.
pub(crate) struct Gather<T>(Vec<(T, Wire)>);

impl<T: Ord> Gather<T> {
    pub fn new() -> Gather<T> {
        Gather(Vec::new())
    }

    pub fn add(&mut self, value: T, condition: Wire) {
        if condition != Wire::FALSE {
            self.0.push((value, condition));
        }
    }

    /// Each value once and in order, with the disjunction of its conditions.
    pub fn cases(self, circuit: &mut Circuit) -> Cases<T> {
        let mut ways = self.0;
        ways.sort_by(|(left, _), (right, _)| left.cmp(right));
        let mut ways = ways.into_iter().peekable();
        let mut cases = Vec::new();
        let mut conditions = Vec::new();
        while let Some((value, condition)) = ways.next() {
            conditions.push(condition);
            if ways.peek().is_none_or(|(next, _)| *next != value) {
                cases.push((value, circuit.or(conditions.drain(..))));
            }
        }
        cases
    }

    /// For use where one of the cases is known to hold, so that a lone one needs no condition.
    pub fn exhaustive_cases(mut self, circuit: &mut Circuit) -> Cases<T> {
        let has_one_value = self.0.windows(2).all(|pair| pair[0].0 == pair[1].0);
        if has_one_value && let Some((value, _)) = self.0.pop() {
            return vec![(value, Wire::TRUE)];
        }
        self.cases(circuit)
    }
}
