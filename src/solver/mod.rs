//! The solvers behind the formulas.

pub(crate) mod sat;

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Instant;

use crate::error::{Error, ErrorKind, Result};
use crate::limits::timeout_error;

/// Runs `work` on a thread of its own and waits for its answer until the deadline. varisat cannot
/// be interrupted, so a search that is late is left to finish unheard. The answer comes before the
/// solver is freed, which takes a while for a large one.
fn answer_by<T: Send + 'static>(
    deadline: Option<Instant>,
    work: impl FnOnce(&dyn Fn(Result<T>)) + Send + 'static,
) -> Result<T> {
    let (sender, receiver) = mpsc::channel();
    std::thread::Builder::new().spawn(move || work(&|answer| drop(sender.send(answer)))).map_err(
        |cause| Error::new(ErrorKind::Solver, format!("cannot start the solver's thread: {cause}")),
    )?;
    let answer = match deadline {
        Some(deadline) => receiver.recv_timeout(deadline.saturating_duration_since(Instant::now())),
        None => receiver.recv().map_err(RecvTimeoutError::from),
    };
    answer.unwrap_or_else(|failure| match failure {
        RecvTimeoutError::Timeout => Err(timeout_error()),
        RecvTimeoutError::Disconnected => {
            Err(Error::new(ErrorKind::Solver, "the embedded solver stopped without an answer"))
        }
    })
}
