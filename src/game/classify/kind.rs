//! The kind of a game's target and replies, by which the paper classifies it.

use rustc_hash::FxHashMap;

use super::competition::{Competition, competition};
use super::single_type::Typing;
use crate::base::error::{ErrorKind, Result};
use crate::base::limits::{Budget, Limits};
use crate::game::replies::size::{self, Shape};
use crate::game::rules::{Kind, Rules};
use crate::schema::grammar::{Expression, Term};

/// A target whose automaton is larger is classified as it is written.
const MOST_TABLE_ENTRIES: usize = 320_000;

impl Rules {
    /// It depends neither on the limits nor on the time that is left, and is worked out once.
    pub fn kind(&mut self, budget: &Budget) -> Result<Kind> {
        if let Some(kind) = self.memos.kind {
            return Ok(kind);
        }
        let limits = Limits {
            table: MOST_TABLE_ENTRIES,
            states: usize::MAX,
            ..budget.limits.clone()
        };
        let is_single_type = match competition(self, budget)? {
            Competition::None | Competition::WithWildcard => true,
            Competition::Other if self.is_large() => false,
            Competition::Other => {
                match Typing::of(self, &Budget::new(&limits, budget.stop.clone())) {
                    Err(error) if error.kind() == ErrorKind::Limit => false,
                    typing => typing?.is_ok(),
                }
            }
        };
        let mut has_finite_replies = true;
        let mut known = FxHashMap::default();
        for service in 0..self.services.len() {
            has_finite_replies &=
                self.is_finite(self.services[service].replies, &mut known, budget)?;
        }
        Ok(*self.memos.kind.insert(Kind {
            is_single_type,
            has_finite_replies,
        }))
    }

    /// A term that is met again while it is being looked at is recursive, so it counts as infinite then.
    fn is_finite(
        &mut self,
        language: Term,
        known: &mut FxHashMap<Term, bool>,
        budget: &Budget,
    ) -> Result<bool> {
        if let Some(&is_finite) = known.get(&language) {
            return Ok(is_finite);
        }
        budget.descend()?;
        known.insert(language, false);
        let mut is_finite = match *self.nfa.grammar.expression(language) {
            Expression::Span { .. } => {
                matches!(
                    size::of(language, usize::MAX, self, budget)?,
                    Shape::Finite { .. }
                )
            }
            // Adjacent text counts as one.
            Expression::Repeat {
                part, max: None, ..
            } => {
                let trees = self.nfa.grammar.trees(part);
                !self.nfa.is_inhabited(part)
                    || trees
                        .into_iter()
                        .all(|tree| tree == Term::TEXT || !self.nfa.is_inhabited(tree))
            }
            _ => true,
        };
        for part in self.nfa.written_parts(language) {
            is_finite = is_finite
                && (!self.nfa.is_inhabited(part) || self.is_finite(part, known, budget)?);
        }
        known.insert(language, is_finite);
        Ok(is_finite)
    }
}
