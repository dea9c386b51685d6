//! A stream that can be read a second time, because a copy is kept until it is known not to be needed.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::PathBuf;

use tempfile::SpooledTempFile;

/// A longer copy moves to a temporary file.
const KEPT_IN_MEMORY: usize = 8 << 20;

pub(crate) struct Rereadable<'a> {
    /// A regular file needs no copy: it is opened again.
    file: Option<PathBuf>,
    input: RefCell<Box<dyn Read + Send + 'a>>,
    copy: RefCell<io::Result<SpooledTempFile>>,
}

impl<'a> Rereadable<'a> {
    /// `path` is where the input comes from, if it has one.
    pub fn new(input: Box<dyn Read + Send + 'a>, path: Option<PathBuf>) -> Rereadable<'a> {
        let copy = Ok(SpooledTempFile::new(KEPT_IN_MEMORY)).into();
        let stream = Rereadable {
            file: path.filter(|path| path.is_file()),
            input: input.into(),
            copy,
        };
        if stream.file.is_some() {
            stream.stop_copying();
        }
        stream
    }

    pub fn stop_copying(&self) {
        *self.copy.borrow_mut() = Err(io::Error::other("no copy was kept"));
    }

    /// All that has been read.
    pub fn again(self) -> io::Result<Rereadable<'a>> {
        let input: Box<dyn Read + Send> = match &self.file {
            Some(path) => Box::new(File::open(path)?),
            None => {
                let mut copy = self.copy.into_inner()?;
                copy.rewind()?;
                Box::new(copy)
            }
        };
        Ok(Rereadable::new(input, self.file))
    }
}

impl Read for &Rereadable<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let length = self.input.borrow_mut().read(into)?;
        let mut copy = self.copy.borrow_mut();
        // A full disk matters only if the copy is needed.
        if let Ok(file) = &mut *copy
            && let Err(cause) = file.write_all(&into[..length])
        {
            *copy = Err(cause);
        }
        Ok(length)
    }
}
