//! Downloads files into the cache, within the limits of one run.
//!
//! **Invariant: where downloading is allowed, no cached file is used before its server has confirmed it in this run.**

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use url::Url;

use super::cache::{Cache, Download, Resource, record_in};
use crate::base::error::{Error, Result};
use crate::base::frontend::Control;
use crate::base::http::{
    Allowance, Client, Failure, HttpRequest, HttpResponse, Origin, Redirects, Validators,
};
use crate::base::limits::{Budget, limit_error};
use crate::base::passwords::without_password;
use crate::base::text::BYTE_ORDER_MARK;
use crate::xml::parser::Downloaded;

const MOST_BYTES_OF_FILE: u64 = 32 << 20;
const MOST_BYTES: u64 = 256 << 20;
const MOST_FILES: usize = 2_000;
const TIME_FOR_FILE: Duration = Duration::from_secs(30);
const TIME: Duration = Duration::from_secs(600);
/// The status by which a server confirms a copy.
const NOT_MODIFIED: u16 = 304;

/// The downloads of one run.
pub(super) struct Downloads {
    cache: Option<Cache>,
    /// It is there only if downloading is allowed.
    client: Option<Client>,
    /// For each resource that has been looked for, by its key, its file. If it could not be downloaded, the error is the rest of a
    /// sentence about its server.
    outcomes: FxHashMap<String, Result<PathBuf, String>>,
    /// The latest URL with a password for each origin. The cache has no passwords, so a file's relative references
    /// take theirs from here.
    logins: FxHashMap<Origin, Url>,
    files: usize,
    bytes: u64,
    time: Duration,
}

impl Downloads {
    pub fn new(cache: Option<PathBuf>, may_fetch: bool) -> Downloads {
        Downloads {
            cache: cache.map(Cache::in_folder),
            client: may_fetch.then(Client::default),
            outcomes: FxHashMap::default(),
            logins: FxHashMap::default(),
            files: 0,
            bytes: 0,
            time: Duration::ZERO,
        }
    }

    /// Why a resource could not be downloaded, as the rest of a sentence about its server.
    pub fn failure(&self, resource: Resource<'_>) -> Option<&str> {
        let outcome = self.outcomes.get(&resource.key())?;
        outcome.as_ref().err().map(String::as_str)
    }

    /// What is known of the downloaded file that lies in this folder, if one does.
    pub fn downloaded_into(&self, folder: &Path) -> Option<Downloaded> {
        if !self.cache.as_ref()?.holds(folder) {
            return None;
        }
        // A folder of the cache whose record is unreadable must still not count as one of the user's.
        let record = record_in(folder);
        Some(Downloaded {
            is_recoded: record.as_ref().is_some_and(|record| record.is_recoded),
            origin: record.map_or("about:blank".to_owned(), |record| record.origin),
        })
    }

    /// The cached copy of a resource. Where downloading is allowed, it is brought up to date first.
    pub fn file(&mut self, resource: Resource<'_>, budget: &Budget) -> Result<Option<PathBuf>> {
        let Some(origin) = Origin::of(resource.url) else {
            return Ok(None);
        };
        if let Some(outcome) = self.outcomes.get(&resource.key()) {
            return Ok(outcome.clone().ok());
        }
        let Some(cache) = self.cache.clone() else {
            if self.client.is_none() {
                return Ok(None);
            }
            let [fetch, cache] = ["fetch", "download_cache"].map(Control::Option);
            return Err(Error::options(format!("{fetch} needs {cache}")));
        };
        let outcome = match (self.client.is_some(), cache.entry(resource)) {
            (false, None) => return Ok(None),
            (false, Some(entry)) => Ok(entry.file),
            (true, entry) => {
                let mut request = request(
                    self.with_login(resource.url, origin),
                    entry.as_ref().map(|entry| &entry.record.validators),
                );
                request.headers.extend_from_slice(resource.headers);
                match (self.send(request, budget)?, entry) {
                    (Ok(response), Some(entry)) if response.status == NOT_MODIFIED => {
                        Ok(entry.file)
                    }
                    (Ok(response), _) => stored(resource, response, &cache)?,
                    (Err(failure), _) => Err(failure),
                }
            }
        };
        self.outcomes.insert(resource.key(), outcome.clone());
        Ok(outcome.ok())
    }

    /// A URL with the password that this run has seen for its user at its origin, if it has none itself.
    fn with_login(&mut self, url: &str, origin: Origin) -> String {
        let Ok(mut parsed) = Url::parse(url) else {
            return url.to_owned();
        };
        if parsed.password().is_some() {
            self.logins.insert(origin, parsed);
            return url.to_owned();
        }
        let login = self.logins.get(&origin);
        match login.filter(|login| login.username() == parsed.username()) {
            Some(login) if parsed.set_password(login.password()).is_ok() => parsed.into(),
            _ => url.to_owned(),
        }
    }

    /// The server's response. The inner error is the rest of a sentence about the server.
    fn send(
        &mut self,
        request: HttpRequest,
        budget: &Budget,
    ) -> Result<Result<HttpResponse, String>> {
        let passed =
            |what: &str, limit: u64| Err(limit_error(what, limit, Control::Option("fetch")));
        if self.files >= MOST_FILES {
            return passed("the number of downloads", MOST_FILES as u64);
        } else if self.bytes > MOST_BYTES {
            return passed("the number of downloaded bytes", MOST_BYTES);
        } else if self.time > TIME {
            return passed("the seconds of downloading", TIME.as_secs());
        }
        let time_left = budget.stop.time_left();
        let allowance = Allowance {
            time: time_left.map_or(TIME_FOR_FILE, |left| left.min(TIME_FOR_FILE)),
            bytes: MOST_BYTES_OF_FILE,
            redirects: Redirects::Anywhere,
            stop: budget.stop.clone(),
        };
        let url = without_password(&request.url);
        let started = Instant::now();
        let client = self
            .client
            .as_ref()
            .ok_or_else(|| Error::internal("a download has no client"))?;
        let outcome = client.send(request, &allowance);
        self.files += 1;
        self.time += started.elapsed();
        budget.stop.check()?;
        match outcome {
            Ok(response) => {
                self.bytes += response.body.len() as u64;
                Ok(Ok(response))
            }
            Err(Failure::TimedOut) => passed(
                &format!("the seconds of downloading `{url}`"),
                TIME_FOR_FILE.as_secs(),
            ),
            Err(Failure::TooLarge) => passed(
                &format!("the number of bytes in `{url}`"),
                MOST_BYTES_OF_FILE,
            ),
            Err(Failure::Other(problem)) => Ok(Err(problem)),
        }
    }
}

/// The request for a file. With the validators of a copy, the server need only confirm that.
fn request(url: String, copy: Option<&Validators>) -> HttpRequest {
    let condition = match copy {
        Some(Validators {
            etag: Some(etag), ..
        }) => Some(("If-None-Match", etag)),
        Some(Validators {
            last_modified: Some(date),
            ..
        }) => Some(("If-Modified-Since", date)),
        _ => None,
    };
    HttpRequest {
        url,
        headers: Vec::from_iter(condition.map(|(name, value)| (name.to_owned(), value.clone()))),
        body: None,
        is_idempotent: true,
    }
}

/// Puts a response into the cache, and gives its file. The inner error is the rest of a sentence about the server.
fn stored(
    resource: Resource<'_>,
    response: HttpResponse,
    cache: &Cache,
) -> Result<Result<PathBuf, String>> {
    if !response.is_answer() {
        return Ok(Err(format!(
            "answered with the HTTP status {}",
            response.status
        )));
    }
    let labelled_text = match response.text_by_charset() {
        Ok(text) => text,
        Err(problem) => return Ok(Err(problem)),
    };
    let download = Download {
        origin: response.url,
        is_recoded: labelled_text.is_some(),
        // The mark takes precedence over an XML declaration, as the charset did.
        bytes: labelled_text.map_or(response.body, |text| {
            format!("{BYTE_ORDER_MARK}{text}").into_bytes()
        }),
        validators: response.validators,
    };
    let unwritable = |cause: &dyn std::fmt::Display| {
        Error::input(format!(
            "cannot write to the cache {}: {cause}",
            cache.folder().display()
        ))
    };
    cache
        .store(resource, download)
        .map_err(|cause| unwritable(&cause))?;
    let entry = cache
        .entry(resource)
        .ok_or_else(|| unwritable(&"another run has changed the entry"))?;
    Ok(Ok(entry.file))
}
