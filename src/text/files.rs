//! Opens and reads files, with errors that name them.

use std::fs::File;
use std::path::Path;

use super::encoding::Syntax;
use super::source::Source;
use crate::error::{Error, Result};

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

/// The first byte of a file's text that is not white space.
pub(crate) fn first_character(path: &Path) -> Result<Option<u8>> {
    let mut source = Source::new(&path.display().to_string(), Box::new(open_file(path)?), Syntax::Plain);
    Ok(source.available()?.trim_ascii_start().first().copied())
}
