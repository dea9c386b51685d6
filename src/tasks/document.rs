//! The document that a task is about.

use std::io::Read;
use std::path::PathBuf;

use crate::game::document::Input;

/// The document to decide.
pub struct Document<'a>(pub(crate) Input<'a>);

impl<'a> Document<'a> {
    /// The game file's own `document` or `word`.
    pub fn own() -> Document<'a> {
        Document(Input::Own)
    }

    /// An XML file.
    pub fn file(path: impl Into<PathBuf>) -> Document<'a> {
        Document(Input::File(path.into()))
    }

    /// XML from any reader. Messages call it `name`, and paths in it are relative to the working directory.
    pub fn stream(name: &str, bytes: impl Read + Send + 'a) -> Document<'a> {
        Document(Input::Stream {
            name: name.to_owned(),
            bytes: Box::new(bytes),
            base: PathBuf::new(),
        })
    }
}
