//! Threads that work side by side, and hand each result to the thread that started them.

use std::sync::mpsc;
use std::thread;

/// A worker hands over a result with this. It gives false once nobody waits for results any more.
pub type Give<'a, Done> = &'a (dyn Fn(Done) -> bool + Sync);

/// Runs `work` on each of `threads` threads, and passes their results to `take` as they come.
///
/// An error of `take` ends the taking. This returns only when all threads have ended.
pub fn side_by_side<Done: Send>(
    threads: usize,
    work: impl Fn(Give<'_, Done>) + Sync,
    take: impl FnMut(Done) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    let work = &work;
    thread::scope(|scope| {
        let (sender, results) = mpsc::channel();
        for sender in vec![sender; threads] {
            let worker = move || work(&|done| sender.send(done).is_ok());
            thread::Builder::new().spawn_scoped(scope, worker)?;
        }
        results.into_iter().try_for_each(take)
    })
}
