//! Long runs as many small jobs: sharded, run in parallel, recorded as they finish, and resumed.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::Write;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use anyhow::{Context, bail, ensure};
use indicatif::ProgressBar;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::fingerprint;
use crate::cli::workers::{self, Give};

/// The version of the records in a results file.
pub const FORMAT: u64 = 1;

pub trait Record: Serialize + DeserializeOwned + Send {
    /// Equal for two records of the same job.
    fn key(&self) -> String;

    /// Equal also if the job's files or the version of jwin have changed between them.
    fn subject(&self) -> String;

    fn place(&mut self) -> &mut Option<Place>;
}

/// Which job of which campaign a record is. Release 0.1 did not say.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Place {
    /// A digest of all its jobs.
    pub campaign: String,
    pub job: usize,
    pub jobs: usize,
    pub shards: usize,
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

impl Journal {
    /// Gives the records of this shard's jobs, in order. Jobs are the numbers below `count`.
    pub fn run<R: Record>(
        &self,
        count: usize,
        key: impl Fn(usize) -> String,
        work: impl Fn(usize) -> anyhow::Result<R> + Sync,
    ) -> anyhow::Result<Vec<R>> {
        let mut known = HashMap::new();
        let mut file = None;
        if let Some(path) = &self.results {
            let opened = File::options()
                .append(true)
                .create(true)
                .open(path)
                .with_context(|| format!("cannot write {}", path.display()))?;
            let (records, whole_lines) = read::<R>(path)?;
            opened.set_len(whole_lines)?;
            known = records
                .into_iter()
                .map(|record| (record.key(), record))
                .collect();
            file = Some(opened);
        }
        let campaign = (0..count).fold(String::new(), |digest, job| {
            fingerprint::of_text(&(digest + &key(job)))
        });
        let place = |job| Place {
            campaign: campaign.clone(),
            job,
            jobs: count,
            shards: self.shard.1,
        };
        let mut done = Vec::new();
        let mut waiting = Vec::new();
        for job in (self.shard.0 - 1..count).step_by(self.shard.1) {
            match known.remove(&key(job)) {
                Some(mut record) => {
                    // A result that another campaign has made counts for this one too.
                    if record
                        .place()
                        .replace(place(job))
                        .is_none_or(|earlier| earlier.campaign != campaign)
                    {
                        append(file.as_mut(), &record)?;
                    }
                    done.push((job, record));
                }
                None => waiting.push(job),
            }
        }
        let progress = &self.progress;
        progress.set_length((done.len() + waiting.len()) as u64);
        progress.set_position(done.len() as u64);
        let next = AtomicUsize::new(0);
        let failed = AtomicBool::new(false);
        let work_and_give = |give: Give<'_, (usize, anyhow::Result<R>)>| {
            while let Some(&job) = waiting.get(next.fetch_add(1, Ordering::Relaxed))
                && !failed.load(Ordering::Relaxed)
            {
                if !give((job, work(job))) {
                    break;
                }
            }
        };
        // After a failure no job is started, but those under way are still recorded.
        let mut failure = None;
        let threads = self.jobs.get().min(waiting.len());
        workers::side_by_side(threads, work_and_give, |(job, result)| {
            let appended = result.and_then(|mut record| {
                *record.place() = Some(place(job));
                append(file.as_mut(), &record).map(|()| record)
            });
            match appended {
                Ok(record) => done.push((job, record)),
                Err(error) => {
                    failed.store(true, Ordering::Relaxed);
                    failure.get_or_insert(error);
                }
            }
            progress.inc(1);
            Ok(())
        })?;
        progress.finish_and_clear();
        if let Some(error) = failure {
            return Err(error);
        }
        done.sort_by_cached_key(|(job, _)| *job);
        Ok(done.into_iter().map(|(_, record)| record).collect())
    }
}

fn append(file: Option<&mut File>, record: &impl Serialize) -> anyhow::Result<()> {
    let Some(file) = file else { return Ok(()) };
    // One write for each line, so that an interruption can cut off only the last.
    file.write_all((serde_json::to_string(record)? + "\n").as_bytes())
        .context("cannot append to the results file")
}

/// The records, and the length of the file without a last record that was cut off.
pub(super) fn read<R: Record>(path: &Path) -> anyhow::Result<(Vec<R>, u64)> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u64,
    }
    let bytes = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    let mut records = Vec::new();
    let mut length = 0;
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
