//! Unit propagation with two watched literals.

use rustsat::types::Lit;

use super::{Search, Watch};

enum Status {
    Satisfied(Lit),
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

    /// Says whether the watch stays. Unless a new pair is found the old one is kept: it was good
    /// at the end of every earlier decision level, so it is good again after backtracking.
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
