//! A copy of a folder as it once was, in which files are read in place of those in the folder itself.

use std::path::{Path, PathBuf};

use super::uri::without_dots;

/// An earlier state of a folder, such as a revision that was checked out beside its working tree.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Snapshot {
    /// Both are canonical, so that a path is recognised however it is spelled.
    original: PathBuf,
    copy: PathBuf,
}

impl Snapshot {
    /// The folder `copy` holds what `original` once did. Both must exist.
    pub fn new(original: &Path, copy: &Path) -> std::io::Result<Snapshot> {
        Ok(Snapshot {
            original: original.canonicalize()?,
            copy: copy.canonicalize()?,
        })
    }

    /// The path in the copy for one that leads into the original folder, and any other path as it is. Symbolic links
    /// inside the folder are followed as they were, and not as they are now.
    pub fn path_for(&self, path: &Path) -> PathBuf {
        let moved = self.moved(path).unwrap_or_else(|| path.to_owned());
        // A link may lead into the original folder from anywhere, even from the copy.
        let by_link = moved.canonicalize().ok().and_then(|real| self.moved(&real));
        by_link.unwrap_or(moved)
    }

    fn moved(&self, path: &Path) -> Option<PathBuf> {
        let path = without_dots(&std::path::absolute(Path::new(".").join(path)).ok()?);
        let leads_to = |folder: &Path| {
            let ancestors = path
                .ancestors()
                .filter(|ancestor| ancestor.canonicalize().is_ok_and(|real| real == folder));
            ancestors.last()
        };
        if leads_to(&self.copy).is_some() {
            return None;
        }
        let inside = path.strip_prefix(leads_to(&self.original)?).ok()?;
        Some(self.copy.join(inside))
    }
}
