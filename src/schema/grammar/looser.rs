//! Compares two remainders of one content model by their form.
//!
//! A *remainder* is what is left of a model after some children. After `a`, the model `a{0,5} b?` leaves
//! `a{0,4} b?`, and after `a a` it leaves `a{0,3} b?`. The first is *looser*: it allows all that the second does.
//! So a search need only follow the second.
//!
//! **Claim: a term that is called looser allows every forest of the other.** Each rule below is an inclusion that
//! holds for any parts, such as `x{1,3}` in `x{0,4}`, or `x` in `y? x`. The certificate checker relies on this, and
//! the tests hold each rule against enumeration.

use super::expression::{Expression, Stage, Term};
use super::terms::Grammar;

/// A comparison that would go deeper fails.
const DEEPEST: usize = 24;

/// Counts sit near the front of what is left to read, so a sequence is followed only this far for them.
const MOST_MEMBERS_WITH_COUNTS: usize = 16;

impl Grammar {
    /// Whether `wide` is `narrow` but for looser counts, so that it allows all that `narrow` does.
    pub fn has_looser_counts(&self, mut wide: Term, mut narrow: Term) -> bool {
        for _ in 0..MOST_MEMBERS_WITH_COUNTS {
            match (self.expression(wide), self.expression(narrow)) {
                _ if wide == narrow => return true,
                (
                    &Expression::Sequence(wide_first, wide_rest),
                    &Expression::Sequence(first, rest),
                ) if self.has_looser_counts(wide_first, first) => {
                    wide = wide_rest;
                    narrow = rest;
                }
                (
                    Expression::Repeat {
                        part: wide_part,
                        min: wide_min,
                        max: wide_max,
                    },
                    Expression::Repeat { part, min, max },
                ) => {
                    return wide_part == part
                        && wide_min <= min
                        && wide_max.is_none_or(|wide_max| max.is_some_and(|max| max <= wide_max));
                }
                (Expression::Interleave(wide_parts), Expression::Interleave(parts)) => {
                    return wide_parts.len() == parts.len()
                        && wide_parts
                            .iter()
                            .zip(&**parts)
                            .all(|(&wide, &part)| self.has_looser_counts(wide, part));
                }
                _ => return false,
            }
        }
        false
    }

    /// Whether `wide` evidently allows all that `narrow` does: it has looser counts, or more parts that
    /// may be left out. May be false although it does, but never true when it does not.
    pub fn is_looser(&self, wide: Term, narrow: Term) -> bool {
        self.is_looser_within(wide, narrow, DEEPEST)
    }

    fn is_looser_within(&self, mut wide: Term, narrow: Term, depth: usize) -> bool {
        let Some(depth) = depth.checked_sub(1) else {
            return wide == narrow;
        };
        let is_looser = |wide, narrow| self.is_looser_within(wide, narrow, depth);
        // Parts precede wholes, so a sequence with a lower number cannot end in this.
        let tail = if let Expression::Sequence(_, rest) = *self.expression(narrow) {
            rest
        } else {
            Term::NOTHING
        };
        loop {
            match (self.expression(wide), self.expression(narrow)) {
                _ if wide == narrow => return true,
                (&Expression::ElementContent(wide), &Expression::ElementContent(narrow)) => {
                    return is_looser(wide, narrow);
                }
                (
                    &Expression::Value { datatype, stage },
                    &Expression::Value {
                        datatype: own,
                        stage: own_stage,
                    },
                ) if datatype == own => {
                    return match (stage, own_stage) {
                        (Stage::Blank(_), Stage::Blank(false))
                        | (Stage::OnePiece(_), Stage::OnePiece(false)) => true,
                        _ => own_stage == Stage::Several(false),
                    };
                }
                _ if self.traits(wide).has_value => return false,
                // These treat white space in their own ways.
                (
                    Expression::ElementContent(_)
                    | Expression::Void { .. }
                    | Expression::State { .. },
                    _,
                ) => {
                    return false;
                }
                (_, Expression::Empty) => return self.is_nullable(wide),
                (&Expression::Sequence(first, rest), found) => {
                    let is_alike = matches!(*found, Expression::Sequence(own, own_rest) if is_looser(first, own) && is_looser(rest, own_rest));
                    if is_alike || (self.is_nullable(rest) && is_looser(first, narrow)) {
                        return true;
                    }
                    if !self.is_nullable(first) || rest < tail {
                        return false;
                    }
                    wide = rest;
                }
                (Expression::Interleave(_), _) => {
                    return self.has_looser_members(wide, narrow, depth);
                }
                (&Expression::Repeat { part, min, max }, found) => {
                    let (own_min, own_max) = match *found {
                        Expression::Repeat {
                            part: own,
                            min,
                            max,
                        } if own == part => (min, max),
                        _ => return min <= 1 && is_looser(part, narrow),
                    };
                    return min <= own_min
                        && max.is_none_or(|max| own_max.is_some_and(|own| own <= max));
                }
                _ => return false,
            }
        }
    }

    /// Each member of `narrow` needs a looser one of its own in `wide`, and the others must be optional.
    fn has_looser_members(&self, wide: Term, narrow: Term, depth: usize) -> bool {
        let mut sides = [vec![wide], vec![narrow]];
        let mut unmatched = [Vec::new(), Vec::new()];
        // From the highest number down, so that a group which both have is never opened.
        while let Some(highest) = sides.iter().filter_map(|side| side.last().copied()).max() {
            if sides.iter().all(|side| side.last() == Some(&highest)) {
                for side in sides.iter_mut() {
                    side.pop();
                }
                continue;
            }
            let side = usize::from(sides[1].last() == Some(&highest));
            sides[side].pop();
            match self.expression(highest) {
                Expression::Interleave(parts) => {
                    for &part in &**parts {
                        let place = sides[side].partition_point(|&other| other < part);
                        sides[side].insert(place, part);
                    }
                }
                _ => unmatched[side].push(highest),
            }
        }
        let [mut spare, needed] = unmatched;
        for own in needed {
            match spare
                .iter()
                .position(|&member| self.is_looser_within(member, own, depth))
            {
                Some(index) => _ = spare.swap_remove(index),
                None => return false,
            }
        }
        spare.iter().all(|&member| self.is_nullable(member))
    }

    /// The term that `steps` further steps lead to, if the step from `before` to `after` did nothing but
    /// lower counts. `None` if a count would get so low that the form of the term could change.
    pub fn counted_on(&mut self, before: Term, after: Term, steps: u64) -> Option<Term> {
        match (
            self.expression(before).clone(),
            self.expression(after).clone(),
        ) {
            _ if before == after => Some(after),
            (Expression::ElementContent(before), Expression::ElementContent(after)) => self
                .counted_on(before, after, steps)
                .map(|model| self.element_content(model)),
            (Expression::Sequence(first, rest), Expression::Sequence(next_first, next_rest))
                if first == next_first || rest == next_rest =>
            {
                let first = self.counted_on(first, next_first, steps)?;
                let rest = self.counted_on(rest, next_rest, steps)?;
                Some(self.then(first, rest))
            }
            (Expression::Interleave(before), Expression::Interleave(after))
                if before.len() == after.len() =>
            {
                let only_in = |own: &[Term], other: &[Term]| {
                    own.iter()
                        .copied()
                        .filter(|part| !other.contains(part))
                        .collect::<Vec<_>>()
                };
                let (&[old], &[new]) =
                    (&only_in(&before, &after)[..], &only_in(&after, &before)[..])
                else {
                    return None;
                };
                let counted = self.counted_on(old, new, steps)?;
                Some(
                    self.interleave(
                        after
                            .iter()
                            .map(|&part| if part == new { counted } else { part })
                            .collect(),
                    ),
                )
            }
            (
                Expression::Repeat { part, min, max },
                Expression::Repeat {
                    part: same,
                    min: next_min,
                    max: next_max,
                },
            ) if part == same => {
                let step = max
                    .zip(next_max)
                    .map_or(min.checked_sub(next_min), |(max, next)| {
                        max.checked_sub(next)
                    })?;
                let lowered = |count: u64| {
                    count
                        .checked_sub(step.checked_mul(steps)?)
                        .filter(|&count| count > step + 1)
                };
                let min = if min == 0 && next_min == 0 {
                    0
                } else if next_min + step == min {
                    lowered(next_min)?
                } else {
                    return None;
                };
                let max = match (max, next_max) {
                    (None, None) => None,
                    (max, next) => Some(lowered(max.and(next)?)?),
                };
                Some(self.repeat(part, min, max))
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::schema::grammar::enumeration_tests::{Drawer, Words, element, operator, words};
    use crate::schema::grammar::{Alphabet, Test};

    #[test]
    fn a_looser_term_has_every_forest_of_the_other() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut by_operator = std::collections::BTreeMap::new();
        let mut by_counts = 0;
        for round in 0..12_000 {
            let mut drawer = Drawer::new(&mut random);
            let first = drawer.term(2);
            let mut terms = [drawer.varied(first), first];
            let mut grammar = drawer.grammar;
            if round % 10 == 0 {
                terms = terms.map(|term| grammar.element_content(term));
            }
            for (wide, narrow) in [(terms[0], terms[1]), (terms[1], terms[0])] {
                let has_looser_counts = grammar.has_looser_counts(wide, narrow);
                if wide != narrow && (has_looser_counts || grammar.is_looser(wide, narrow)) {
                    assert!(
                        words(narrow, 4, &grammar).is_subset(&words(wide, 4, &grammar)),
                        "round {round}"
                    );
                    *by_operator.entry(operator(wide, &grammar)).or_insert(0) += 1;
                    by_counts += usize::from(has_looser_counts);
                }
            }
        }
        for rule in ["Sequence", "Interleave", "Repeat", "ElementContent"] {
            assert!(by_operator[rule] >= 100, "{by_operator:?}");
        }
        assert!(by_counts >= 300, "{by_counts}");
    }

    #[test]
    fn counting_on_leaves_the_forests_that_reading_on_does() {
        const MOST: usize = 12;
        let mut grammar = Grammar::new(Alphabet::default(), true);
        let [a, b] = ["a", "b"].map(|name| element(name, Term::EMPTY, &mut grammar));
        let letter = words(a, 1, &grammar).pop_first().unwrap();
        let contexts: [fn(&mut Grammar, Term, Term) -> Term; 4] = [
            |_, counted, _| counted,
            |grammar, counted, _| grammar.element_content(counted),
            |grammar, counted, other| grammar.then(counted, other),
            |grammar, counted, other| grammar.interleave(vec![counted, other]),
        ];
        let mut compared = 0;
        for context in contexts {
            for (min, max) in [(0, Some(9)), (7, Some(9)), (8, Some(8)), (7, None)] {
                let [before, after] = [0, 1].map(|read| {
                    let counted = grammar.repeat(
                        a,
                        u64::saturating_sub(min, read),
                        max.map(|max| max - read),
                    );
                    context(&mut grammar, counted, b)
                });
                for steps in 1..9 {
                    let Some(counted) = grammar.counted_on(before, after, steps) else {
                        continue;
                    };
                    let read = letter.repeat(1 + steps as usize);
                    let rests: Words = words(before, MOST, &grammar)
                        .iter()
                        .filter_map(|word| Some(word.strip_prefix(&read[..])?.to_vec()))
                        .collect();
                    assert_eq!(
                        words(counted, MOST - read.len(), &grammar),
                        rests,
                        "{min} to {max:?}, {steps} steps"
                    );
                    compared += 1;
                }
            }
        }
        assert!(compared >= 50, "{compared}");
    }

    #[test]
    fn a_count_is_looser_only_if_it_includes_the_other() {
        let mut grammar = Grammar::new(Alphabet::default(), true);
        let content = grammar.finished_content(Term::EMPTY);
        let element = grammar.element(Test::Any, content);
        let counts: Vec<(u64, u64)> = (0..4)
            .flat_map(|min| (min.max(2)..5).map(move |max| (min, max)))
            .collect();
        for (wide, narrow) in counts
            .iter()
            .flat_map(|wide| counts.iter().map(move |narrow| (wide, narrow)))
        {
            let [wide_term, narrow_term] =
                [wide, narrow].map(|&(min, max)| grammar.repeat(element, min, Some(max)));
            let includes = wide.0 <= narrow.0 && narrow.1 <= wide.1;
            assert_eq!(grammar.is_looser(wide_term, narrow_term), includes);
            assert_eq!(grammar.has_looser_counts(wide_term, narrow_term), includes);
        }
    }
}
