//! Which files identifiers may lead to, as the caller and the environment say.

use std::path::{Path, PathBuf};

use super::finder::{Finder, Sources};
use crate::xml::parser::{Resolver, local_path};

/// The catalog of a machine on which `XML_CATALOG_FILES` is not set.
const SYSTEM_CATALOG: &str = "/etc/xml/catalog";

/// Each field but the first is the option of the same name.
#[derive(PartialEq, Eq)]
pub(crate) struct FileAccess {
    pub reads_external_entities: bool,
    pub first_catalogs: Vec<PathBuf>,
    pub catalogs: Option<Vec<PathBuf>>,
    pub schema_folders: Vec<PathBuf>,
    pub download_cache: Option<PathBuf>,
    pub fetch: bool,
}

impl FileAccess {
    pub fn resolver(&self) -> Resolver {
        let others = self
            .catalogs
            .clone()
            .unwrap_or_else(catalogs_of_environment);
        let finder = Finder::new(Sources {
            catalogs: [self.first_catalogs.clone(), others].concat(),
            folders: self.schema_folders.clone(),
            cache: self.download_cache.clone(),
            may_fetch: self.fetch,
        });
        Resolver::new(Box::new(finder), self.reads_external_entities)
    }
}

fn catalogs_of_environment() -> Vec<PathBuf> {
    match std::env::var("XML_CATALOG_FILES") {
        Ok(listed) => listed
            .split_whitespace()
            .filter_map(|file| local_path(file, Some(Path::new(""))))
            .collect(),
        // A machine need not have one, so its lack is no fault.
        Err(_) => Vec::from_iter(
            Path::new(SYSTEM_CATALOG)
                .exists()
                .then(|| SYSTEM_CATALOG.into()),
        ),
    }
}
