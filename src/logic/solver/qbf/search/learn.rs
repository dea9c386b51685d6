//! Derives a new clause from a conflict, or a new cube from that of a solution.
//!
//! Two rules make new constraints from old ones. *Reduction* drops the opponent's literals that are quantified
//! inside all own ones. *Resolution* on an own literal joins the constraint with the one that forced that literal
//! false. It may leave an opponent's variable in both signs, which is sound if that variable is quantified inside
//! the resolved one (long-distance resolution; Balabanov and Jiang, 2012).
//!
//! **Invariant: each own literal of the constraint being learned is false, and `marks` holds just its literals.**
//! The own literal that was assigned last is resolved away, again and again. That ends with no own literal, and then
//! the player has lost. Or it ends with a constraint that is unit at an earlier level, to which the search goes back.

use rustsat::types::Lit;

use super::Search;

impl Search<'_> {
    /// Resolves a falsified constraint until it forces a literal at an earlier level, and goes back
    /// there. If its player has lost instead, gives the opponent's winning values.
    pub(super) fn learn(&mut self, mut literals: Vec<Lit>, is_clause: bool) -> Option<Vec<Lit>> {
        for literal in literals.iter() {
            self.marks[literal.lidx()] = true;
        }
        loop {
            debug_assert!(literals.iter().all(|&literal| self.marks[literal.lidx()]));
            debug_assert!(
                literals
                    .iter()
                    .all(|&literal| !self.is_own(literal, is_clause)
                        || self.value(literal) == Some(false))
            );
            let own = literals
                .iter()
                .copied()
                .filter(|&literal| self.is_own(literal, is_clause));
            let (Some(innermost), Some(latest)) = (
                own.clone().max(),
                own.max_by_key(|literal| self.assignments[literal.vidx()].place),
            ) else {
                let outermost = &self.matrix.blocks[0].variables;
                return Some(
                    literals
                        .iter()
                        .filter(|literal| outermost.contains(&literal.vidx()))
                        .map(|&literal| !literal)
                        .collect(),
                );
            };
            literals.retain(|&literal| {
                self.marks[literal.lidx()] = literal <= innermost;
                literal <= innermost
            });
            let assignment = self.assignments[latest.vidx()];
            let (level, partner) = self.last_to_fall(&literals, latest, is_clause);
            match assignment.reason {
                Some(reason) if level >= assignment.level => {
                    self.resolve(&mut literals, latest, reason)
                }
                _ => {
                    self.record(literals, is_clause, [latest, partner], level);
                    return None;
                }
            }
        }
    }

    /// Of the literals that must be false before `forced` is, the last to become so and its level.
    fn last_to_fall(&self, literals: &[Lit], forced: Lit, is_clause: bool) -> (u32, Lit) {
        let level = |literal: Lit| {
            if self.value(literal) == Some(false) {
                self.assignments[literal.vidx()].level
            } else {
                u32::MAX
            }
        };
        let preconditions = literals.iter().copied().filter(|&literal| {
            literal != forced && (literal < forced || self.is_own(literal, is_clause))
        });
        preconditions
            .map(|literal| (level(literal), literal))
            .max()
            .unwrap_or((0, forced))
    }

    /// Replaces `pivot` by the other literals of the constraint that forced it to be false.
    fn resolve(&mut self, literals: &mut Vec<Lit>, pivot: Lit, reason: u32) {
        literals.retain(|&literal| literal != pivot);
        self.marks[pivot.lidx()] = false;
        self.order.bump(pivot.vidx());
        let reason = &mut self.constraints[reason as usize];
        reason.last_used = self.conflicts;
        if let Some(trace) = &mut self.trace {
            trace.note_resolution(pivot, reason.origin);
        }
        for &literal in &reason.literals {
            if literal != !pivot && !std::mem::replace(&mut self.marks[literal.lidx()], true) {
                literals.push(literal);
            }
        }
    }

    /// Keeps a learned constraint, and goes back to the level at which it forces the first of `watched`.
    fn record(&mut self, mut literals: Vec<Lit>, is_clause: bool, watched: [Lit; 2], level: u32) {
        for literal in &literals {
            self.marks[literal.lidx()] = false;
            self.order.bump(literal.vidx());
        }
        self.order.decay();
        literals.sort_unstable();
        self.backtrack(level as usize);
        let origin = self.trace.as_ref().map_or(0, |trace| trace.latest());
        let index = self.attach(literals, is_clause, watched, origin);
        debug_assert!(
            self.value(watched[0]).is_none(),
            "going back has opened the forced literal"
        );
        self.assign(watched[0], Some(index));
    }
}
