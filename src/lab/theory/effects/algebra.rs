//! The paper's algebra of effects: antichains, Mix and composition.

use serde::Serialize;

use crate::base::ids::{is_subset, sorted_set};

/// Sets of states of which none includes another. Juliet picks a set, and Romeo a state from it.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, Serialize)]
pub struct Antichain(Vec<Vec<usize>>);

/// For each state, the least sets of states that Juliet can force from it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Effect(Vec<Antichain>);

impl Antichain {
    /// The minimal ones among some sets.
    pub fn new(sets: impl IntoIterator<Item = Vec<usize>>) -> Antichain {
        Antichain::minimal_among(sets.into_iter().collect())
    }

    fn minimal_among(sets: Vec<Vec<usize>>) -> Antichain {
        let mut sets: Vec<Vec<usize>> = sets.into_iter().map(sorted_set).collect();
        sets.sort_by(|left, right| (left.len(), left).cmp(&(right.len(), right)));
        let mut minimal: Vec<Vec<usize>> = Vec::new();
        for set in sets {
            if !minimal.iter().any(|smaller| is_subset(smaller, &set)) {
                minimal.push(set);
            }
        }
        Antichain(minimal)
    }

    /// Its sets, each sorted, the smallest first.
    pub fn sets(&self) -> &[Vec<usize>] {
        &self.0
    }

    /// The paper's Mix: the minimal unions of one set from each antichain.
    pub fn mix<'a>(antichains: impl IntoIterator<Item = &'a Antichain>) -> Antichain {
        antichains
            .into_iter()
            .fold(Antichain(vec![Vec::new()]), |mixed, next| {
                Antichain::new(
                    mixed.0.iter().flat_map(|left| {
                        next.0.iter().map(move |right| [&left[..], right].concat())
                    }),
                )
            })
    }
}

impl Effect {
    /// From one antichain for each state, in order.
    pub fn new(antichains: impl IntoIterator<Item = Antichain>) -> Effect {
        Effect(antichains.into_iter().collect())
    }

    /// Its value at a state. At a state that it does not know, nothing can be forced.
    pub fn at(&self, state: usize) -> &Antichain {
        static NOTHING: Antichain = Antichain(Vec::new());
        self.0.get(state).unwrap_or(&NOTHING)
    }

    /// The composition: the effect of one word, followed by that of another.
    pub fn then(&self, next: &Effect) -> Effect {
        let continued = |first: &Antichain| {
            Antichain::new(
                first
                    .0
                    .iter()
                    .flat_map(|set| Antichain::mix(set.iter().map(|&state| next.at(state))).0),
            )
        };
        Effect::new(self.0.iter().map(continued))
    }
}
