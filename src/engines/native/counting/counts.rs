//! Sets of counts, as intervals.

/// It stands for "and all higher counts" at the end of an interval.
pub(super) const ENDLESS: u64 = u64::MAX;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Interval {
    pub low: u64,
    pub high: u64,
}

/// The intervals are sorted, and there is a gap between any two.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct Counts(Vec<Interval>);

impl Counts {
    pub fn between(low: u64, high: u64) -> Counts {
        Counts::of(vec![Interval { low, high }])
    }

    pub fn only(count: u64) -> Counts {
        Counts::between(count, count)
    }

    /// The union of any intervals. One whose ends are the wrong way round is empty.
    pub fn of(mut intervals: Vec<Interval>) -> Counts {
        intervals.retain(|interval| interval.low <= interval.high);
        intervals.sort();
        let mut merged: Vec<Interval> = Vec::new();
        for next in intervals {
            match merged.last_mut() {
                Some(last) if next.low <= last.high.saturating_add(1) => {
                    last.high = last.high.max(next.high)
                }
                _ => merged.push(next),
            }
        }
        Counts(merged)
    }

    pub fn intervals(&self) -> &[Interval] {
        &self.0
    }

    pub fn contains(&self, count: u64) -> bool {
        self.0
            .iter()
            .any(|interval| (interval.low..=interval.high).contains(&count))
    }

    pub fn union(&self, other: &Counts) -> Counts {
        Counts::of([&self.0[..], &other.0].concat())
    }

    pub fn intersection(&self, other: &Counts) -> Counts {
        self.combined(other, |own, other| Interval {
            low: own.low.max(other.low),
            high: own.high.min(other.high),
        })
    }

    /// Each count of this set plus each of the other.
    pub fn plus(&self, other: &Counts) -> Counts {
        self.combined(other, |own, other| Interval {
            low: own.low.saturating_add(other.low),
            high: own.high.saturating_add(other.high),
        })
    }

    /// The same where all counts from `highest` on are taken to be one.
    pub fn capped(&self, highest: u64) -> Counts {
        let cap = |&interval: &Interval| {
            if interval.high < highest {
                interval
            } else {
                Interval {
                    low: interval.low.min(highest),
                    high: ENDLESS,
                }
            }
        };
        Counts::of(self.0.iter().map(cap).collect())
    }

    /// The counts from which every one of the steps leads into this set.
    pub fn before_all(&self, steps: &Counts) -> Counts {
        let mut starts = Counts::between(0, ENDLESS);
        for step in &steps.0 {
            // A step's interval has no gap, so it must land within one of the goal's.
            let start = |goal: &Interval| {
                let high = if goal.high == ENDLESS {
                    ENDLESS
                } else {
                    goal.high.checked_sub(step.high)?
                };
                Some(Interval {
                    low: goal.low.saturating_sub(step.low),
                    high,
                })
            };
            starts = starts.intersection(&Counts::of(self.0.iter().filter_map(start).collect()));
        }
        starts
    }

    fn combined(&self, other: &Counts, combine: fn(&Interval, &Interval) -> Interval) -> Counts {
        let mut intervals = Vec::new();
        for own in &self.0 {
            intervals.extend(other.0.iter().map(|other| combine(own, other)));
        }
        Counts::of(intervals)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn going_back_by_steps_agrees_with_trying_each_count() {
        let set = |bits: u32| {
            let counts = (0..6).filter(|count| bits >> count & 1 == 1);
            Counts::of(
                counts
                    .map(|count| Interval {
                        low: count,
                        high: count,
                    })
                    .collect(),
            )
            .capped(5)
        };
        let mut winning = 0;
        for goal in (0..64).map(set) {
            for steps in (1..64).map(set) {
                for start in 0..8 {
                    let mut possible = (0..8).filter(|&step| steps.contains(step));
                    let expected = possible.all(|step| goal.contains(start + step));
                    assert_eq!(
                        goal.before_all(&steps).contains(start),
                        expected,
                        "{goal:?} {steps:?} {start}"
                    );
                    winning += usize::from(expected);
                }
            }
        }
        assert!(winning > 10_000, "{winning}");
    }
}
