//! Sorting that is compiled once, and sets as sorted lists.
//!
//! The standard library compiles about 10 KB of machine code for each type and comparison that it sorts by. With
//! a hundred of those, sorting would be the largest item in jwin's build. So [`SharedSort`] has the standard library
//! sort *positions* by a comparison that it calls through a pointer, and then moves the values to match.
//!
//! The claim is that the result equals that of the standard stable sort. A long list takes a few times longer
//! to sort, so the innermost loops of the grammar and the solvers call the standard sort themselves.

use std::cmp::Ordering;

use crate::base::ids::Id;

/// A list of up to this length is sorted by insertion, which needs no memory.
const SHORT: usize = 12;

/// The stable sorts of a slice, with one copy of the sorting code for all types.
pub(crate) trait SharedSort<T> {
    fn shared_sort_by(&mut self, compare: impl FnMut(&T, &T) -> Ordering);

    fn shared_sort_by_key<K: Ord>(&mut self, mut key: impl FnMut(&T) -> K) {
        self.shared_sort_by(|left, right| key(left).cmp(&key(right)));
    }

    /// Computes each key only once, for keys that take work.
    fn shared_sort_by_cached_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K);

    fn shared_sort(&mut self)
    where
        T: Ord,
    {
        self.shared_sort_by(T::cmp);
    }
}

impl<T> SharedSort<T> for [T] {
    fn shared_sort_by(&mut self, mut compare: impl FnMut(&T, &T) -> Ordering) {
        if self.len() <= SHORT {
            return sort_by_insertion(self, compare);
        }
        let swaps = sorting_swaps(self.len(), &mut |left, right| {
            compare(&self[left], &self[right])
        });
        apply_swaps(self, &swaps);
    }

    fn shared_sort_by_cached_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K) {
        let keys: Vec<K> = self.iter().map(key).collect();
        let swaps = sorting_swaps(keys.len(), &mut |left, right| keys[left].cmp(&keys[right]));
        apply_swaps(self, &swaps);
    }
}

fn sort_by_insertion<T>(values: &mut [T], mut compare: impl FnMut(&T, &T) -> Ordering) {
    for next in 1..values.len() {
        let mut position = next;
        while position > 0 && compare(&values[position - 1], &values[position]).is_gt() {
            values.swap(position - 1, position);
            position -= 1;
        }
    }
}

/// For each position in turn, the position to swap it with, so that the list ends up sorted.
///
/// `compare` takes two positions of the list as it is before any swap. For the list `c a b` the swaps are
/// `1 2 2`: it becomes `a c b`, then `a b c`, and the last value stays.
fn sorting_swaps(length: usize, compare: &mut dyn FnMut(usize, usize) -> Ordering) -> Vec<usize> {
    let mut origins: Vec<usize> = (0..length).collect();
    origins.sort_by(|&left, &right| compare(left, right));

    // These say where each value stands after the swaps so far, and which value stands at each position.
    let mut position_of: Vec<usize> = (0..length).collect();
    let mut origin_at = position_of.clone();
    let mut swaps = Vec::with_capacity(length);
    for (position, origin) in origins.into_iter().enumerate() {
        let other = position_of[origin];
        debug_assert!(other >= position, "a value that is in its place stays");
        let displaced = origin_at[position];
        position_of[displaced] = other;
        origin_at[other] = displaced;
        swaps.push(other);
    }
    swaps
}

fn apply_swaps<T>(values: &mut [T], swaps: &[usize]) {
    for (position, &other) in swaps.iter().enumerate() {
        values.swap(position, other);
    }
}

/// Sorts a list and drops repeats, which gives the canonical form of a set.
pub(crate) fn sorted_set<T: Ord>(mut values: Vec<T>) -> Vec<T> {
    values.shared_sort();
    values.dedup();
    values
}

/// The same at full speed, for an inner loop. Each type that it is used for gets its own copy of the sort.
pub(crate) fn quickly_sorted_set<T: Ord>(mut values: Vec<T>) -> Vec<T> {
    values.sort_unstable();
    values.dedup();
    values
}

/// The same for typed indices. They are sorted as plain numbers, so at full speed and with one copy for all.
pub(crate) fn sorted_ids<I: Id>(ids: Vec<I>) -> Vec<I> {
    let numbers: Vec<u32> = ids.into_iter().map(|id| id.index() as u32).collect();
    quickly_sorted_set(numbers)
        .into_iter()
        .map(|number| I::new(number as usize))
        .collect()
}

/// Whether one sorted set lies within another.
pub(crate) fn is_subset<T: Ord>(small: &[T], large: &[T]) -> bool {
    debug_assert!(small.is_sorted() && large.is_sorted());
    let mut rest = large.iter();
    small.len() <= large.len()
        && small
            .iter()
            .all(|value| rest.find(|other| *other >= value) == Some(value))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::base::ids::id_type;

    /// Lists of each length around `SHORT` and far beyond it, with many repeats.
    fn random_lists() -> Vec<Vec<usize>> {
        let mut random = fastrand::Rng::with_seed(1);
        let mut lists = Vec::new();
        for length in 0..100 {
            for values in [2, 10, 1000] {
                lists.push((0..length).map(|_| random.usize(..values)).collect());
            }
        }
        lists
    }

    #[test]
    fn the_swaps_of_the_example() {
        let list = ['c', 'a', 'b'];
        let swaps = sorting_swaps(3, &mut |left, right| list[left].cmp(&list[right]));
        assert_eq!(swaps, [1, 2, 2]);
    }

    #[test]
    fn each_sort_gives_what_the_standard_stable_sort_gives() {
        let mut compared = 0;
        for list in random_lists() {
            // The position tells equal keys apart, so that a change in their order shows.
            let numbered: Vec<(usize, usize)> = list.into_iter().enumerate().collect();
            let mut expected = numbered.clone();
            expected.sort_by_key(|&(_, key)| key);

            let mut by_key = numbered.clone();
            by_key.shared_sort_by_key(|&(_, key)| key);
            assert_eq!(by_key, expected);

            let mut by_cached_key = numbered;
            by_cached_key.shared_sort_by_cached_key(|&(_, key)| key);
            assert_eq!(by_cached_key, expected);
            compared += 1;
        }
        assert_eq!(compared, 300);
    }

    #[test]
    fn a_sorted_set_has_each_value_once_and_in_order() {
        id_type!(Thing);
        let mut compared = 0;
        for list in random_lists() {
            let things: Vec<Thing> = list.into_iter().map(Thing::new).collect();
            let expected = Vec::from_iter(BTreeSet::from_iter(things.clone()));
            assert_eq!(sorted_set(things.clone()), expected);
            assert_eq!(sorted_ids(things), expected);
            compared += 1;
        }
        assert_eq!(compared, 300);
    }
}
