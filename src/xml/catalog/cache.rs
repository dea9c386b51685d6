//! The cache of downloaded files, as it lies on the disk.
//!
//! Each resource has a folder of its own, named by the hash of its key. That holds the file, and a record of where it came from.
//! Each of the two is written elsewhere and then moved into place, the record last.
//!
//! **Invariant: an entry is used only if its record describes its file, and no record holds a password.**

use std::hash::Hasher;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use siphasher::sip128::{Hasher128, SipHasher24};

use crate::base::http::Validators;
use crate::base::passwords::without_password;
use crate::xml::parser::ExternalId;

/// The name of the record. No downloaded file gets it, since their names do not start with a dot.
const RECORD: &str = ".origin.json";
/// The newest format of a record. Format 1 has only `asked`, `origin` and `file`.
const FORMAT: u64 = 2;
/// A file's name keeps this many of its last characters.
const LONGEST_NAME: usize = 100;

/// What the cache knows of one downloaded file.
#[derive(Serialize, Deserialize)]
pub(super) struct Record {
    format: u64,
    asked: String,
    /// Where it came from after any redirects. Its relative references start there.
    pub origin: String,
    file: String,
    /// The hash of the file's bytes, by which damage is noticed.
    digest: Option<String>,
    /// The server named the encoding, so the file was stored as UTF-8 with a byte-order mark.
    #[serde(default)]
    pub is_recoded: bool,
    #[serde(flatten)]
    pub validators: Validators,
}

/// What is asked of a server. Other headers may bring another file from the same URL.
#[derive(Clone, Copy)]
pub(super) struct Resource<'a> {
    pub url: &'a str,
    pub headers: &'a [(String, String)],
}

impl<'a> Resource<'a> {
    pub fn of(id: &'a ExternalId) -> Resource<'a> {
        Resource {
            url: &id.system,
            headers: id.headers(),
        }
    }

    /// A text that tells it from all others: its URL without a password, and a line for each header.
    pub fn key(self) -> String {
        let mut key = without_password(self.url);
        for (name, value) in self.headers {
            key += &format!("\n{name}: {value}");
        }
        key
    }
}

/// A file that is to be stored.
pub(super) struct Download {
    pub origin: String,
    pub bytes: Vec<u8>,
    pub is_recoded: bool,
    pub validators: Validators,
}

/// A sound entry of the cache.
pub(super) struct Entry {
    pub file: PathBuf,
    pub record: Record,
}

/// The folder that holds the entries.
#[derive(Clone)]
pub(super) struct Cache(PathBuf);

impl Cache {
    pub fn in_folder(folder: PathBuf) -> Cache {
        Cache(std::path::absolute(&folder).unwrap_or(folder))
    }

    pub fn folder(&self) -> &Path {
        &self.0
    }

    /// Whether this folder is that of an entry, sound or not.
    pub fn holds(&self, folder: &Path) -> bool {
        folder.parent() == Some(&self.0)
    }

    /// The entry for a resource, unless it is missing or damaged.
    pub fn entry(&self, resource: Resource<'_>) -> Option<Entry> {
        let url = resource.url;
        let key = resource.key();
        if key != url
            && resource.headers.is_empty()
            && let Some(old) = self.entry_under(url)
        {
            // An entry that cannot be moved, as in a cache that is read-only, serves where it is.
            if self.move_away_from_password(url, &old).is_err() {
                return Some(old);
            }
        }
        self.entry_under(&key)
    }

    /// Stores a download, in place of whatever the resource had before.
    pub fn store(&self, resource: Resource<'_>, download: Download) -> io::Result<()> {
        let asked = resource.key();
        let folder = self.folder_of(&asked);
        let record = Record {
            format: FORMAT,
            origin: without_password(&download.origin),
            file: file_name(&without_password(resource.url)),
            digest: Some(digest(&download.bytes)),
            is_recoded: download.is_recoded,
            validators: download.validators,
            asked,
        };
        std::fs::create_dir_all(&folder)?;
        put_in_place(&folder, &record.file, &download.bytes)?;
        put_in_place(&folder, RECORD, &serde_json::to_vec(&record)?)
    }

    fn folder_of(&self, key: &str) -> PathBuf {
        self.0.join(digest(key.as_bytes()))
    }

    fn entry_under(&self, key: &str) -> Option<Entry> {
        let folder = self.folder_of(key);
        let record = record_in(&folder).filter(|record| record.asked == key)?;
        let file = folder.join(&record.file);
        let bytes = std::fs::read(&file).ok()?;
        let is_sound = record
            .digest
            .as_ref()
            .is_none_or(|known| *known == digest(&bytes));
        is_sound.then_some(Entry { file, record })
    }

    /// Stores an entry of format 1 anew, since that format kept a URL's password.
    fn move_away_from_password(&self, url: &str, old: &Entry) -> io::Result<()> {
        let download = Download {
            origin: old.record.origin.clone(),
            bytes: std::fs::read(&old.file)?,
            is_recoded: false,
            validators: Validators::default(),
        };
        self.store(Resource { url, headers: &[] }, download)?;
        std::fs::remove_dir_all(self.folder_of(url))
    }
}

/// The record in an entry's folder, if it can be read.
pub(super) fn record_in(folder: &Path) -> Option<Record> {
    let bytes = std::fs::read(folder.join(RECORD)).ok()?;
    let record: Record = serde_json::from_slice(&bytes).ok()?;
    (record.format <= FORMAT).then_some(record)
}

fn digest(bytes: &[u8]) -> String {
    let mut hasher = SipHasher24::new();
    hasher.write(bytes);
    format!("{:032x}", hasher.finish128().as_u128())
}

/// The name for a URL's file. It keeps its extension, since that tells the kind of a schema.
fn file_name(url: &str) -> String {
    let path = url.split(['?', '#']).next().unwrap_or_default();
    let mut name = path.rsplit('/').next().unwrap_or_default().to_owned();
    name.retain(|character| character.is_ascii_alphanumeric() || "._-".contains(character));
    let end = &name[name.len().saturating_sub(LONGEST_NAME)..];
    match end.trim_start_matches('.') {
        "" => "index".to_owned(),
        name => name.to_owned(),
    }
}

/// Writes a file so that another run sees either the old one or the new one.
fn put_in_place(folder: &Path, name: &str, bytes: &[u8]) -> io::Result<()> {
    let mut draft =
        tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
    draft.write_all(bytes)?;
    draft.persist(folder.join(name))?;
    Ok(())
}
