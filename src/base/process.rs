//! Runs other programs so that they cannot outlive their time or block on a pipe.

use std::collections::BTreeSet;
use std::io::{self, Read};
use std::process::{Child, Command, ExitStatus};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::base::error::Result;
use crate::base::limits::Stop;
use std::sync::mpsc::{self, Receiver};
use std::thread;

/// How often a wait looks whether it should stop.
pub(crate) const POLL: Duration = Duration::from_millis(10);
/// How long output may stay open after a program's process group has ended.
pub(crate) const LINGER: Duration = Duration::from_secs(5);

/// Works on a pipe in a thread of its own, so that no pipe can fill up and block the others.
pub(crate) fn serve<P: Send + 'static, T: Send + 'static>(
    pipe: Option<P>,
    work: impl FnOnce(P) -> Option<T> + Send + 'static,
) -> io::Result<Receiver<T>> {
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().spawn(move || {
        if let Some(result) = pipe.and_then(work) {
            drop(sender.send(result));
        }
    })?;
    Ok(receiver)
}

pub(crate) fn last_line(mut output: impl Read) -> Option<String> {
    let mut tail = Vec::new();
    let mut chunk = [0; 8192];
    while let Ok(length @ 1..) = output.read(&mut chunk) {
        tail.extend_from_slice(&chunk[..length]);
        tail.drain(..tail.len().saturating_sub(300));
    }
    String::from_utf8_lossy(&tail)
        .lines()
        .rfind(|line| !line.trim().is_empty())
        .map(str::to_owned)
}

/// The process groups that are running, each by the number of its first process.
static GROUPS: Mutex<BTreeSet<u32>> = Mutex::new(BTreeSet::new());

fn groups() -> MutexGuard<'static, BTreeSet<u32>> {
    GROUPS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Ends every service program and external solver that is running. A program calls this before it exits with work
/// left undone, since those run in process groups of their own and would go on.
pub fn end_programs() {
    for &group in groups().iter() {
        end_group(group);
    }
}

fn end_group(group: u32) {
    // This fails only if there is nothing left to end.
    #[cfg(unix)]
    let _ = nix::sys::signal::killpg(
        nix::unistd::Pid::from_raw(group as i32),
        nix::sys::signal::SIGKILL,
    );
}

/// A program in a process group of its own. Dropping this ends the whole group.
pub(crate) struct Group(pub Child);

impl Group {
    pub fn start(command: &mut Command) -> io::Result<Group> {
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        let mut groups = groups();
        let child = command.spawn()?;
        groups.insert(child.id());
        Ok(Group(child))
    }

    /// Asks the whole group to end, as an anytime solver expects before it prints its best model.
    pub fn ask_to_end(&self) {
        // This fails only if there is nothing left to end.
        #[cfg(unix)]
        let _ = nix::sys::signal::killpg(
            nix::unistd::Pid::from_raw(self.0.id() as i32),
            nix::sys::signal::SIGTERM,
        );
    }

    pub fn wait(&mut self, stop: &Stop) -> Result<io::Result<ExitStatus>> {
        let mut pause = Duration::from_micros(200);
        loop {
            if let Some(status) = self.0.try_wait().transpose() {
                return Ok(status);
            }
            stop.check()?;
            std::thread::sleep(pause);
            pause = (pause * 5 / 4).min(POLL);
        }
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        end_group(self.0.id());
        groups().remove(&self.0.id());
        // These fail only if there is nothing left to end.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
