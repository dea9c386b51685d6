//! Keeps the words of a file that is no schema out of messages.
//!
//! A stranger's document may name any file as its DTD, its schema or a parameter entity. A parser that fails
//! there quotes what it found, and whoever sees the message would learn a word of that file.

use std::path::Path;

use super::resolver::Resolver;
use crate::base::error::{Error, ErrorKind};
use crate::base::frontend::Control;

/// A file with one of these extensions was written to be read as a schema.
const SCHEMA_EXTENSIONS: [&str; 6] = ["dtd", "mod", "ent", "xsd", "rng", "rnc"];

impl Resolver {
    /// Whether a message may quote this file, which a document has named. A symbolic link counts as its target.
    pub fn may_quote(&self, path: &Path) -> bool {
        if self.reads_external_entities {
            return true;
        }
        let real_path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let extension = real_path.extension().unwrap_or_default();
        SCHEMA_EXTENSIONS
            .iter()
            .any(|known| extension.eq_ignore_ascii_case(known))
    }

    /// An error from reading a file that a document has named. It keeps its place, and its words only if they
    /// may be quoted.
    pub fn without_outside_words(&self, error: Error) -> Error {
        match error.location() {
            Some(place)
                if error.kind() == ErrorKind::Input && !self.may_quote(Path::new(&place.file)) =>
            {
                unquoted_fault().at(place.clone())
            }
            _ => error,
        }
    }
}

/// What is said of a fault in a file that may not be quoted.
pub(super) fn unquoted_fault() -> Error {
    Error::input(format!(
        "this file has a fault here, or is no schema; pass {} to see which, if you trust the document to read files",
        Control::Option("external_entities")
    ))
}
