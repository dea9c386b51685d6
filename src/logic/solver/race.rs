//! Runs searches side by side, and takes the first answer.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::RecvTimeoutError;

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Stop;
use crate::base::process::POLL;
use crate::base::threads;

/// A search. It hands over its answer before it is freed, which takes a while for a large one.
pub(super) type Search<T> = Box<dyn FnOnce(Stop, &dyn Fn(Result<T>)) + Send>;

/// Runs each search on a thread of its own and gives the first answer. The others are told to stop
/// but not waited for, since varisat cannot be interrupted.
pub(super) fn first_answer<T: Send + 'static>(searches: Vec<Search<T>>, stop: &Stop) -> Result<T> {
    let (sender, answers) = threads::channel();
    let decided = Arc::new(AtomicBool::new(false));
    let mut failure = Error::new(
        ErrorKind::Solver,
        "the embedded solver stopped without an answer",
    );
    for search in searches {
        let sender = sender.clone();
        let stop = stop.or_when(&decided);
        if let Err(cause) = threads::spawn(move || search(stop, &|answer| sender.send(answer))) {
            failure = Error::new(
                ErrorKind::Solver,
                format!("cannot start the solver's thread: {cause}"),
            );
        }
    }
    drop(sender);
    let answer = loop {
        match (answers.receive_within(POLL), stop.check()) {
            (Ok(Ok(answer)), _) => break Ok(answer),
            (_, Err(stopped)) => break Err(stopped),
            (Ok(Err(error)), _) => failure = error,
            (Err(RecvTimeoutError::Timeout), _) => {}
            (Err(RecvTimeoutError::Disconnected), _) => break Err(failure),
        }
    };
    decided.store(true, Ordering::Relaxed);
    answer
}
