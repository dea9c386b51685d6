//! Unit propagation with two watched literals (Gent, Giunchiglia, Narizzano, Rowley and Tacchella, 2003).
//!
//! A constraint is *satisfied* if one of its literals is true. Otherwise only its open literals count, and of those
//! the opponent's count only if they are quantified outside an open own one. The others she would set against the
//! player afterwards. If no literal counts, the constraint is *falsified*. If just one does, that is an own
//! literal, and the constraint is *unit*: it forces that literal.
//!
//! **An example.** Under `∃a ∀x ∃b`, the clause `a ∨ x ∨ b` is unit once `b` is false, although `x` is open. It is
//! not unit once `a` is false, since `b` can still wait for `x`.
//!
//! So two literals show that a constraint is neither: an open own one, and an open one further out. It *watches*
//! such a pair, and is looked at only when one of the two becomes false.
//!
//! **Invariant: when propagation ends without a conflict, no constraint is unit or falsified.** A constraint whose
//! watched literal has become false either gets a new pair, or is satisfied by a literal of no later level. In that
//! case it keeps the old pair, which backtracking opens again no later than it takes that literal back. So
//! backtracking never touches a watch. The tests assert the invariant before every decision.

use rustsat::types::Lit;

use super::{Search, Watch};

/// What a constraint is under the current values.
enum Status {
    Satisfied(Lit),
    /// With a pair that it can watch.
    Open([Lit; 2]),
    Unit(Lit),
    Falsified,
}

impl Search<'_> {
    /// Gives a constraint that its player can no longer satisfy, if one arises.
    pub(super) fn propagate(&mut self) -> Option<u32> {
        while let Some(&assigned) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let mut watches = std::mem::take(&mut self.watches[(!assigned).lidx()]);
            let mut conflict = None;
            watches.retain_mut(|watch| {
                conflict.is_some()
                    || self.value(watch.blocker) == Some(true)
                    || self.visit(watch, !assigned, &mut conflict)
            });
            self.watches[(!assigned).lidx()] = watches;
            if conflict.is_some() {
                return conflict;
            }
        }
        None
    }

    /// Checks the invariant by looking at every constraint, which only tests can afford.
    #[cfg(test)]
    pub(super) fn assert_fully_propagated(&self) {
        for constraint in self
            .constraints
            .iter()
            .filter(|constraint| !constraint.literals.is_empty())
        {
            let with_value = |value: Option<bool>| {
                constraint
                    .literals
                    .iter()
                    .filter(move |&&literal| self.value(literal) == value)
            };
            let innermost_own =
                with_value(None).rfind(|&&literal| self.is_own(literal, constraint.is_clause));
            let is_open =
                innermost_own.is_some_and(|own| with_value(None).any(|other| other < own));
            assert!(
                is_open || with_value(Some(true)).next().is_some(),
                "{:?} is unit or falsified",
                constraint.literals
            );
        }
    }

    /// Looks at a constraint whose watched literal has become false, and says whether that watch stays.
    #[inline]
    fn visit(&mut self, watch: &mut Watch, falsified: Lit, conflict: &mut Option<u32>) -> bool {
        let index = watch.constraint;
        let old = self.constraints[index as usize].watched;
        if !old.contains(&falsified) {
            return false;
        }
        match self.status(index, if old[0] == falsified { old[1] } else { old[0] }) {
            Status::Satisfied(literal) => watch.blocker = literal,
            Status::Unit(literal) => {
                watch.blocker = literal;
                self.assign(literal, Some(index));
            }
            Status::Falsified => *conflict = Some(index),
            Status::Open(new) => {
                self.constraints[index as usize].watched = new;
                for (literal, blocker) in [(new[0], new[1]), (new[1], new[0])] {
                    if !old.contains(&literal) {
                        self.watches[literal.lidx()].push(Watch {
                            constraint: index,
                            blocker,
                        });
                    }
                }
                return false;
            }
        }
        true
    }

    #[inline]
    fn status(&self, index: u32, other_watched: Lit) -> Status {
        let constraint = &self.constraints[index as usize];
        if self.value(other_watched) == Some(true) {
            return Status::Satisfied(other_watched);
        }
        // From the inside out, so every open literal after an own one can be its partner.
        let mut innermost = None;
        for &literal in constraint.literals.iter().rev() {
            match (self.value(literal), innermost) {
                (Some(true), _) => return Status::Satisfied(literal),
                (Some(false), _) => {}
                (None, None) if !self.is_own(literal, constraint.is_clause) => {}
                (None, None) if other_watched < literal && self.value(other_watched).is_none() => {
                    return Status::Open([literal, other_watched]);
                }
                (None, None) => innermost = Some(literal),
                (None, Some(own)) => return Status::Open([own, literal]),
            }
        }
        innermost.map_or(Status::Falsified, Status::Unit)
    }
}
