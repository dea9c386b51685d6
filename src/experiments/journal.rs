//! Long runs as many small jobs: sharded, run in parallel, recorded as they finish, and resumed.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::Write;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc;

use anyhow::{Context, bail, ensure};
use indicatif::ProgressBar;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// The version of the records in a results file.
pub const FORMAT: u64 = 1;

pub trait Record: Serialize + DeserializeOwned + Send {
    /// Equal for two records of the same job.
    fn key(&self) -> String;
}

pub struct Journal {
    /// How many run at once.
    pub jobs: NonZeroUsize,
    /// Results are appended here, and the jobs that it holds already are skipped.
    pub results: Option<PathBuf>,
    /// Which of how many equal shares is run, from 1.
    pub shard: (usize, usize),
    pub progress: ProgressBar,
}

/// The records of several results files, each job once.
pub fn merged<R: Record>(paths: &[PathBuf]) -> anyhow::Result<Vec<R>> {
    let mut records = indexmap::IndexMap::new();
    for path in paths {
        records.extend(read::<R>(path)?.0.into_iter().map(|record| (record.key(), record)));
    }
    Ok(records.into_values().collect())
}

impl Journal {
    /// Gives the records of this shard's jobs, in order. Jobs are the numbers below `count`.
    pub fn run<R: Record>(
        &self,
        count: usize,
        key: impl Fn(usize) -> String,
        work: impl Fn(usize) -> anyhow::Result<R> + Sync,
    ) -> anyhow::Result<Vec<R>> {
        let (mut known, mut file) = (HashMap::new(), None);
        if let Some(path) = &self.results {
            let opened = File::options()
                .append(true)
                .create(true)
                .open(path)
                .with_context(|| format!("cannot write {}", path.display()))?;
            let (records, whole_lines) = read::<R>(path)?;
            opened.set_len(whole_lines)?;
            (known, file) =
                (records.into_iter().map(|record| (record.key(), record)).collect(), Some(opened));
        }
        let (mut done, mut waiting) = (Vec::new(), Vec::new());
        for job in (self.shard.0 - 1..count).step_by(self.shard.1) {
            match known.remove(&key(job)) {
                Some(record) => done.push((job, record)),
                None => waiting.push(job),
            }
        }
        let progress = &self.progress;
        progress.set_length((done.len() + waiting.len()) as u64);
        progress.set_position(done.len() as u64);
        let (next, failed) = (AtomicUsize::new(0), AtomicBool::new(false));
        let (sender, results) = mpsc::channel();
        let mut failure = None;
        std::thread::scope(|scope| {
            for sender in vec![sender; self.jobs.get().min(waiting.len())] {
                let (next, failed, waiting, work) = (&next, &failed, &waiting, &work);
                scope.spawn(move || {
                    while let Some(&job) = waiting
                        .get(next.fetch_add(1, Ordering::Relaxed))
                        .filter(|_| !failed.load(Ordering::Relaxed))
                    {
                        let _ = sender.send((job, work(job)));
                    }
                });
            }
            for (job, result) in results {
                match result.and_then(|record| append(file.as_mut(), &record).map(|()| record)) {
                    Ok(record) => done.push((job, record)),
                    Err(error) => {
                        failed.store(true, Ordering::Relaxed);
                        failure.get_or_insert(error);
                    }
                }
                progress.inc(1);
            }
        });
        progress.finish_and_clear();
        done.sort_by_key(|(job, _)| *job);
        failure.map_or_else(|| Ok(done.into_iter().map(|(_, record)| record).collect()), Err)
    }
}

fn append(file: Option<&mut File>, record: &impl Serialize) -> anyhow::Result<()> {
    let Some(file) = file else { return Ok(()) };
    // One write for each line, so that an interruption can cut off only the last.
    file.write_all((serde_json::to_string(record)? + "\n").as_bytes())
        .context("cannot append to the results file")
}

/// The records, and the length of the file without a last record that was cut off.
fn read<R: Record>(path: &Path) -> anyhow::Result<(Vec<R>, u64)> {
    #[derive(serde::Deserialize)]
    struct Versioned {
        format: u64,
    }
    let bytes = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    let (mut records, mut length) = (Vec::new(), 0);
    for (line, number) in bytes.split_inclusive(|byte| *byte == b'\n').zip(1..) {
        let start = b"{\"format\":";
        if !line.ends_with(b"\n") && (line.starts_with(start) || start.starts_with(line)) {
            break;
        }
        length += line.len() as u64;
        let line = line.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(line);
        if line.trim_ascii().is_empty() {
            continue;
        }
        if let Ok(Versioned { format }) = serde_json::from_slice(line) {
            ensure!(
                format == FORMAT,
                "{}:{number}:1: the record has format {format}, and this jwin reads format {FORMAT}",
                path.display()
            );
        }
        match serde_json::from_slice(line) {
            Ok(record) => records.push(record),
            Err(fault) => bail!(
                "{}:{number}:{}: this is no result of this command",
                path.display(),
                fault.column().max(1)
            ),
        }
    }
    Ok((records, length))
}

/// A short fingerprint, so that a game that has changed is not taken for done.
pub fn fingerprint(text: &str) -> String {
    // FNV-1a: unlike the standard library's hash, it is the same in every release.
    format!(
        "{:016x}",
        text.bytes().fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| (hash ^ u64::from(byte))
            .wrapping_mul(0x100_0000_01b3))
    )
}
