//! Size and time limits, and the budget that enforces them during one run.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::base::error::{Cause, Error, ErrorKind, Result};
use crate::base::frontend::Control;

/// Sizes past which jwin answers `unknown` rather than exhaust the machine.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Nesting of elements, patterns, content models and entities.
    pub depth: usize,
    /// Bytes that entities, defaults and includes may expand to, beyond ten times the bytes read.
    pub expansion: u64,
    /// The largest count in a repetition.
    pub repetition: u64,
    /// Automaton states that may be built.
    pub states: usize,
    /// Entries in the tables of one search.
    pub table: usize,
    /// Gates and their inputs in one formula.
    pub formula: usize,
    /// Bytes in the text of one element whose value is checked.
    pub value: usize,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            depth: 10_000,
            expansion: 32 << 20,
            repetition: u32::MAX as u64,
            states: 1_000_000,
            table: 20_000_000,
            formula: 30_000_000,
            value: 64 << 20,
        }
    }
}

/// When to give up. Clones can go to other threads.
#[derive(Debug, Clone, Default)]
pub(crate) struct Stop {
    deadline: Option<Instant>,
    flags: Vec<Arc<AtomicBool>>,
    /// A deadline that moves on: the end of a turn.
    turn: Option<Arc<Mutex<Instant>>>,
    /// How long the work may go on past the end of a turn.
    overtime: Duration,
}

impl Stop {
    pub fn new(timeout: Option<Duration>, interrupt: Option<Arc<AtomicBool>>) -> Stop {
        Stop {
            deadline: timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
            flags: interrupt.into_iter().collect(),
            turn: None,
            overtime: Duration::ZERO,
        }
    }

    /// Also stops when `flag` is raised.
    pub fn or_when(&self, flag: &Arc<AtomicBool>) -> Stop {
        let mut stop = self.clone();
        stop.flags.push(flag.clone());
        stop
    }

    /// Stops for the same flags, but after `time` instead of at its own deadline.
    pub fn ending_in(&self, time: Duration) -> Stop {
        Stop {
            deadline: Instant::now().checked_add(time),
            ..self.clone()
        }
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.deadline
            .map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// The same, but if a flag has been raised, one that allows a little time to finish what is in hand.
    pub fn with_grace(&self) -> Stop {
        const AFTER_INTERRUPT: Duration = Duration::from_secs(2);
        match self.check() {
            Err(error) if error.kind() == ErrorKind::Interrupted => {
                Stop::new(Some(AFTER_INTERRUPT), None)
            }
            _ => self.clone(),
        }
    }

    /// Also stops after `time`, or after half of the time that is left.
    pub fn within(&self, time: Duration) -> Stop {
        let now = Instant::now();
        let time = self.deadline.map_or(time, |deadline| {
            time.min(deadline.saturating_duration_since(now) / 2)
        });
        Stop {
            deadline: Some(now + time),
            ..self.clone()
        }
    }

    /// Also stops while the time is past the one in `end`.
    pub fn or_after(&self, end: &Arc<Mutex<Instant>>) -> Stop {
        Stop {
            turn: Some(end.clone()),
            ..self.clone()
        }
    }

    /// Ends a turn this much later. The deadline and the flags hold as before.
    pub fn with_overtime(&self, overtime: Duration) -> Stop {
        Stop {
            overtime,
            ..self.clone()
        }
    }

    pub fn check(&self) -> Result<()> {
        if self.flags.iter().any(|flag| flag.load(Ordering::Relaxed)) {
            return Err(Error::new(ErrorKind::Interrupted, "interrupted"));
        }
        let turn = self
            .turn
            .as_ref()
            .map(|end| *end.lock().unwrap_or_else(PoisonError::into_inner) + self.overtime);
        match self.deadline.into_iter().chain(turn).min() {
            Some(deadline) if Instant::now() >= deadline => Err(timeout_error()),
            _ => Ok(()),
        }
    }
}

/// The limits and the deadline of one run.
#[derive(Debug, Clone)]
pub(crate) struct Budget {
    pub limits: Limits,
    pub stop: Stop,
    ticks: Cell<u32>,
}

const TICKS_PER_CLOCK_READ: u32 = 32;
const BASE_STACK: usize = 64 << 20;
const STACK_PER_LEVEL: usize = 4 << 10;
const LARGEST_STACK: usize = 4 << 30;
/// This much of the stack is left for the work between two checks.
const STACK_RESERVE: usize = 1 << 20;

thread_local! {
    /// The address below which this thread's stack counts as used up.
    static STACK_FLOOR: Cell<usize> = const { Cell::new(0) };
}

fn stack_address() -> usize {
    let marker = 0u8;
    std::hint::black_box(&raw const marker) as usize
}

pub(crate) fn limit_error(what: &str, limit: impl std::fmt::Display, control: Control) -> Error {
    let message = format!("{what} passed the limit of {limit} ({control})");
    Error::new(ErrorKind::Limit, message).because(Cause::LimitReached { control })
}

pub(crate) fn timeout_error() -> Error {
    let control = Control::Option("timeout");
    Error::new(ErrorKind::Timeout, format!("the time ran out ({control})"))
        .because(Cause::LimitReached { control })
}

impl Budget {
    pub fn new(limits: &Limits, stop: Stop) -> Budget {
        Budget {
            limits: limits.clone(),
            stop,
            ticks: Cell::new(0),
        }
    }

    /// The same budget with limits that are no higher than these.
    pub fn at_most(&self, states: usize, table: usize) -> Budget {
        let mut budget = self.clone();
        budget.limits.states = states.min(self.limits.states);
        budget.limits.table = table.min(self.limits.table);
        budget
    }

    /// Runs `work` on a stack sized for the depth limit, unless this is such a stack already.
    pub fn on_deep_stack<T: Send>(
        self,
        work: impl FnOnce(&Budget) -> Result<T> + Send,
    ) -> Result<T> {
        if STACK_FLOOR.get() != 0 {
            return work(&self);
        }
        let for_levels = self.limits.depth.saturating_mul(STACK_PER_LEVEL);
        let size = BASE_STACK.saturating_add(for_levels).min(LARGEST_STACK);
        std::thread::scope(|scope| {
            let started =
                std::thread::Builder::new()
                    .stack_size(size)
                    .spawn_scoped(scope, move || {
                        STACK_FLOOR.set(stack_address().saturating_sub(size - STACK_RESERVE));
                        work(&self)
                    });
            let worker = started.map_err(|cause| {
                let message = format!(
                    "no memory for a stack of {size} bytes ({}): {cause}",
                    Control::Limit("depth")
                );
                Error::new(ErrorKind::Limit, message)
            })?;
            worker
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    /// Checks the clock now and then. Cheap enough for any loop.
    #[inline]
    pub fn tick(&self) -> Result<()> {
        let ticks = self.ticks.get();
        self.ticks.set(ticks.wrapping_add(1));
        if ticks.is_multiple_of(TICKS_PER_CLOCK_READ) {
            self.stop.check()
        } else {
            Ok(())
        }
    }

    /// Called by every function whose recursion follows the input.
    #[inline]
    pub fn descend(&self) -> Result<()> {
        if stack_address() < STACK_FLOOR.get() {
            return Err(limit_error(
                "the recursion",
                self.limits.depth,
                Control::Limit("depth"),
            ));
        }
        self.tick()
    }

    #[inline]
    pub fn check_depth(&self, depth: usize) -> Result<()> {
        check(
            depth,
            self.limits.depth,
            "the nesting depth",
            Control::Limit("depth"),
        )
    }

    pub fn check_repetition(&self, count: u64) -> Result<()> {
        check(
            count,
            self.limits.repetition,
            "a repetition count",
            Control::Limit("repetition"),
        )
    }

    #[inline]
    pub fn check_states(&self, states: usize) -> Result<()> {
        check(
            states,
            self.limits.states,
            "the number of automaton states",
            Control::Limit("states"),
        )
    }

    #[inline]
    pub fn check_table(&self, entries: usize) -> Result<()> {
        check(
            entries,
            self.limits.table,
            "the number of table entries",
            Control::Limit("table"),
        )
    }

    #[inline]
    pub fn check_formula(&self, size: usize) -> Result<()> {
        // Wires are 32 bits wide, one of them the sign.
        check(
            size,
            self.limits.formula.min(1 << 30),
            "the formula's size",
            Control::Limit("formula"),
        )
    }

    #[inline]
    pub fn check_value(&self, bytes: usize) -> Result<()> {
        check(
            bytes,
            self.limits.value,
            "the length of a value",
            Control::Limit("value"),
        )
    }

    /// `what` names the expansion in the message.
    pub fn check_expansion(&self, what: &str, expanded: u64, read: u64) -> Result<()> {
        let excess = expanded.saturating_sub(read.saturating_mul(10));
        check(
            excess,
            self.limits.expansion,
            what,
            Control::Limit("expansion"),
        )
    }
}

#[inline]
fn check<T: PartialOrd + std::fmt::Display>(
    value: T,
    limit: T,
    what: &str,
    control: Control,
) -> Result<()> {
    if value > limit {
        Err(limit_error(what, limit, control))
    } else {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOUR: Duration = Duration::from_secs(3600);

    #[test]
    fn overtime_lengthens_a_turn_but_not_the_deadline() {
        let end_of_turn = Arc::new(Mutex::new(Instant::now()));
        let turn = Stop::default().or_after(&end_of_turn);
        assert_eq!(turn.check().unwrap_err().kind(), ErrorKind::Timeout);

        let with_overtime = turn.with_overtime(HOUR);
        assert!(with_overtime.check().is_ok());
        let past_deadline = with_overtime.ending_in(Duration::ZERO);
        assert_eq!(
            past_deadline.check().unwrap_err().kind(),
            ErrorKind::Timeout
        );
        let interrupted = with_overtime.or_when(&Arc::new(AtomicBool::new(true)));
        assert_eq!(
            interrupted.check().unwrap_err().kind(),
            ErrorKind::Interrupted
        );
    }
}
