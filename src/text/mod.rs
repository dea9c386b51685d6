//! Bytes to text. Every file that jwin reads passes through here.

mod charset;
mod encoding;
mod source;
mod verbatim;

use std::fs::File;
use std::path::Path;

use crate::error::{Error, Result};

pub(crate) use source::{Source, Syntax};
pub(crate) use verbatim::{Piece, Saved};

pub(crate) fn open_file(path: &Path) -> Result<File> {
    let fail =
        |cause: &dyn std::fmt::Display| Error::input(format!("cannot read {}: {cause}", path.display()));
    if path.is_dir() {
        return Err(fail(&"it is a directory"));
    }
    File::open(path).map_err(|cause| fail(&cause))
}

/// A whole file, decoded and with its line ends normalised.
pub(crate) fn read_file(path: &Path, syntax: Syntax) -> Result<String> {
    Source::new(&path.display().to_string(), Box::new(open_file(path)?), syntax).into_string()
}
