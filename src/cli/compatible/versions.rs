//! Where a version of a schema comes from: a file, a pipe, or a git revision.

use std::fs::File;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, bail};
use tempfile::TempDir;

use super::revision::Repository;
use crate::cli::input;
use crate::cli::signals::Temporary;

/// No more than this is read from a pipe.
const MOST_PIPED_BYTES: u64 = 1 << 30;

pub struct Given {
    /// What the user knows it by.
    pub name: String,
    /// What the library finds it by.
    pub identifier: String,
    /// For a revision, the copy that stands in for the working tree.
    pub snapshot: Option<jwin::check::Snapshot>,
    copy: Option<Copy>,
}

/// Files that were put in a folder of their own, so that no import finds the other version's file by mistake.
struct Copy {
    _folder: Temporary<TempDir>,
    /// The start of their paths, and what a message shows in its place.
    prefix: String,
    shown: String,
}

impl Given {
    pub fn of(name: &str, timeout: Option<Duration>) -> anyhow::Result<Given> {
        let path = Path::new(name);
        let is_pipe = path.exists() && !path.is_file() && !path.is_dir();
        let source = match input::is_standard_input(path) {
            true => input::standard_input(timeout),
            false if is_pipe => {
                Box::new(File::open(path).with_context(|| format!("cannot read {name}"))?)
            }
            false => {
                return Ok(Given {
                    name: name.to_owned(),
                    identifier: name.to_owned(),
                    snapshot: None,
                    copy: None,
                });
            }
        };
        let name = input::name(path);
        let folder =
            Temporary::made_by(tempfile::tempdir).context("cannot make a temporary folder")?;
        let copy = folder.value.path().join("schema");
        let copied = File::create(&copy).and_then(|mut file| {
            std::io::copy(
                &mut std::io::Read::take(source, MOST_PIPED_BYTES),
                &mut file,
            )
        });
        if copied.with_context(|| format!("cannot read {name}"))? == MOST_PIPED_BYTES {
            bail!("{name} is longer than {MOST_PIPED_BYTES} bytes");
        }
        let identifier = copy.display().to_string();
        Ok(Given {
            copy: Some(Copy {
                _folder: folder,
                prefix: identifier.clone(),
                shown: name.clone(),
            }),
            name,
            identifier,
            snapshot: None,
        })
    }

    /// Checks out the whole revision.
    pub fn in_revision(name: &str, revision: &str) -> anyhow::Result<Given> {
        let folder =
            Temporary::made_by(tempfile::tempdir).context("cannot make a temporary folder")?;
        let files = folder.value.path().canonicalize()?.join("files");
        let context = || format!("git cannot give {name} in the revision `{revision}`");
        let repository = Repository::for_file(Path::new(name)).with_context(context)?;
        repository
            .check_out(revision, &files)
            .with_context(context)?;
        let snapshot = jwin::check::Snapshot::new(&repository.top, &files)?;
        let identifier = snapshot.path_for(Path::new(name)).display().to_string();
        let prefix = format!("{}/", files.display());
        let Some(inside) = identifier.strip_prefix(&prefix).map(str::to_owned) else {
            bail!(
                "{name} lies outside the repository {}",
                repository.top.display()
            );
        };
        if !Path::new(&identifier).is_file() {
            bail!("the revision `{revision}` has no file {inside}");
        }
        Ok(Given {
            name: format!("{revision}:{inside}"),
            snapshot: Some(snapshot),
            identifier,
            copy: Some(Copy {
                _folder: folder,
                prefix,
                shown: format!("{revision}:"),
            }),
        })
    }

    /// A text with the paths of the copies as the user knows them.
    pub fn shown(&self, text: &str) -> String {
        self.copy.as_ref().map_or_else(
            || text.to_owned(),
            |copy| text.replace(&copy.prefix, &copy.shown),
        )
    }
}
