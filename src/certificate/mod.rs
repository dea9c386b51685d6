//! Certificates, and the checker that judges them. It knows the game's automata and no engine.

mod claims;
pub(crate) mod format;
mod invariants;

use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::error::{Error, ErrorKind, Result};
use crate::game::Notation;
use crate::text::{self, Syntax};
use crate::{Document, Game, Options, Replay, Verdict};
use claims::Checker;
use format::{FORMAT, File};

/// A proof that a document is safe, or that it is not. It is stored as JSON, with a format version.
#[derive(Debug, Clone)]
pub struct Certificate(pub(crate) File);

fn rejection(reason: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Certificate, format!("the certificate is rejected: {reason}"))
}

impl Certificate {
    /// Reads a certificate that this or any earlier release wrote.
    pub fn open(path: impl AsRef<Path>) -> Result<Certificate> {
        let (text, name) =
            (text::read_file(path.as_ref(), Syntax::Plain)?, path.as_ref().display().to_string());
        Notation::check_version(&text, &name, "certificate", FORMAT)?;
        Notation::Json.parse(&text, &name).map(Certificate).map_err(rejection)
    }

    /// Writes it as JSON.
    pub fn write(&self, output: impl Write) -> io::Result<()> {
        let mut output = BufWriter::new(output);
        serde_json::to_writer(&mut output, &self.0)?;
        output.write_all(b"\n")?;
        output.flush()
    }
}

impl Game {
    /// Checks a certificate without solving, and gives the verdict that it proves and the replay.
    /// That is the one in the options, or else in the game file, or else in the certificate. A proof
    /// that does not hold is an error of kind [`ErrorKind::Certificate`].
    pub fn verify(
        &mut self,
        document: Document<'_>,
        certificate: &Certificate,
        options: &Options,
    ) -> Result<(Verdict, Replay)> {
        let file = &certificate.0;
        let replay = options.replay.or(self.library.file().replay).unwrap_or(file.replay);
        options.budget().on_deep_stack(|budget| {
            let (rules, outline) =
                self.library.load_outline(document.0, options.external_entities, budget)?;
            Checker::new(file, rules, outline.document, budget)?.check(replay.into())?;
            Ok((file.verdict, replay))
        })
    }
}
