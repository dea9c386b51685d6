//! The flags that say where schemas are found.

use std::path::PathBuf;

use clap::Args;
use jwin::Options;

const HEADING: &str = "Finding schemas";

#[derive(Args, Clone)]
pub struct FindingFlags {
    /// An XML catalog that is asked before those of the environment; it may be repeated
    #[arg(help_heading = HEADING, long, value_name = "FILE")]
    catalog: Vec<PathBuf>,
    /// Find a schema in this folder by the file name of its URL, or by its target namespace; it may be repeated
    #[arg(help_heading = HEADING, long, value_name = "FOLDER")]
    schemas: Vec<PathBuf>,
    /// Download the schemas and includes that only a URL names, into a cache that later runs read without this flag
    #[arg(help_heading = HEADING, long)]
    fetch: bool,
}

impl FindingFlags {
    pub fn apply_to(&self, options: &mut Options) {
        options.first_catalogs.clone_from(&self.catalog);
        options.schema_folders.clone_from(&self.schemas);
        options.download_cache = download_cache();
        options.fetch = self.fetch;
    }

    /// The same flags, for another run of this program.
    pub fn as_arguments(&self) -> Vec<String> {
        let catalogs = self
            .catalog
            .iter()
            .map(|file| format!("--catalog={}", file.display()));
        let folders = self
            .schemas
            .iter()
            .map(|folder| format!("--schemas={}", folder.display()));
        catalogs
            .chain(folders)
            .chain(self.fetch.then(|| "--fetch".to_owned()))
            .collect()
    }
}

fn download_cache() -> Option<PathBuf> {
    let variable = |name| {
        std::env::var_os(name)
            .filter(|value| !value.is_empty())
            .map(PathBuf::from)
    };
    let of_user = variable("XDG_CACHE_HOME").or_else(|| Some(std::env::home_dir()?.join(".cache")));
    variable("JWIN_CACHE").or_else(|| Some(of_user?.join("jwin")))
}
