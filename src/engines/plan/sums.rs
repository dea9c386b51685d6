//! A member of a record that only counts its trees, as two weighted sums over the sources.
//!
//! **Claim: such a member is valid for all replies exactly if every tree is, the shortest replies reach its least count, and the
//! longest keep to its greatest.** Romeo picks each reply on its own, so he can make all of them short, or all of them long.

use rustc_hash::FxHashMap;

use super::workbench::Planner;
use crate::base::error::Result;
use crate::game::narrowing::Range;
use crate::logic::formula::{Level, Linear, Wire};
use crate::schema::grammar::{Count, Expression, Term};

impl Planner<'_> {
    /// Whether the counts of the sources whose guards hold add up to one that is allowed, whichever of them come.
    pub(super) fn is_within(&mut self, count: Count, sources: &[(Wire, Range)]) -> Result<Wire> {
        let shortest = sources.iter().map(|&(guard, range)| (guard, range.min));
        let mut conditions = vec![self.holds(Linear::at_least(shortest.collect(), count.min))?];
        if let Some(max) = count.max {
            // A source that can pass the count by itself is weighed as one too many. The sum is then turned around.
            let longest = |range: Range| range.max.unwrap_or(u64::MAX).min(max.saturating_add(1));
            let unused = Vec::from_iter(
                sources
                    .iter()
                    .map(|&(guard, range)| (!guard, longest(range))),
            );
            let total = unused
                .iter()
                .fold(0, |total: u64, &(_, weight)| total.saturating_add(weight));
            let is_small = total.saturating_sub(max) > max && self.linear.is_none();
            conditions.push(if is_small {
                let used = unused.into_iter().map(|(guard, weight)| (!guard, weight));
                !self.holds(Linear::at_least(used.collect(), max + 1))?
            } else {
                self.holds(Linear::at_least(unused, total.saturating_sub(max)))?
            });
        }
        Ok(self.circuit.and(conditions))
    }

    /// A wire for a constraint. If the formula may have linear constraints, it is an input that can be true only where that holds.
    fn holds(&mut self, mut sum: Linear<Wire>) -> Result<Wire> {
        if sum.least == 0 {
            return Ok(Wire::TRUE);
        }
        if let Some(linear) = &mut self.linear {
            let is_claimed = self.circuit.input(Level::default());
            sum.terms.push((!is_claimed, sum.least));
            linear.push(sum);
            return Ok(is_claimed);
        }
        let least = usize::try_from(sum.least).unwrap_or(usize::MAX);
        let mut more_than = Vec::new();
        for (guard, weight) in sum.terms {
            let weight = weight.min(sum.least) as usize;
            self.budget
                .check_formula(more_than.len().saturating_add(weight))?;
            self.circuit
                .add_weight(&mut more_than, least, guard, weight);
            self.check()?;
        }
        Ok(more_than.get(least - 1).copied().unwrap_or(Wire::FALSE))
    }

    /// The least and the greatest number of trees in a forest of a language, which must have one.
    pub(super) fn lengths(
        &mut self,
        language: Term,
        known: &mut FxHashMap<Term, Range>,
    ) -> Result<Range> {
        if let Some(&range) = known.get(&language) {
            return Ok(range);
        }
        self.budget.descend()?;
        let expression = self.rules.nfa.grammar.expression(language).clone();
        if matches!(expression, Expression::Element(..) | Expression::Text) {
            return Ok(Range::exactly(1));
        }
        let mut parts = Vec::new();
        for part in self.rules.nfa.grammar.parts(language) {
            if self.rules.nfa.is_inhabited(part) {
                parts.push(self.lengths(part, known)?);
            }
        }
        let sum = parts.iter().copied().fold(Range::exactly(0), Range::plus);
        let range = match expression {
            Expression::Choice(_) => parts.into_iter().reduce(Range::or).unwrap_or(sum),
            Expression::Repeat { min, max, .. } => sum.times(min, max),
            _ => sum,
        };
        known.insert(language, range);
        Ok(range)
    }
}
