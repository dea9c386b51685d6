//! Finds the few services whose `match` a tag may meet, among many that use globs or lists.
//!
//! A *clue* is a piece of text that every admitted value of some attribute holds. Each service is filed under one clue of
//! its glob, or under each value of its list. A tag then looks up the pieces of its own values.
//!
//! **Invariant: every service that a tag matches is among its candidates.**

use rustc_hash::FxHashMap;

use super::attribute_names::AttributeName;
use super::condition::Condition;
use super::labels::ServiceId;
use crate::base::ids::{OrderedMap, OrderedSet, sorted_set};

/// The services for one element's name.
#[derive(Clone, Default)]
pub(super) struct Clues {
    by_attribute: OrderedMap<AttributeName, Filed>,
    /// The services whose conditions give no clue, such as mere presence.
    without_clue: Vec<ServiceId>,
}

/// The services that are filed under clues of one attribute.
#[derive(Clone, Default)]
struct Filed {
    services: FxHashMap<String, Vec<ServiceId>>,
    /// The lengths of the clues, in bytes.
    lengths: OrderedSet<usize>,
}

/// The ways to file a condition. Each is a list of clues, of which every admitted value holds one.
fn ways_to_file(condition: &Condition) -> Vec<Vec<&str>> {
    // A glob does not mind how much white space there is, so no clue may hold any.
    let is_gap =
        |character: char| matches!(character, '*' | '?') || character.is_ascii_whitespace();
    let mut ways = match condition {
        Condition::Present => Vec::new(),
        Condition::Glob(written, _) => written.split(is_gap).map(|piece| vec![piece]).collect(),
        Condition::OneOf(values) => vec![values.iter().map(String::as_str).collect()],
    };
    ways.retain(|clues: &Vec<&str>| !clues.contains(&""));
    ways
}

impl Clues {
    /// Files a service under the clues that the fewest others have. It gives the earlier services that may have the same conditions.
    pub fn add(
        &mut self,
        service: ServiceId,
        conditions: &[(AttributeName, Condition)],
    ) -> Vec<ServiceId> {
        let mut ways = Vec::new();
        for (name, condition) in conditions {
            ways.extend(
                ways_to_file(condition)
                    .into_iter()
                    .map(|clues| (name, clues)),
            );
        }
        let others_in = |(name, clues): &(&AttributeName, Vec<&str>)| {
            let filed = self.by_attribute.get(*name).into_iter();
            let lists =
                filed.flat_map(|filed| clues.iter().filter_map(|&clue| filed.services.get(clue)));
            Vec::from_iter(lists.flatten().copied())
        };
        let Some((name, clues)) = ways.iter().min_by_key(|way| others_in(way).len()) else {
            let earlier = self.without_clue.clone();
            self.without_clue.push(service);
            return earlier;
        };
        let earlier = sorted_set(ways.iter().flat_map(others_in).collect());
        let filed = self.by_attribute.entry((*name).clone()).or_default();
        for &clue in clues {
            filed.lengths.insert(clue.len());
            filed
                .services
                .entry(clue.to_owned())
                .or_default()
                .push(service);
        }
        earlier
    }

    /// The services that a tag with these values may match, in the order of the game file.
    pub fn candidates(
        &self,
        value_of: impl Fn(&AttributeName) -> Option<String>,
    ) -> Vec<ServiceId> {
        let mut candidates = self.without_clue.clone();
        for (name, filed) in &self.by_attribute {
            let value = value_of(name).unwrap_or_default();
            for &length in &filed.lengths {
                let pieces = (0..value.len()).filter_map(|start| value.get(start..start + length));
                candidates.extend(
                    pieces
                        .filter_map(|piece| filed.services.get(piece))
                        .flatten(),
                );
            }
        }
        sorted_set(candidates)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::ids::Id;

    #[test]
    fn every_service_that_matches_is_a_candidate() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut text = |letters: &str| {
            let length = random.usize(..5);
            String::from_iter(
                (0..length).filter_map(|_| random.choice(Vec::from_iter(letters.chars()))),
            )
        };
        let name = AttributeName::new("", "href");
        let mut conditions = vec![Condition::Present];
        for _ in 0..100 {
            conditions.push(Condition::glob(&text("abé *?")).unwrap());
            conditions.push(Condition::OneOf(sorted_set(vec![
                text("abé "),
                text("abé "),
            ])));
        }
        let mut clues = Clues::default();
        for (index, condition) in conditions.iter().enumerate() {
            let earlier = clues.add(ServiceId::new(index), &[(name.clone(), condition.clone())]);
            let twins = (0..index).filter(|&other| conditions[other] == *condition);
            assert!(
                twins
                    .map(ServiceId::new)
                    .all(|twin| earlier.contains(&twin))
            );
        }
        let mut matches = 0;
        for _ in 0..500 {
            let value = text("abé \t");
            let candidates = clues.candidates(|_| Some(value.clone()));
            for index in (0..conditions.len()).filter(|&index| conditions[index].admits(&value)) {
                assert!(
                    candidates.contains(&ServiceId::new(index)),
                    "{value:?} {}",
                    conditions[index]
                );
                matches += 1;
            }
        }
        assert!(matches > 3_000, "{matches}");
    }
}
