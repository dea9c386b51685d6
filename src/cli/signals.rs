//! What happens when a signal asks the program to end: nothing that it has started or made may outlive it.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// What must be seen to before the program ends.
struct Duties {
    is_watching: bool,
    /// The first signal raises this, so that the run can end its programs and stop in good order.
    interrupt: Option<Arc<AtomicBool>>,
    temporary_paths: BTreeSet<PathBuf>,
}

static DUTIES: Mutex<Duties> = Mutex::new(Duties {
    is_watching: false,
    interrupt: None,
    temporary_paths: BTreeSet::new(),
});

fn duties() -> MutexGuard<'static, Duties> {
    DUTIES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The duties, which from now on are seen to.
fn watched_duties() -> io::Result<MutexGuard<'static, Duties>> {
    let mut duties = duties();
    if !duties.is_watching {
        watch()?;
        duties.is_watching = true;
    }
    Ok(duties)
}

/// The flag that the first signal raises, in place of ending the program. A second signal ends it at once.
pub fn catch_interrupts() -> io::Result<Arc<AtomicBool>> {
    Ok(watched_duties()?.interrupt.get_or_insert_default().clone())
}

/// A temporary file or folder that is removed even if a signal ends the program.
pub struct Temporary<T: AsRef<Path>> {
    pub value: T,
    _registration: Registration,
}

struct Registration(PathBuf);

impl<T: AsRef<Path>> Temporary<T> {
    /// No signal is acted on while `make` runs, so none can come between making the thing and noting it.
    pub fn made_by(make: impl FnOnce() -> io::Result<T>) -> io::Result<Temporary<T>> {
        let mut duties = watched_duties()?;
        let value = make()?;
        let path = value.as_ref().to_owned();
        duties.temporary_paths.insert(path.clone());
        Ok(Temporary {
            value,
            _registration: Registration(path),
        })
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        duties().temporary_paths.remove(&self.0);
    }
}

/// Removes the temporary files and folders of work that is left behind, just before the program ends.
pub fn remove_temporary_paths() {
    duties().remove_temporary_paths();
}

impl Duties {
    fn remove_temporary_paths(&self) {
        for path in &self.temporary_paths {
            // Nothing more can be done about one that stays.
            let _ = std::fs::remove_file(path).or_else(|_| std::fs::remove_dir_all(path));
        }
    }
}

#[cfg(unix)]
fn watch() -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, TERM_SIGNALS};
    let hang_up = (!is_ignored(SIGHUP)).then_some(SIGHUP);
    let mut signals =
        signal_hook::iterator::Signals::new(TERM_SIGNALS.iter().copied().chain(hang_up))?;
    std::thread::Builder::new().spawn(move || {
        for signal in &mut signals {
            let duties = duties();
            let is_first = duties
                .interrupt
                .as_ref()
                .is_some_and(|flag| !flag.swap(true, Ordering::Relaxed));
            if !is_first {
                jwin::end_programs();
                duties.remove_temporary_paths();
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        }
    })?;
    Ok(())
}

/// Whether the program was started to ignore a signal, as `nohup` does for a hang-up. Only Linux can be asked safely.
#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let mask = ignored.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}

/// Elsewhere Ctrl-C reaches the programs that jwin has started, too.
#[cfg(not(unix))]
fn watch() -> io::Result<()> {
    Ok(())
}
