//! Weighted sums of conditions, as gates and as linear constraints.

use rustsat::types::Lit;

use super::circuit::{Circuit, Wire};
use super::tseitin::Numbered;

/// The constraint that the weights of the true terms add up to at least `least`.
#[derive(Clone)]
pub(crate) struct Linear<Condition> {
    pub terms: Vec<(Condition, u64)>,
    pub least: u64,
}

impl<Condition: Copy> Linear<Condition> {
    pub fn holds(&self, is_true: impl Fn(Condition) -> bool) -> bool {
        let weights = self
            .terms
            .iter()
            .filter(|&&(condition, _)| is_true(condition));
        weights.map(|&(_, weight)| u128::from(weight)).sum::<u128>() >= self.least.into()
    }
}

impl Linear<Wire> {
    /// The constraint for these terms, without those that are constant or have no weight.
    pub fn at_least(mut terms: Vec<(Wire, u64)>, least: u64) -> Linear<Wire> {
        let certain = terms.iter().filter(|(wire, _)| *wire == Wire::TRUE);
        let least = certain.fold(least, |least, &(_, weight)| least.saturating_sub(weight));
        terms.retain(|&(wire, weight)| !wire.is_constant() && weight > 0);
        Linear { terms, least }
    }

    /// The same over a formula's variables. It is `None` if a term has none, as in a formula that is plainly false.
    pub fn over_literals(&self, formula: &Numbered) -> Option<Linear<Lit>> {
        let terms = self
            .terms
            .iter()
            .map(|&(wire, weight)| Some((formula.literal(wire)?, weight)));
        Some(Linear {
            terms: terms.collect::<Option<_>>()?,
            least: self.least,
        })
    }
}

impl Circuit {
    /// Adds a weight to a sum if the guard holds. The wire at index k of `more_than` says that the sum is more than k, and
    /// there are at most `highest` such wires.
    ///
    /// One step for the whole weight makes a decision diagram of the sum, on which unit propagation finds every forced guard.
    pub fn add_weight(
        &mut self,
        more_than: &mut Vec<Wire>,
        highest: usize,
        guard: Wire,
        weight: usize,
    ) {
        let reached = more_than.len().saturating_add(weight).min(highest);
        more_than.resize(reached.max(more_than.len()), Wire::FALSE);
        // From the top, so that each wire is built from an old one below it.
        for index in (0..more_than.len()).rev() {
            let without_it = index
                .checked_sub(weight)
                .map_or(Wire::TRUE, |below| more_than[below]);
            let passes_now = self.and([guard, without_it]);
            more_than[index] = self.or([more_than[index], passes_now]);
        }
    }
}
