//! Opens and reads files, with errors that name them.

use std::cell::RefCell;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use super::encoding::Syntax;
use super::source::Source;
use crate::base::error::{Error, Result};
use crate::base::frontend;

thread_local! {
    /// The files that were opened on this thread, while someone asks.
    static OPENED: RefCell<Option<Vec<PathBuf>>> = const { RefCell::new(None) };
}

/// The files that `work` opens on this thread, in order.
pub(crate) fn files_opened_by(work: impl FnOnce()) -> Vec<PathBuf> {
    OPENED.set(Some(Vec::new()));
    work();
    OPENED.take().unwrap_or_default()
}

/// Every file that the library reads is opened here first.
pub(crate) fn open_file(path: &Path) -> Result<File> {
    OPENED.with_borrow_mut(|opened| {
        for opened in opened.iter_mut() {
            opened.push(path.to_owned());
        }
    });
    frontend::announce_reading(path);
    if path.is_dir() {
        return Err(Error::unreadable(
            path,
            io::Error::new(io::ErrorKind::IsADirectory, "it is a directory"),
        ));
    }
    File::open(path).map_err(|failure| Error::unreadable(path, failure))
}

/// A whole file, decoded and with its line ends normalised.
pub(crate) fn read_file(path: &Path, syntax: Syntax) -> Result<String> {
    Source::new(
        &path.display().to_string(),
        Box::new(open_file(path)?),
        syntax,
    )
    .into_string()
}

/// The first byte of a file's text that is not white space.
pub(crate) fn first_character(path: &Path) -> Result<Option<u8>> {
    let mut source = Source::new(
        &path.display().to_string(),
        Box::new(open_file(path)?),
        Syntax::Plain,
    );
    Ok(source.available()?.trim_ascii_start().first().copied())
}
