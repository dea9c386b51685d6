//! The folders under which an include may read.

use std::path::{Path, PathBuf};

use crate::base::error::{Error, Result};
use crate::base::frontend::Control;

/// Each without symbolic links.
pub(super) struct Folders(Vec<PathBuf>);

impl Folders {
    /// The working folder, the document's, and the further ones.
    pub fn new(of_document: &Path, further: &[PathBuf]) -> Result<Folders> {
        let real = |folder: &Path| Path::new(".").join(folder).canonicalize();
        let mut folders: Vec<PathBuf> = [Path::new(""), of_document]
            .into_iter()
            .flat_map(real)
            .collect();
        for folder in further {
            let missing = |cause| {
                Error::options(format!(
                    "cannot allow {} ({allow_option}): {cause}",
                    folder.display(),
                    allow_option = Control::Option("allow")
                ))
            };
            folders.push(real(folder).map_err(missing)?);
        }
        Ok(Folders(folders))
    }

    /// The path without symbolic links. Whether something outside exists makes no difference to the refusal.
    pub fn admit(&self, path: &Path) -> Result<PathBuf> {
        let whole = Path::new(".").join(path);
        let existing = whole.ancestors().find_map(|ancestor| {
            Some((
                ancestor.canonicalize().ok()?,
                whole.strip_prefix(ancestor).ok()?,
            ))
        });
        match existing {
            Some((real, missing)) if self.0.iter().any(|folder| real.starts_with(folder)) => {
                Ok(real.components().chain(missing.components()).collect())
            }
            _ => Err(Error::input(format!(
                "{} leads outside the working folder and the document's; name its folder with {allow_option} if the document may read there",
                path.display(),
                allow_option = Control::Option("allow")
            ))),
        }
    }
}
