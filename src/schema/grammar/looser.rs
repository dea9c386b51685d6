//! Compares two remainders of one content model by their form.

use super::expression::{Expression, Stage, Term};
use super::terms::Grammar;

/// A comparison that would go deeper fails.
const DEEPEST: usize = 24;

impl Grammar {
    /// Whether `wide` is `narrow` but for looser counts, so that it allows all that `narrow` does.
    pub fn has_looser_counts(&self, mut wide: Term, mut narrow: Term) -> bool {
        // Counts sit near the front of what is left to read, so a long sequence is not followed far.
        for _ in 0..16 {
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
                        (Stage::Assumed, _)
                        | (Stage::Blank(_), Stage::Blank(false))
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
    use crate::schema::grammar::{Alphabet, Test};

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
