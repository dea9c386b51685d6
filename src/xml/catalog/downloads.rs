//! The cache of downloaded files, and the downloading itself.
//!
//! Each URL has a folder of its own, named by its hash. That holds the file, and a record of where it came from. A folder is filled elsewhere
//! and then moved into place, so it is whole or absent.

use std::hash::Hasher;
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use siphasher::sip128::{Hasher128, SipHasher24};

use crate::base::error::{Error, Result};
use crate::base::frontend::Control;
use crate::base::http::{Allowance, Client, Failure, HttpRequest, HttpResponse, Origin, Redirects};
use crate::base::limits::{Budget, limit_error};

const MOST_BYTES_OF_FILE: u64 = 32 << 20;
const MOST_BYTES: u64 = 256 << 20;
const MOST_FILES: usize = 2_000;
const TIME_FOR_FILE: Duration = Duration::from_secs(30);
const TIME: Duration = Duration::from_secs(600);
/// The name of the record. No downloaded file gets it, since their names do not start with a dot.
const RECORD: &str = ".origin.json";
const FORMAT: u64 = 1;

#[derive(Serialize, Deserialize)]
struct Record {
    format: u64,
    asked: String,
    /// Where it came from after any redirects. Its relative references start there.
    origin: String,
    file: String,
}

pub(super) struct Downloads {
    cache: Option<PathBuf>,
    /// It is there only if downloading is allowed.
    client: Option<Client>,
    /// For each URL that could not be had, the rest of a sentence about its server.
    failures: FxHashMap<String, String>,
    files: usize,
    bytes: u64,
    time: Duration,
}

impl Downloads {
    pub fn new(cache: Option<PathBuf>, may_fetch: bool) -> Downloads {
        let cache = cache.map(|cache| std::path::absolute(&cache).unwrap_or(cache));
        Downloads {
            cache,
            client: may_fetch.then(Client::default),
            failures: FxHashMap::default(),
            files: 0,
            bytes: 0,
            time: Duration::ZERO,
        }
    }

    pub fn failure(&self, url: &str) -> Option<&str> {
        self.failures.get(url).map(String::as_str)
    }

    pub fn origin_of(&self, folder: &Path) -> Option<String> {
        // A folder of the cache whose record is unreadable must still not count as one of the user's.
        let is_in_cache = folder.parent().is_some() && folder.parent() == self.cache.as_deref();
        is_in_cache
            .then(|| record_in(folder).map_or("about:blank".to_owned(), |record| record.origin))
    }

    /// The cached copy of a URL, which is downloaded first if there is none and that is allowed.
    pub fn file(&mut self, url: &str, budget: &Budget) -> Result<Option<PathBuf>> {
        if Origin::of(url).is_none() {
            return Ok(None);
        }
        let Some(cache) = self.cache.clone() else {
            let needs_cache = Error::options(format!(
                "{} needs {}",
                Control::Option("fetch"),
                Control::Option("download_cache")
            ));
            return if self.client.is_some() {
                Err(needs_cache)
            } else {
                Ok(None)
            };
        };
        let mut hasher = SipHasher24::new();
        hasher.write(url.as_bytes());
        let folder = cache.join(format!("{:032x}", hasher.finish128().as_u128()));
        let cached = || {
            Some(
                folder.join(
                    record_in(&folder)
                        .filter(|record| record.asked == url)?
                        .file,
                ),
            )
            .filter(|file| file.is_file())
        };
        if cached().is_none()
            && let Some(response) = self.download(url, budget)?
        {
            store(url, &response, &cache, &folder).map_err(|cause| {
                Error::input(format!(
                    "cannot write to the cache {}: {cause}",
                    cache.display()
                ))
            })?;
        }
        Ok(cached())
    }

    fn download(&mut self, url: &str, budget: &Budget) -> Result<Option<HttpResponse>> {
        let Some(client) = &self.client else {
            return Ok(None);
        };
        if self.failures.contains_key(url) {
            return Ok(None);
        }
        let passed =
            |what: &str, limit: u64| Err(limit_error(what, limit, Control::Option("fetch")));
        if self.files >= MOST_FILES {
            return passed("the number of downloads", MOST_FILES as u64);
        } else if self.bytes > MOST_BYTES {
            return passed("the number of downloaded bytes", MOST_BYTES);
        } else if self.time > TIME {
            return passed("the seconds of downloading", TIME.as_secs());
        }
        let time = budget
            .stop
            .time_left()
            .map_or(TIME_FOR_FILE, |left| left.min(TIME_FOR_FILE));
        let allowance = Allowance {
            time,
            bytes: MOST_BYTES_OF_FILE,
            redirects: Redirects::Anywhere,
            stop: budget.stop.clone(),
        };
        let started = Instant::now();
        let outcome = client.send(
            HttpRequest {
                url: url.to_owned(),
                headers: Vec::new(),
                body: None,
                is_idempotent: true,
            },
            &allowance,
        );
        self.files += 1;
        self.time += started.elapsed();
        budget.stop.check()?;
        let failure = match outcome {
            Ok(response) if response.is_answer() => {
                self.bytes += response.body.len() as u64;
                return Ok(Some(response));
            }
            Ok(response) => format!("answered with the HTTP status {}", response.status),
            Err(Failure::TimedOut) => {
                format!("gave no reply within {} seconds", TIME_FOR_FILE.as_secs())
            }
            Err(Failure::TooLarge) => format!("sent more than {MOST_BYTES_OF_FILE} bytes"),
            Err(Failure::Other(problem)) => problem,
        };
        self.failures.insert(url.to_owned(), failure);
        Ok(None)
    }
}

fn record_in(folder: &Path) -> Option<Record> {
    serde_json::from_slice(&std::fs::read(folder.join(RECORD)).ok()?)
        .ok()
        .filter(|record: &Record| record.format == FORMAT)
}

fn store(url: &str, response: &HttpResponse, cache: &Path, folder: &Path) -> io::Result<()> {
    const LONGEST_NAME: usize = 100;
    // The name keeps its extension, since that tells the kind of a schema.
    let last_segment = url
        .split(['?', '#'])
        .next()
        .unwrap_or_default()
        .rsplit('/')
        .next()
        .unwrap_or_default();
    let plain: String = last_segment
        .chars()
        .filter(|&character| character.is_ascii_alphanumeric() || "._-".contains(character))
        .collect();
    let name = plain[plain.len().saturating_sub(LONGEST_NAME)..].trim_start_matches('.');
    let file = if name.is_empty() { "index" } else { name }.to_owned();
    std::fs::create_dir_all(cache)?;
    let draft = tempfile::tempdir_in(cache)?;
    std::fs::write(draft.path().join(&file), &response.body)?;
    let record = Record {
        format: FORMAT,
        asked: url.to_owned(),
        origin: response.url.clone(),
        file,
    };
    std::fs::write(draft.path().join(RECORD), serde_json::to_vec(&record)?)?;
    match std::fs::rename(draft.path(), folder) {
        // Another run has been faster.
        Err(_) if record_in(folder).is_some() => Ok(()),
        moved => moved,
    }
}
