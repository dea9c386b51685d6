//! Where a version of a schema comes from: a file, a pipe, or a git revision.

use std::fs::File;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, bail};
use tempfile::TempDir;

use crate::cli::input;

/// No more than this is read from a pipe.
const MOST_PIPED_BYTES: u64 = 1 << 30;

pub struct Given {
    /// What the user knows it by.
    pub name: String,
    /// What the library finds it by.
    pub identifier: String,
    copy: Option<Copy>,
}

/// Files that were put in a folder of their own, so that no import finds the other version's file by mistake.
struct Copy {
    _folder: TempDir,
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
                    copy: None,
                });
            }
        };
        let name = input::name(path);
        let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
        let copy = folder.path().join("schema");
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
        })
    }

    /// Checks out the whole revision, without touching the repository's own index or files.
    pub fn in_revision(name: &str, revision: &str) -> anyhow::Result<Given> {
        let path = Path::new(name);
        let parent = path
            .parent()
            .filter(|parent| !parent.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
        let git = |place: &Path, arguments: &[&str]| {
            let mut command = Command::new("git");
            command
                .arg("-C")
                .arg(place)
                .args(arguments)
                .env("GIT_INDEX_FILE", folder.path().join("index"))
                .env("GIT_LFS_SKIP_SMUDGE", "1");
            let output = command.output().context("cannot start git")?;
            if !output.status.success() {
                bail!(
                    "git cannot give {name} in the revision `{revision}`: {}",
                    String::from_utf8_lossy(&output.stderr).trim()
                );
            }
            Ok(String::from_utf8_lossy(&output.stdout)
                .trim_end_matches('\n')
                .to_owned())
        };
        let tree = git(
            parent,
            &[
                "rev-parse",
                "--verify",
                "--end-of-options",
                &format!("{revision}^{{tree}}"),
            ],
        )?;
        let top = git(parent, &["rev-parse", "--show-toplevel"])?;
        let inside = git(parent, &["rev-parse", "--show-prefix"])?
            + &path.file_name().unwrap_or_default().to_string_lossy();
        let prefix = format!("{}/", folder.path().join("files").display());
        git(
            Path::new(&top),
            &["read-tree", "--no-sparse-checkout", &tree],
        )?;
        git(
            Path::new(&top),
            &["checkout-index", "--all", &format!("--prefix={prefix}")],
        )?;
        let identifier = format!("{prefix}{inside}");
        if !Path::new(&identifier).is_file() {
            bail!("the revision `{revision}` has no file {inside}");
        }
        Ok(Given {
            name: format!("{revision}:{inside}"),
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
