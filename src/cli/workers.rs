//! Threads that work side by side, and hand each result to the thread that started them.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError, mpsc};

/// A worker hands over a result with this. It gives false once nobody waits for results any more.
pub type Give<'a, Done> = &'a (dyn Fn(Done) -> bool + Sync);

/// The same without the result, which then waits in a queue.
type Announce<'a> = &'a (dyn Fn() -> bool + Sync);

/// Runs `work` on each of `threads` threads, and passes their results to `take` as they come.
///
/// An error of `take` ends the taking. This returns only when all threads have ended.
pub fn side_by_side<Done: Send>(
    threads: usize,
    work: impl Fn(Give<'_, Done>) + Sync,
    mut take: impl FnMut(Done) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    // The invariant is that a result is in the queue before it is announced.
    let queue = Mutex::new(VecDeque::new());
    let locked = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    let work_and_announce = |announce: Announce<'_>| {
        work(&|done| {
            locked().push_back(done);
            announce()
        });
    };
    let mut take_next = || {
        let done = locked().pop_front();
        take(done.expect("each announcement has its result"))
    };
    run_threads(threads, &work_and_announce, &mut take_next)
}

/// This is not generic, since the code of a thread and a channel is large.
fn run_threads(
    threads: usize,
    work: &(dyn Fn(Announce<'_>) + Sync),
    take_next: &mut dyn FnMut() -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    std::thread::scope(|scope| {
        let (sender, announcements) = mpsc::channel();
        for sender in vec![sender; threads] {
            let worker = move || work(&|| sender.send(()).is_ok());
            std::thread::Builder::new().spawn_scoped(scope, worker)?;
        }
        for () in announcements {
            take_next()?;
        }
        Ok(())
    })
}
