//! Finds the local file behind a public or system identifier. The network is never used.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use percent_encoding::percent_decode_str;
use rustc_hash::FxHashMap;

use super::catalog::Catalogs;
use super::dtd::Dtd;
use crate::error::{Error, Result};
use crate::limits::Budget;

#[derive(Debug, Clone)]
pub(crate) struct ExternalId {
    pub public: Option<String>,
    pub system: String,
    /// The folder that a relative system identifier starts from.
    pub base: PathBuf,
}

#[derive(Default)]
pub(crate) struct Resolver {
    /// Whether the text of another file may become part of a document, a schema or a reply.
    pub reads_external_entities: bool,
    catalogs: Mutex<Catalogs>,
    dtds: Mutex<FxHashMap<PathBuf, Arc<Dtd>>>,
}

impl Resolver {
    /// Uses the catalogs that `XML_CATALOG_FILES` lists, or else the system's.
    pub fn from_environment(reads_external_entities: bool) -> Resolver {
        let listed = std::env::var("XML_CATALOG_FILES").unwrap_or_else(|_| "/etc/xml/catalog".into());
        let files = listed.split_whitespace().filter_map(|file| local_path(file, Path::new(""))).collect();
        Resolver {
            reads_external_entities,
            catalogs: Mutex::new(Catalogs::new(files)),
            dtds: Mutex::default(),
        }
    }

    /// A file that exists wins over the catalogs, as it does in xmllint.
    pub fn find(&self, id: &ExternalId, budget: &Budget) -> Result<Option<PathBuf>> {
        // Only regular files: a device or a pipe could block or never end.
        let as_written = [Some(id.base.join(&id.system)), local_path(&id.system, &id.base)];
        if let Some(path) = as_written.into_iter().flatten().find(|path| path.is_file()) {
            return Ok(Some(path));
        }
        let mut catalogs = self.catalogs.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(catalogs.resolve(id.public.as_deref(), &id.system, budget)?.filter(|path| path.is_file()))
    }

    pub fn locate(&self, id: &ExternalId, budget: &Budget) -> Result<PathBuf> {
        self.find(id, budget)?.ok_or_else(|| id.not_found())
    }

    /// The DTD in a file, read once however many documents name it.
    pub fn dtd(&self, path: &Path, budget: &Budget) -> Result<Arc<Dtd>> {
        let key = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let dtds = || self.dtds.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(dtd) = dtds().get(&key) {
            return Ok(dtd.clone());
        }
        let mut dtd = Dtd::default();
        dtd.read_file(path, self, budget)?;
        Ok(dtds().entry(key).or_insert(Arc::new(dtd)).clone())
    }
}

impl ExternalId {
    pub fn not_found(&self) -> Error {
        let public = self.public.as_ref().filter(|public| **public != self.system);
        let public = public.map(|public| format!(" (`{public}`)")).unwrap_or_default();
        Error::input(format!(
            "cannot find `{}`{public} as a file or in the XML catalogs; jwin never uses the network",
            self.system
        ))
    }
}

/// The path that a URI reference names, or `None` if it is not on this machine.
pub(super) fn local_path(uri: &str, base: &Path) -> Option<PathBuf> {
    let is_scheme =
        |text: &str| text.len() > 1 && text.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c));
    let path = match uri.split_once(':') {
        Some(("file", rest)) => match rest.strip_prefix("//") {
            Some(rest) => {
                Some(rest.strip_prefix("localhost").unwrap_or(rest)).filter(|path| path.starts_with('/'))?
            }
            None => rest,
        },
        Some((scheme, _)) if is_scheme(scheme) => return None,
        _ => uri,
    };
    Some(base.join(&*percent_decode_str(path).decode_utf8_lossy()))
}

pub(crate) fn folder_of(file: &Path) -> PathBuf {
    file.parent().unwrap_or(Path::new("")).to_owned()
}
