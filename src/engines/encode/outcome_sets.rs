//! Sets of the few outcomes that an element's content can have, for case 1 of encodings/region.md.

use crate::engines::tuning::{FEW_OUTCOMES, FEW_QUESTIONS};

/// A set of indices into a crossing's outcomes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct OutcomeSet(u32);

impl OutcomeSet {
    pub fn contains(self, outcome: usize) -> bool {
        self.0 >> outcome & 1 == 1
    }

    pub fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    /// The sets that are not empty and hold, with each outcome, all that are no worse. `None` if they are many.
    ///
    /// **Claim: these are the only sets worth forcing.** If she wins after an outcome, she wins after one
    /// that is no worse. So the outcomes after which she wins are always one of these sets, or none.
    pub fn useful(
        outcomes: usize,
        is_no_worse: impl Fn(usize, usize) -> bool,
    ) -> Option<Vec<OutcomeSet>> {
        if outcomes > FEW_OUTCOMES {
            return None;
        }
        debug_assert!((0..outcomes).all(|outcome| is_no_worse(outcome, outcome)));
        let above = |worse| {
            (0..outcomes)
                .map(|better| u32::from(is_no_worse(better, worse)) << better)
                .sum()
        };
        let above: Vec<u32> = (0..outcomes).map(above).collect();
        let is_closed = |set: &OutcomeSet| {
            (0..outcomes).all(|worse| !set.contains(worse) || above[worse] & !set.0 == 0)
        };
        let sets: Vec<OutcomeSet> = (1..1 << outcomes)
            .map(OutcomeSet)
            .filter(is_closed)
            .collect();
        (sets.len() <= FEW_QUESTIONS).then_some(sets)
    }
}

#[cfg(test)]
mod tests {
    use super::OutcomeSet;

    #[test]
    fn useful_sets_are_closed_upwards() {
        assert_eq!(
            OutcomeSet::useful(3, |better, worse| better >= worse).unwrap(),
            [0b100, 0b110, 0b111].map(OutcomeSet)
        );
        assert_eq!(
            OutcomeSet::useful(3, |better, worse| better == worse)
                .unwrap()
                .len(),
            7
        );
        assert_eq!(OutcomeSet::useful(4, |better, worse| better == worse), None);
    }
}
