//! A certificate as a file, and the error that rejects one.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::format::{FORMAT, File};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::text::{Syntax, read_file};
use crate::game::spec::notation;

/// A proof that a document is safe, or that it is not. It is stored as JSON, with a format version.
#[derive(Debug, Clone)]
pub struct Certificate(pub(crate) File);

pub(super) fn rejection(reason: impl std::fmt::Display) -> Error {
    Error::new(
        ErrorKind::Certificate,
        format!("the certificate is rejected: {reason}"),
    )
}

impl Certificate {
    /// Reads a certificate that this or any earlier release wrote.
    pub fn open(path: impl AsRef<Path>) -> Result<Certificate> {
        let text = read_file(path.as_ref(), Syntax::Plain)?;
        let name = path.as_ref().display().to_string();
        notation::check_version(&text, &name, "certificate", FORMAT)?;
        notation::parse_json(&text, &name)
            .map(Certificate)
            .map_err(rejection)
    }

    /// Writes it as JSON.
    pub fn write(&self, output: impl Write) -> io::Result<()> {
        let mut output = BufWriter::new(output);
        serde_json::to_writer(&mut output, &self.0)?;
        output.write_all(b"\n")?;
        output.flush()
    }
}
