//! Runs searches side by side, and gathers what they report.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Stop;
use crate::base::process::POLL;

/// A search. It reports before it is freed, which takes a while for a large one.
pub(super) type Search<T> = Box<dyn FnOnce(Stop, &dyn Fn(Result<T>)) + Send>;

/// Searches that run on threads of their own. When this is dropped they are told to stop, but they are not waited
/// for, since not every solver can be interrupted.
pub(super) struct Race<T> {
    stop: Stop,
    is_over: Arc<AtomicBool>,
    /// A search sends `None` when it has ended.
    sender: Sender<Option<Result<T>>>,
    reports: Receiver<Option<Result<T>>>,
    running: usize,
}

impl<T: Send + 'static> Race<T> {
    pub fn new(stop: &Stop) -> Race<T> {
        let (sender, reports) = mpsc::channel();
        let is_over = Arc::default();
        Race {
            stop: stop.or_when(&is_over),
            is_over,
            sender,
            reports,
            running: 0,
        }
    }

    pub fn start(&mut self, search: Search<T>) -> Result<()> {
        let stop = self.stop.clone();
        let sender = self.sender.clone();
        let run = move || {
            // Sending fails only once the race is over, and then nobody wants the report.
            let report = |outcome| drop(sender.send(Some(outcome)));
            // A caller's own solver may panic.
            if catch_unwind(AssertUnwindSafe(|| search(stop, &report))).is_err() {
                report(Err(failure("the SAT solver panicked")));
            }
            drop(sender.send(None));
        };
        let started = thread::Builder::new().spawn(run);
        started.map_err(|cause| failure(&format!("cannot start the solver's thread: {cause}")))?;
        self.running += 1;
        Ok(())
    }

    /// The next report. It is `None` if there is none for a moment, so that the caller can look at the clock.
    pub fn next_report(&mut self) -> Option<Result<T>> {
        let message = self.reports.recv_timeout(POLL).ok()?;
        self.running -= usize::from(message.is_none());
        message
    }
}

impl<T> Drop for Race<T> {
    fn drop(&mut self) {
        self.is_over.store(true, Ordering::Relaxed);
    }
}

fn failure(message: &str) -> Error {
    Error::new(ErrorKind::Solver, message)
}

/// The first answer that any of the searches gives. If all of them fail, it is the last failure.
pub(super) fn first_answer<T: Send + 'static>(searches: Vec<Search<T>>, stop: &Stop) -> Result<T> {
    let mut race = Race::new(stop);
    let mut last_failure = failure("the embedded solver stopped without an answer");
    for search in searches {
        if let Err(error) = race.start(search) {
            last_failure = error;
        }
    }
    while race.running > 0 {
        match race.next_report() {
            Some(Ok(answer)) => return Ok(answer),
            Some(Err(error)) => last_failure = error,
            None => {}
        }
        stop.check()?;
    }
    Err(last_failure)
}
