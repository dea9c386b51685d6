//! Looks for a file in the catalogs, then in the folders of schemas, and then among the downloads.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::cache::Resource;
use super::downloads::Downloads;
use super::folders::SchemaFolders;
use super::oasis::{Catalogs, Query};
use crate::base::error::Result;
use crate::base::frontend::Control;
use crate::base::http::Origin;
use crate::base::limits::Budget;
use crate::xml::parser::{Catalog, Downloaded, ExternalId, IdKind, Snapshot};

/// Where files are looked for.
#[derive(Clone)]
pub(super) struct Sources {
    pub catalogs: Vec<PathBuf>,
    pub folders: Vec<PathBuf>,
    pub cache: Option<PathBuf>,
    pub may_fetch: bool,
}

pub(super) struct Finder {
    sources: Sources,
    places: Mutex<Places>,
}

struct Places {
    catalogs: Catalogs,
    folders: SchemaFolders,
    downloads: Downloads,
}

impl Finder {
    pub fn new(sources: Sources) -> Finder {
        let places = Places {
            catalogs: Catalogs::new(sources.catalogs.clone()),
            folders: SchemaFolders::new(sources.folders.clone()),
            downloads: Downloads::new(sources.cache.clone(), sources.may_fetch),
        };
        Finder {
            sources,
            places: Mutex::new(places),
        }
    }

    fn places(&self) -> MutexGuard<'_, Places> {
        self.places.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Catalog for Finder {
    fn listed(&self, id: &ExternalId, budget: &Budget) -> Result<Option<PathBuf>> {
        for query in id.queries() {
            let listed = self.places().catalogs.resolve(query, budget)?;
            if let Some(path) = listed.filter(|path| path.is_file()) {
                return Ok(Some(path));
            }
        }
        Ok(None)
    }

    fn find(&self, id: &ExternalId, budget: &Budget) -> Result<Option<PathBuf>> {
        if let Some(path) = self.listed(id, budget)? {
            return Ok(Some(path));
        }
        let Places {
            folders, downloads, ..
        } = &mut *self.places();
        let in_folders = match &id.kind {
            IdKind::Namespace => return folders.for_namespace(id, budget),
            IdKind::Include { .. } => None,
            IdKind::SchemaOf(namespace) => folders.by_name(id, Some(namespace), budget)?,
            _ => folders.by_name(id, None, budget)?,
        };
        if in_folders.is_some() {
            Ok(in_folders)
        } else {
            downloads.file(Resource::of(id), budget)
        }
    }

    fn advice(&self, id: &ExternalId, budget: &Budget) -> Vec<String> {
        let Places {
            catalogs,
            folders,
            downloads,
        } = &mut *self.places();
        let other_version = folders
            .other_version(&id.system)
            .map(|file| format!("{} is of another version", file.display()));
        let lost = id
            .queries()
            .into_iter()
            .find_map(|query| catalogs.resolve(query, budget).ok()?);
        let mut advice = Vec::from_iter(
            lost.map(|path| format!("a catalog maps it to {}, which is no file", path.display())),
        );
        advice.extend(catalogs.faults.iter().cloned());
        advice.extend(other_version);
        let is_url = Origin::of(&id.system).is_some();
        let catalog = Control::Option("first_catalogs");
        let folders = Control::Option("schema_folders");
        match (&id.kind, downloads.failure(Resource::of(id))) {
            (IdKind::Namespace, _) if id.system.is_empty() => {}
            (IdKind::Namespace, _) => advice.push(format!(
                "{folders} or {catalog} can give a schema for that namespace"
            )),
            (_, Some(failure)) => advice.push(format!("its server {failure}")),
            (IdKind::Include { .. }, None) if is_url => advice.push(format!(
                "{} would download it, and {catalog} can map it to a file",
                Control::Option("fetch")
            )),
            (_, None) if is_url => advice.push(format!(
                "{} would download it, and {folders} or {catalog} can name a copy",
                Control::Option("fetch")
            )),
            (IdKind::Uri | IdKind::SchemaOf(_), None) => {
                advice.push(format!("{folders} can name a folder that has it"))
            }
            _ => {}
        }
        advice
    }

    fn downloaded_into(&self, folder: &Path) -> Option<Downloaded> {
        self.places().downloads.downloaded_into(folder)
    }

    fn notes(&self) -> Vec<String> {
        let places = self.places();
        places
            .catalogs
            .faults
            .iter()
            .chain(&places.folders.notes)
            .chain(&places.folders.guesses)
            .cloned()
            .collect()
    }

    fn guesses(&self) -> Vec<String> {
        self.places().folders.guesses.iter().cloned().collect()
    }

    fn in_snapshot(&self, snapshot: &Snapshot) -> Arc<dyn Catalog> {
        let mut sources = self.sources.clone();
        // A catalog or a folder that is newer than the snapshot still serves. What it finds is then looked for there.
        for path in sources.catalogs.iter_mut().chain(&mut sources.folders) {
            let earlier = snapshot.path_for(path);
            if earlier.exists() {
                *path = earlier;
            }
        }
        Arc::new(Finder::new(sources))
    }
}

impl ExternalId {
    /// Catalogs often list a schema as a system identifier or a DTD as a URI, so both are tried.
    fn queries(&self) -> Vec<Query> {
        let system = Query::entity(None, Some(&self.system));
        let uri = Query::uri(&self.system);
        match &self.kind {
            IdKind::Entity { public } => {
                vec![Query::entity(public.as_deref(), Some(&self.system)), uri]
            }
            IdKind::Uri | IdKind::SchemaOf(_) | IdKind::Namespace | IdKind::Include { .. } => {
                vec![uri, system]
            }
            IdKind::Any => vec![system, Query::entity(Some(&self.system), None), uri],
        }
    }
}
