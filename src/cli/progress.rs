//! Long work: a sign of life on a terminal, and an end to the waiting when the time is up.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

const QUIET: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(120);

/// The library looks at the clock often, but not while it is blocked on a file, parses one or frees its
/// tables. It gets this much longer to stop by itself.
const GRACE: Duration = Duration::from_millis(400);

/// What the spinner shows beside its activity.
static DETAIL: Mutex<String> = Mutex::new(String::new());

/// Says how far the work has come, from any thread.
pub fn report(detail: String) {
    *DETAIL.lock().unwrap_or_else(PoisonError::into_inner) = detail;
}

/// The work was left behind, unfinished.
#[derive(Debug)]
pub struct OutOfTime;

impl std::fmt::Display for OutOfTime {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("the time ran out (--timeout)")
    }
}

impl std::error::Error for OutOfTime {}

pub fn during<T: Send + 'static>(
    activity: &'static str,
    timeout: Option<Duration>,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, OutOfTime> {
    with_spinner(activity, || within(timeout, work))
}

pub fn within<T: Send + 'static>(
    timeout: Option<Duration>,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, OutOfTime> {
    let Some(timeout) = timeout else {
        return Ok(work());
    };
    let (sender, result) = mpsc::channel();
    let worker = std::thread::spawn(move || drop(sender.send(work())));
    match result.recv_timeout(timeout.saturating_add(GRACE)) {
        Err(RecvTimeoutError::Timeout) => Err(OutOfTime),
        Err(RecvTimeoutError::Disconnected) => {
            std::panic::resume_unwind(worker.join().expect_err("it sent no result"))
        }
        Ok(result) => Ok(result),
    }
}

fn with_spinner<T>(activity: &'static str, work: impl FnOnce() -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return work();
    }
    let (working, ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let style = ProgressStyle::with_template("{spinner} {msg}, {elapsed}")
                .unwrap_or_else(|_| ProgressStyle::default_spinner());
            let spinner = ProgressBar::new_spinner()
                .with_style(style)
                .with_message(activity);
            let mut pause = QUIET;
            while ended.recv_timeout(std::mem::replace(&mut pause, TICK))
                == Err(RecvTimeoutError::Timeout)
            {
                let detail = DETAIL
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .clone();
                if !detail.is_empty() {
                    spinner.set_message(format!("{activity}: {detail}"));
                }
                spinner.tick();
            }
            spinner.finish_and_clear();
        });
        let result = work();
        drop(working);
        result
    })
}
