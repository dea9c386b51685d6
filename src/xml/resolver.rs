//! Finds the local file behind a public or system identifier. The network is never used.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::dtd::Dtd;
use super::uri::local_path;
use crate::catalog::{Catalogs, Query};
use crate::error::{Error, Result};
use crate::limits::Budget;

#[derive(Debug, Clone)]
pub(crate) struct ExternalId {
    pub kind: IdKind,
    pub system: String,
    /// The folder that a relative system identifier starts from.
    pub base: PathBuf,
}

/// What an identifier is, which decides the catalog entries that are asked first.
#[derive(Debug, Clone)]
pub(crate) enum IdKind {
    /// That of a DTD or an entity.
    Entity { public: Option<String> },
    /// A schema's location.
    Uri,
    /// A game file's `schema`, which may also be a public identifier.
    Any,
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
        let files =
            listed.split_whitespace().filter_map(|file| local_path(file, Some(Path::new("")))).collect();
        Resolver {
            reads_external_entities,
            catalogs: Mutex::new(Catalogs::new(files)),
            dtds: Mutex::default(),
        }
    }

    /// A file that exists wins over the catalogs, as it does in xmllint.
    pub fn find(&self, id: &ExternalId, budget: &Budget) -> Result<Option<PathBuf>> {
        // Only regular files: a device or a pipe could block or never end.
        let (as_path, as_uri) = (Some(id.base.join(&id.system)), local_path(&id.system, Some(&id.base)));
        let candidates = if matches!(id.kind, IdKind::Any) { [as_path, as_uri] } else { [as_uri, as_path] };
        if let Some(path) = candidates.into_iter().flatten().find(|path| path.is_file()) {
            return Ok(Some(path));
        }
        let mut catalogs = self.catalogs.lock().unwrap_or_else(PoisonError::into_inner);
        for query in id.queries() {
            if let Some(path) = catalogs.resolve(query, budget)?.filter(|path| path.is_file()) {
                return Ok(Some(path));
            }
        }
        Ok(None)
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
        dtd.read_file(path, false, self, budget)?;
        Ok(dtds().entry(key).or_insert(Arc::new(dtd)).clone())
    }
}

impl ExternalId {
    pub fn of_uri(uri: &str, base: &Path) -> ExternalId {
        ExternalId { kind: IdKind::Uri, system: uri.to_owned(), base: base.to_owned() }
    }

    /// Catalogs often list a schema as a system identifier or a DTD as a URI, so both are tried.
    fn queries(&self) -> Vec<Query> {
        let (system, uri) = (Query::entity(None, Some(&self.system)), Query::uri(&self.system));
        match &self.kind {
            IdKind::Entity { public } => vec![Query::entity(public.as_deref(), Some(&self.system)), uri],
            IdKind::Uri => vec![uri, system],
            IdKind::Any => vec![system, Query::entity(Some(&self.system), None), uri],
        }
    }

    pub fn not_found(&self) -> Error {
        let public = match &self.kind {
            IdKind::Entity { public: Some(public) } => format!(" (`{public}`)"),
            _ => String::new(),
        };
        Error::input(format!(
            "cannot find `{}`{public} as a file or in the XML catalogs; jwin never uses the network",
            self.system
        ))
    }
}
