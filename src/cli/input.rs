//! Documents named on the command line, with `-` for standard input.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use jwin::Document;

use crate::cli::sources;

pub const STANDARD_INPUT: &str = "<stdin>";

pub fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn name(path: &Path) -> String {
    if is_standard_input(path) {
        STANDARD_INPUT.to_owned()
    } else {
        path.display().to_string()
    }
}

pub fn check_read_once(paths: &[PathBuf]) -> anyhow::Result<()> {
    anyhow::ensure!(
        paths.iter().filter(|path| is_standard_input(path)).count() <= 1,
        "standard input can be read only once"
    );
    Ok(())
}

pub fn document(path: Option<&Path>, timeout: Option<Duration>) -> Document<'static> {
    match path {
        None => Document::own(),
        Some(path) if is_standard_input(path) => {
            Document::stream(STANDARD_INPUT, standard_input(timeout))
        }
        Some(path) => Document::file(path),
    }
}

/// Standard input, which stops waiting for a stalled writer when the time is up.
pub fn standard_input(timeout: Option<Duration>) -> Box<dyn Read + Send> {
    sources::protect_standard_input();
    let Some(deadline) = timeout.and_then(|timeout| Instant::now().checked_add(timeout)) else {
        return Box::new(io::stdin());
    };
    let (sender, chunks) = mpsc::sync_channel(2);
    std::thread::spawn(move || {
        loop {
            let mut chunk = vec![0; 64 << 10];
            let read = io::stdin()
                .read(&mut chunk)
                .map(|length| chunk.truncate(length));
            if (read.is_ok() && chunk.is_empty()) || sender.send(read.map(|()| chunk)).is_err() {
                break;
            }
        }
    });
    Box::new(Impatient {
        chunks,
        current: io::Cursor::default(),
        deadline,
    })
}

struct Impatient {
    chunks: Receiver<io::Result<Vec<u8>>>,
    current: io::Cursor<Vec<u8>>,
    deadline: Instant,
}

impl Read for Impatient {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        if self.current.position() == self.current.get_ref().len() as u64 {
            match self
                .chunks
                .recv_timeout(self.deadline.saturating_duration_since(Instant::now()))
            {
                Ok(chunk) => self.current = io::Cursor::new(chunk?),
                Err(RecvTimeoutError::Timeout) => return Err(io::ErrorKind::TimedOut.into()),
                Err(RecvTimeoutError::Disconnected) => return Ok(0),
            }
        }
        self.current.read(into)
    }
}
