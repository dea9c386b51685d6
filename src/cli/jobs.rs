//! Work on many documents at once, with the results in the order given.

use std::collections::HashMap;
use std::num::NonZeroUsize;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use jwin::Options;

use crate::cli::workers::{self, Give};

/// One job for each core. Each holds a copy of the compiled schemas, so many cores do not get one each.
pub fn for_cores() -> NonZeroUsize {
    const MOST: NonZeroUsize = NonZeroUsize::new(4).unwrap();
    std::thread::available_parallelism().map_or(NonZeroUsize::MIN, |cores| cores.min(MOST))
}

/// Each thread has a `Worker` of its own. The first error of `take` ends the work.
pub fn in_order<Item: Sync, Worker: Default, Done: Send>(
    items: &[Item],
    jobs: NonZeroUsize,
    options: &Options,
    work: impl Fn(&mut Worker, &Item) -> Done + Sync,
    mut take: impl FnMut(&Item, Done) -> anyhow::Result<()> + Send,
) -> anyhow::Result<()> {
    let next = AtomicUsize::new(0);
    let work_on = |give: &mut dyn FnMut(usize, Done) -> anyhow::Result<()>| {
        let mut worker = Worker::default();
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(item) = items.get(index) else { break };
            give(index, work(&mut worker, item))?;
        }
        // Freeing large tables takes time that nobody asked for.
        std::mem::forget(worker);
        Ok(())
    };
    let threads = jobs.get().min(items.len());
    if items.len() <= 1 {
        return work_on(&mut |index, done| take(&items[index], done));
    } else if threads == 1 {
        return options.batch(|| work_on(&mut |index, done| take(&items[index], done)))?;
    }

    let failure = OnceLock::new();
    let work_and_give = |give: Give<'_, (usize, Done)>| {
        let mut give_or_stop = |index, done| {
            anyhow::ensure!(give((index, done)), "nobody is waiting");
            Ok(())
        };
        if let Err(no_stack) = options.batch(|| work_on(&mut give_or_stop)) {
            failure.get_or_init(|| no_stack);
        }
    };
    let mut early = HashMap::new();
    let mut due = 0;
    workers::side_by_side(threads, work_and_give, |(index, done)| {
        early.insert(index, done);
        while let Some(done) = early.remove(&due) {
            take(&items[due], done)?;
            due += 1;
        }
        Ok(())
    })?;
    // Work is left only if no thread got its stack.
    match failure.into_inner() {
        Some(no_stack) if due < items.len() => Err(no_stack.into()),
        _ => Ok(()),
    }
}
