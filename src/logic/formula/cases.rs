//! Values that depend on a circuit's inputs, one-hot.

use std::collections::BTreeMap;

use super::circuit::{Circuit, Wire};

/// Values with the conditions under which each holds. No two conditions hold together.
pub(crate) type Cases<T> = Vec<(T, Wire)>;

/// Collects the ways in which each value can come about.
pub(crate) struct Gather<T>(BTreeMap<T, Vec<Wire>>);

impl<T: Ord> Gather<T> {
    pub fn new() -> Gather<T> {
        Gather(BTreeMap::new())
    }

    pub fn add(&mut self, value: T, condition: Wire) {
        if condition != Wire::FALSE {
            self.0.entry(value).or_default().push(condition);
        }
    }

    pub fn cases(self, circuit: &mut Circuit) -> Cases<T> {
        self.0
            .into_iter()
            .map(|(value, ways)| (value, circuit.or(ways)))
            .collect()
    }

    /// For use where one of the cases is known to hold, so that a lone one needs no condition.
    pub fn exhaustive_cases(self, circuit: &mut Circuit) -> Cases<T> {
        if self.0.len() == 1 {
            self.0
                .into_keys()
                .map(|value| (value, Wire::TRUE))
                .collect()
        } else {
            self.cases(circuit)
        }
    }
}
