//! The catalogs that count: the caller's, or else those that `XML_CATALOG_FILES` lists, or else the system's.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::oasis::{Catalogs, Query};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::xml::parser::{Catalog, ExternalId, IdKind, Resolver, local_path};

/// The catalog of a machine on which `XML_CATALOG_FILES` is not set.
const SYSTEM_CATALOG: &str = "/etc/xml/catalog";

/// Which files identifiers may lead to.
#[derive(PartialEq, Eq)]
pub(crate) struct FileAccess {
    pub reads_external_entities: bool,
    /// `None` leaves them to the environment.
    pub catalogs: Option<Vec<PathBuf>>,
}

impl FileAccess {
    pub fn resolver(&self) -> Resolver {
        let files = self
            .catalogs
            .clone()
            .unwrap_or_else(catalogs_of_environment);
        Resolver::new(
            Box::new(Mutex::new(Catalogs::new(files))),
            self.reads_external_entities,
        )
    }
}

fn catalogs_of_environment() -> Vec<PathBuf> {
    let listed = std::env::var("XML_CATALOG_FILES").unwrap_or_else(|_| SYSTEM_CATALOG.into());
    listed
        .split_whitespace()
        .filter_map(|file| local_path(file, Some(Path::new(""))))
        .collect()
}

impl Catalog for Mutex<Catalogs> {
    fn find(&self, id: &ExternalId, budget: &Budget) -> Result<Option<PathBuf>> {
        let mut catalogs = self.lock().unwrap_or_else(PoisonError::into_inner);
        for query in id.queries() {
            if let Some(path) = catalogs
                .resolve(query, budget)?
                .filter(|path| path.is_file())
            {
                return Ok(Some(path));
            }
        }
        Ok(None)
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
            IdKind::Uri => vec![uri, system],
            IdKind::Any => vec![system, Query::entity(Some(&self.system), None), uri],
        }
    }
}
