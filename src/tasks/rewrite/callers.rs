//! The threads that make web calls.
//!
//! A thread is kept for the next call, because starting one costs as much as a call to a quick service.

use std::sync::{Arc, Mutex};
use std::{io, thread};

use std::sync::mpsc::{self, Receiver, Sender};

/// One call, which sends its own outcome back.
pub(super) type Errand = Box<dyn FnOnce() + Send>;

/// The invariant is that there is a thread for each errand that is under way, so that no call waits for another.
/// When this is dropped, each thread ends after its errand.
pub(super) struct Callers {
    errands: Sender<Errand>,
    waiting: Arc<Mutex<Receiver<Errand>>>,
    threads: usize,
}

impl Callers {
    pub fn new() -> Callers {
        let (errands, waiting) = mpsc::channel();
        Callers {
            errands,
            waiting: Arc::new(Mutex::new(waiting)),
            threads: 0,
        }
    }

    /// Starts an errand beside at most `under_way` others.
    pub fn start(&mut self, errand: Errand, under_way: usize) -> io::Result<()> {
        while self.threads <= under_way {
            let waiting = self.waiting.clone();
            thread::Builder::new().spawn(move || {
                while let Some(errand) = next_errand(&waiting) {
                    errand();
                }
            })?;
            self.threads += 1;
        }
        self.errands
            .send(errand)
            .map_err(|_| io::ErrorKind::BrokenPipe.into())
    }
}

/// Waits for an errand. The lock is free again before the errand runs.
fn next_errand(waiting: &Mutex<Receiver<Errand>>) -> Option<Errand> {
    waiting.lock().ok()?.recv().ok()
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;
    use std::sync::Barrier;
    use std::time::Duration;

    use super::*;

    #[test]
    fn errands_run_together_on_threads_that_are_used_again() {
        const TOGETHER: usize = 4;
        let mut callers = Callers::new();
        let mut threads = HashSet::new();
        let (sender, ended) = mpsc::channel();
        for _ in 0..10 {
            // No errand can end before all have begun.
            let barrier = Arc::new(Barrier::new(TOGETHER));
            for under_way in 0..TOGETHER {
                let barrier = barrier.clone();
                let sender = sender.clone();
                let errand = move || {
                    barrier.wait();
                    sender.send(thread::current().id()).unwrap();
                };
                callers.start(Box::new(errand), under_way).unwrap();
            }
            for _ in 0..TOGETHER {
                threads.insert(ended.recv_timeout(Duration::from_secs(60)).unwrap());
            }
        }
        assert_eq!(threads.len(), TOGETHER);
    }
}
