//! Keeps the clauses that a SAT solver derives, with their reasons, so that a proof can be written from them.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use crate::base::error::{Error, ErrorKind, Result};
use crate::logic::formula::Step;

/// A clause that the solver knows.
#[derive(Clone, Copy)]
pub(super) enum Known {
    /// It was given to the solver, with this index among the given ones.
    Given(u32),
    /// It has this index among the derived ones.
    Derived(u32),
}

pub(super) struct Derived {
    /// In the numbering of DIMACS.
    pub clause: Box<[i32]>,
    /// In the order in which they force their literals.
    pub reasons: Box<[Known]>,
}

/// What one solver has been given and has derived.
#[derive(Default)]
pub(super) struct Record {
    given: u32,
    pub derived: Vec<Derived>,
    /// By the solver's own numbers.
    known: FxHashMap<u64, Known>,
    /// The solver has made a step that a [`Step`] cannot stand for.
    has_gap: bool,
}

/// The record of a solver that is running, which that solver adds to.
#[derive(Clone, Default)]
pub(super) struct Recorder(Arc<Mutex<Record>>);

impl Recorder {
    pub fn note_given(&self, id: u64) {
        let mut record = self.record();
        let clause = Known::Given(record.given);
        record.given += 1;
        record.known.insert(id, clause);
    }

    pub fn note_derived(&self, id: u64, clause: Box<[i32]>, reasons: impl Iterator<Item = u64>) {
        let mut record = self.record();
        let Some(reasons) = reasons
            .map(|reason| record.known.get(&reason).copied())
            .collect()
        else {
            record.has_gap = true;
            return;
        };
        let own = Known::Derived(record.derived.len() as u32);
        record.known.insert(id, own);
        record.derived.push(Derived { clause, reasons });
    }

    /// The whole record. The solver must have been dropped, since it may hold steps back until then.
    pub fn finish(&self) -> Result<Record> {
        let record = std::mem::take(&mut *self.record());
        if record.has_gap {
            return Err(incomplete());
        }
        Ok(record)
    }

    fn record(&self) -> MutexGuard<'_, Record> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn incomplete() -> Error {
    Error::new(
        ErrorKind::Solver,
        "the SAT solver has not given a whole proof",
    )
}

impl Record {
    /// The steps that the empty clause rests on, for a solver that was given all of `clauses` clauses and no others.
    pub fn refutation(self, clauses: usize) -> Result<Vec<Step>> {
        let last = self
            .derived
            .iter()
            .position(|derived| derived.clause.is_empty());
        let last = last.ok_or_else(incomplete)?;
        let mut is_needed = vec![false; last + 1];
        is_needed[last] = true;
        for index in (0..=last).rev() {
            if !is_needed[index] {
                continue;
            }
            for reason in &self.derived[index].reasons {
                if let Known::Derived(earlier) = *reason {
                    is_needed[earlier as usize] = true;
                }
            }
        }

        let mut steps = Vec::new();
        let mut numbers = Vec::new();
        for (Derived { clause, reasons }, is_needed) in self.derived.into_iter().zip(is_needed) {
            if is_needed {
                let number = |reason: &Known| match *reason {
                    Known::Given(index) => index + 1,
                    Known::Derived(index) => numbers[index as usize],
                };
                steps.push(Step {
                    clause: clause.into(),
                    reasons: reasons.iter().map(number).collect(),
                });
            }
            numbers.push((clauses + steps.len()) as u32);
        }
        Ok(steps)
    }
}
