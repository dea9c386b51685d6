//! Search with clause and cube learning (Zhang and Malik), with long-distance resolution.
//!
//! A cube is kept negated, as a clause that ∀ must satisfy. Both players then propagate and learn by
//! the same code. A constraint's *own* literals are those of the player who must satisfy it.
//!
//! In comes a matrix. Out goes its outcome. Read this file first.

mod cover;
mod learn;
mod order;
mod propagate;
mod trace;

use rustsat::types::Lit;
use trace::{Origin, Start, Trace};

use super::functions::bits;
use super::matrix::Matrix;
use super::outcome::Outcome;
use crate::base::error::Result;
use crate::base::limits::Stop;
use cover::Cover;
use order::Order;

/// These count conflicts. Restarts come after multiples of the first number, by the Luby sequence. The time between
/// two cleanings, in which unused constraints are forgotten, starts at the second and grows by the third.
const FIRST_RESTART: u64 = 1000;
const FIRST_CLEANING: u64 = 2000;
const CLEANING_GROWTH: u64 = 300;

/// A learned constraint with at most this many literals is never forgotten.
const LONGEST_KEPT: usize = 3;

/// Something that is done again and again, after a growing number of conflicts.
struct Schedule {
    done: u64,
    /// The number of conflicts at which it is due next.
    due: u64,
}

struct Constraint {
    /// Sorted. Empty once it is forgotten.
    literals: Box<[Lit]>,
    is_clause: bool,
    /// Two own literals, or one and an outer literal of the opponent.
    watched: [Lit; 2],
    last_used: u64,
    origin: Origin,
}

#[derive(Clone, Copy)]
struct Watch {
    constraint: u32,
    /// If this is true, the constraint need not be looked at.
    blocker: Lit,
}

#[derive(Clone, Copy, Default)]
struct Assignment {
    level: u32,
    /// Its index on the trail.
    place: u32,
    /// The constraint that forced it, or `None` for a decision.
    reason: Option<u32>,
}

pub(super) struct Search<'a> {
    matrix: &'a Matrix,
    stop: Stop,
    is_existential: Vec<bool>,
    /// The matrix's clauses come first.
    constraints: Vec<Constraint>,
    free_slots: Vec<u32>,
    watches: Vec<Vec<Watch>>,
    /// By literal.
    values: Vec<Option<bool>>,
    assignments: Vec<Assignment>,
    /// The value that each variable had last, which a decision gives it again.
    phases: Vec<bool>,
    /// The true literals, in the order in which they were assigned.
    trail: Vec<Lit>,
    /// Where each decision stands on the trail.
    decisions: Vec<usize>,
    /// How much of the trail has been propagated.
    propagated: usize,
    order: Order,
    cover: Cover<'a>,
    /// It is kept if functions are wanted.
    trace: Option<Trace<'a>>,
    /// By literal: whether it is in the constraint being learned.
    marks: Vec<bool>,
    conflicts: u64,
    restarts: Schedule,
    cleanings: Schedule,
}

impl<'a> Search<'a> {
    pub fn new(matrix: &'a Matrix, wants_functions: bool, stop: Stop) -> Search<'a> {
        let count = matrix.variables();
        let block_of: Vec<u32> = (0..count)
            .map(|variable| matrix.block_of(Lit::positive(variable as u32)) as u32)
            .collect();
        let is_existential: Vec<bool> = block_of
            .iter()
            .map(|&block| matrix.blocks[block as usize].is_existential)
            .collect();
        let mut balance = vec![0i64; count];
        for literal in matrix.clauses.iter().flatten() {
            balance[literal.vidx()] += if literal.is_pos() { 1 } else { -1 }
        }
        Search {
            matrix,
            stop,
            phases: balance
                .iter()
                .zip(&is_existential)
                .map(|(balance, is_existential)| (*balance > 0) == *is_existential)
                .collect(),
            is_existential,
            constraints: Vec::new(),
            free_slots: Vec::new(),
            watches: vec![Vec::new(); 2 * count],
            values: vec![None; 2 * count],
            assignments: vec![Assignment::default(); count],
            trail: Vec::new(),
            decisions: Vec::new(),
            propagated: 0,
            order: Order::new(block_of),
            cover: Cover::new(matrix),
            trace: wants_functions.then(|| Trace::new(matrix)),
            marks: vec![false; 2 * count],
            conflicts: 0,
            restarts: Schedule {
                done: 0,
                due: FIRST_RESTART,
            },
            cleanings: Schedule {
                done: 0,
                due: FIRST_CLEANING,
            },
        }
    }

    pub fn solve(&mut self) -> Result<Outcome> {
        let mut conflict = if self.constraints.is_empty() {
            self.add_matrix()
        } else {
            None
        };
        loop {
            let (literals, is_clause) = match conflict.take().or_else(|| self.propagate()) {
                Some(index) => {
                    let constraint = &mut self.constraints[index as usize];
                    constraint.last_used = self.conflicts;
                    if let Some(trace) = &mut self.trace {
                        trace.begin(Start::Known(constraint.origin));
                    }
                    (constraint.literals.to_vec(), constraint.is_clause)
                }
                None if self.conflicts >= self.restarts.due => {
                    self.restarts.done += 1;
                    self.restarts.due = self.conflicts + FIRST_RESTART * luby(self.restarts.done);
                    self.backtrack(0);
                    continue;
                }
                None if self.conflicts >= self.cleanings.due => {
                    self.cleanings.done += 1;
                    self.cleanings.due =
                        self.conflicts + FIRST_CLEANING + CLEANING_GROWTH * self.cleanings.done;
                    self.forget_half();
                    continue;
                }
                None if self.decide() => continue,
                None => (self.first_cube(), false),
            };
            self.conflicts += 1;
            if let Some(witness) = self.learn(literals, is_clause) {
                let is_true = !is_clause;
                let definitions = self
                    .trace
                    .as_ref()
                    .map(|trace| trace.definitions(is_true, self.cover.innermost));
                return Ok(Outcome::new(is_true, witness, definitions));
            }
            self.trace.as_ref().map_or(Ok(()), Trace::check_size)?;
            self.stop.check()?;
        }
    }

    /// The negated cube of the current values, which satisfy the matrix.
    fn first_cube(&mut self) -> Vec<Lit> {
        let literals = self.cover.negated_cube(&self.values, &self.is_existential);
        if let Some(trace) = &mut self.trace {
            trace.begin(Start::Cover(
                literals.clone(),
                bits(self.cover.innermost_values()),
            ));
        }
        literals
    }

    /// Gives a unit clause that contradicts an earlier one, if there is one.
    fn add_matrix(&mut self) -> Option<u32> {
        let mut conflict = None;
        for (clause, origin) in self.matrix.clauses.iter().zip(0..) {
            let last = clause[clause.len() - 1];
            let index = self.attach(
                clause.clone(),
                true,
                [last, clause[clause.len().saturating_sub(2)]],
                origin,
            );
            match self.value(last) {
                None if clause.len() == 1 => self.assign(last, Some(index)),
                Some(false) if clause.len() == 1 => conflict = Some(index),
                _ => {}
            }
        }
        conflict
    }

    fn attach(
        &mut self,
        literals: Vec<Lit>,
        is_clause: bool,
        watched: [Lit; 2],
        origin: Origin,
    ) -> u32 {
        debug_assert!(literals.is_sorted() && self.is_own(watched[0], is_clause));
        let constraint = Constraint {
            literals: literals.into(),
            is_clause,
            watched,
            last_used: self.conflicts,
            origin,
        };
        let index = self
            .free_slots
            .pop()
            .unwrap_or(self.constraints.len() as u32);
        match self.constraints.get_mut(index as usize) {
            Some(slot) => *slot = constraint,
            None => self.constraints.push(constraint),
        }
        if watched[0] != watched[1] {
            self.watches[watched[0].lidx()].push(Watch {
                constraint: index,
                blocker: watched[1],
            });
            self.watches[watched[1].lidx()].push(Watch {
                constraint: index,
                blocker: watched[0],
            });
        }
        index
    }

    #[inline]
    fn value(&self, literal: Lit) -> Option<bool> {
        self.values[literal.lidx()]
    }

    #[inline]
    fn is_own(&self, literal: Lit, is_clause: bool) -> bool {
        self.is_existential[literal.vidx()] == is_clause
    }

    #[inline]
    fn assign(&mut self, literal: Lit, reason: Option<u32>) {
        self.values[literal.lidx()] = Some(true);
        self.values[(!literal).lidx()] = Some(false);
        self.assignments[literal.vidx()] = Assignment {
            level: self.decisions.len() as u32,
            place: self.trail.len() as u32,
            reason,
        };
        self.trail.push(literal);
    }

    /// Assigns the most active variable of the outermost open block, and says whether there was one.
    fn decide(&mut self) -> bool {
        #[cfg(test)]
        self.assert_fully_propagated();
        while let Some(variable) = self.order.pop() {
            let literal = Lit::new(variable as u32, !self.phases[variable]);
            if self.value(literal).is_none() {
                self.decisions.push(self.trail.len());
                self.assign(literal, None);
                return true;
            }
        }
        false
    }

    fn backtrack(&mut self, level: usize) {
        let Some(&kept) = self.decisions.get(level) else {
            return;
        };
        for literal in self.trail.drain(kept..) {
            self.values[literal.lidx()] = None;
            self.values[(!literal).lidx()] = None;
            self.phases[literal.vidx()] = literal.is_pos();
            self.order.insert(literal.vidx());
        }
        self.decisions.truncate(level);
        self.propagated = kept;
    }

    /// Forgets the learned constraints that have gone unused the longest.
    fn forget_half(&mut self) {
        for literal in &self.trail {
            if let Some(reason) = self.assignments[literal.vidx()].reason {
                self.constraints[reason as usize].last_used = self.conflicts + 1;
            }
        }
        let is_idle = |constraint: &Constraint| {
            constraint.literals.len() > LONGEST_KEPT && constraint.last_used <= self.conflicts
        };
        let mut idle: Vec<usize> = (self.matrix.clauses.len()..self.constraints.len())
            .filter(|&index| is_idle(&self.constraints[index]))
            .collect();
        idle.sort_by_key(|&index| self.constraints[index].last_used);
        for &index in &idle[..idle.len() / 2] {
            self.constraints[index].literals = Box::default();
            self.free_slots.push(index as u32);
        }
        for watches in &mut self.watches {
            watches.retain(|watch| {
                !self.constraints[watch.constraint as usize]
                    .literals
                    .is_empty()
            });
        }
    }
}

/// The sequence 1, 1, 2, 1, 1, 2, 4, …, from index 1.
fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}
