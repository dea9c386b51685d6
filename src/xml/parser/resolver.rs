//! Finds the local file behind a public or system identifier.

use std::path::Component;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::doctype_key::DoctypeKey;
use super::dtd::Dtd;
use super::identifier::{ExternalId, IdKind};
use super::renaming::Renaming;
use super::snapshot::Snapshot;
use super::uri::{local_path, resolved};
use crate::base::error::{Error, Result};
use crate::base::frontend::Control;
use crate::base::limits::Budget;

/// Maps identifiers to files that exist.
pub(crate) trait Catalog: Send + Sync {
    /// The file that an XML catalog has for an identifier.
    fn listed(&self, id: &ExternalId, budget: &Budget) -> Result<Option<PathBuf>>;

    /// That file, or else one from the folders of schemas or the downloads.
    fn find(&self, id: &ExternalId, budget: &Budget) -> Result<Option<PathBuf>>;
    /// Why an identifier was not found, and what would help. Each is a clause.
    fn advice(&self, id: &ExternalId, budget: &Budget) -> Vec<String>;
    /// What is known of the downloaded file that lies in this folder, if one does.
    fn downloaded_into(&self, folder: &Path) -> Option<Downloaded>;
    /// What the reader of a result should know about the files that were found so far.
    fn notes(&self) -> Vec<String>;

    /// Those of the notes that tell of a choice among several files.
    fn guesses(&self) -> Vec<String>;

    /// The same catalogs and folders, as they are in a snapshot.
    fn in_snapshot(&self, snapshot: &Snapshot) -> Arc<dyn Catalog>;
}

/// What is known of a file that was downloaded.
pub(crate) struct Downloaded {
    /// Its URL, against which its references are resolved.
    pub origin: String,
    /// Its server named its encoding, and it is now in UTF-8.
    pub is_recoded: bool,
}

#[derive(Default)]
pub(crate) struct Resolver {
    /// The text that is read comes from a server, which may choose neither a file of this machine nor a host.
    is_for_stranger: bool,
    /// Whether the text of another file may become part of a document, a schema or a reply.
    pub reads_external_entities: bool,
    /// Whether a DTD notes where each declaration stands.
    pub keeps_locations: bool,
    /// It applies to every schema that is read through this resolver.
    pub renaming: Renaming,
    catalog: Option<Arc<dyn Catalog>>,
    /// Every file that is found in its original folder is read from its copy.
    snapshot: Option<Snapshot>,
    pub dtds: Mutex<FxHashMap<PathBuf, Arc<Dtd>>>,
    /// The latest whole DTDs that have an internal subset.
    pub(super) doctypes: Mutex<Vec<(DoctypeKey, Arc<Dtd>)>>,
}

impl Resolver {
    pub fn new(catalog: Box<dyn Catalog>, reads_external_entities: bool) -> Resolver {
        Resolver {
            reads_external_entities,
            catalog: Some(catalog.into()),
            ..Resolver::default()
        }
    }

    /// One that reads files anew: under other names of their namespaces, and from a snapshot if there is one.
    pub fn for_version(&self, renaming: &Renaming, snapshot: Option<&Snapshot>) -> Resolver {
        let in_snapshot = |catalog: &Arc<dyn Catalog>| {
            snapshot.map_or_else(|| catalog.clone(), |snapshot| catalog.in_snapshot(snapshot))
        };
        Resolver {
            reads_external_entities: self.reads_external_entities,
            keeps_locations: self.keeps_locations,
            renaming: renaming.clone(),
            catalog: self.catalog.as_ref().map(in_snapshot),
            snapshot: snapshot.cloned(),
            ..Resolver::default()
        }
    }

    /// One for a server's text, which must be read with an empty path as its folder. It finds only the files that a
    /// catalog lists, and their modules.
    pub fn for_stranger(&self) -> Resolver {
        Resolver {
            is_for_stranger: true,
            catalog: self.catalog.clone(),
            ..Resolver::default()
        }
    }

    fn find_for_stranger(&self, id: &ExternalId, budget: &Budget) -> Result<Option<PathBuf>> {
        // A parameter entity can put the stranger's words into a listed file, so even that may only name files below it.
        let module = Path::new(&id.system);
        let leads_down = module
            .components()
            .all(|step| matches!(step, Component::Normal(_) | Component::CurDir));
        let path = id.base.join(module);
        if leads_down && !id.base.as_os_str().is_empty() && path.is_file() {
            return Ok(Some(path));
        }
        let Some(catalog) = &self.catalog else {
            return Ok(None);
        };
        let listed = catalog.listed(id, budget)?;
        Ok(listed.and_then(|path| std::path::absolute(path).ok()))
    }

    /// A file that exists wins over the catalogs, as it does in xmllint.
    pub fn find(&self, id: &ExternalId, budget: &Budget) -> Result<Option<PathBuf>> {
        if self.is_for_stranger {
            return self.find_for_stranger(id, budget);
        }
        // A downloaded file names only URLs, so it can never make jwin read a file of this machine.
        if let Some(remote) = self.as_url(id) {
            return self.in_catalogs(&remote, budget);
        }
        // Only regular files: a device or a pipe could block or never end.
        let as_path = Some(id.base.join(&id.system));
        let as_uri = local_path(&id.system, Some(&id.base));
        let candidates = if matches!(id.kind, IdKind::Any) {
            [as_path, as_uri]
        } else {
            [as_uri, as_path]
        };
        let mut candidates = candidates
            .into_iter()
            .flatten()
            .map(|path| self.as_it_was(path));
        if let Some(path) = candidates.find(|path| path.is_file()) {
            return Ok(Some(path));
        }
        self.in_catalogs(id, budget)
    }

    pub fn in_catalogs(&self, id: &ExternalId, budget: &Budget) -> Result<Option<PathBuf>> {
        let Some(catalog) = &self.catalog else {
            return Ok(None);
        };
        let Some(path) = catalog.find(id, budget)? else {
            return Ok(None);
        };
        let earlier = self.as_it_was(path.clone());
        if !earlier.is_file() {
            let catalogs = Control::Option("first_catalogs");
            return Err(Error::input(format!(
                "`{}` leads to {}, which the old version does not have; {catalogs} can map it to a file elsewhere",
                id.system,
                path.display()
            )));
        }
        Ok(Some(earlier))
    }

    fn as_it_was(&self, path: PathBuf) -> PathBuf {
        match &self.snapshot {
            Some(snapshot) => snapshot.path_for(&path),
            None => path,
        }
    }

    /// A sentence for each time that one of several files was taken by a guess.
    pub fn guesses(&self) -> Vec<String> {
        self.catalog
            .iter()
            .flat_map(|catalog| catalog.guesses())
            .collect()
    }

    pub fn locate(&self, id: &ExternalId, budget: &Budget) -> Result<PathBuf> {
        self.find(id, budget)?
            .ok_or_else(|| self.not_found(id, budget))
    }

    pub fn not_found(&self, id: &ExternalId, budget: &Budget) -> Error {
        let id = self.as_url(id).unwrap_or_else(|| id.clone());
        id.not_found(&self.advice(&id, budget))
    }

    pub fn advice(&self, id: &ExternalId, budget: &Budget) -> Vec<String> {
        if self.is_for_stranger {
            return vec!["a web reply may name only what a catalog lists".to_owned()];
        }
        self.catalog
            .iter()
            .flat_map(|catalog| catalog.advice(id, budget))
            .collect()
    }

    /// The URL of the downloaded file that lies in this folder, if one does.
    pub fn origin_of(&self, folder: &Path) -> Option<String> {
        Some(self.downloaded_into(folder)?.origin)
    }

    /// All that is known of that file.
    pub fn downloaded_into(&self, folder: &Path) -> Option<Downloaded> {
        self.catalog.as_ref()?.downloaded_into(folder)
    }

    pub fn notes(&self) -> Vec<String> {
        self.catalog
            .iter()
            .flat_map(|catalog| catalog.notes())
            .collect()
    }

    /// The absolute form of an identifier that a downloaded file has.
    fn as_url(&self, id: &ExternalId) -> Option<ExternalId> {
        let origin = self.origin_of(&id.base)?;
        let system = if matches!(id.kind, IdKind::Namespace) {
            id.system.clone()
        } else {
            resolved(&origin, &id.system)
        };
        Some(ExternalId {
            kind: id.kind.clone(),
            system,
            base: PathBuf::new(),
        })
    }
}
