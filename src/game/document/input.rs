//! Where a document's bytes come from, and the bytes themselves for those who read them more than once.

use std::io::Read;
use std::path::{Path, PathBuf};

use crate::base::error::{Error, Result};
use crate::base::limits::{Budget, timeout_error};
use crate::game::options::Options;
use crate::xml::parser::Resolver;
use crate::xml::xinclude::{Assembler, Extent, Host};

pub(crate) enum Input<'a> {
    /// The game file's `document` or `word`.
    Own,
    File(PathBuf),
    Stream {
        name: String,
        bytes: Box<dyn Read + Send + 'a>,
        base: PathBuf,
    },
}

pub(crate) struct Whole {
    pub name: String,
    pub bytes: Vec<u8>,
    /// The folder that its paths start from.
    pub base: PathBuf,
}

impl Whole {
    pub(super) fn read(name: String, mut input: impl Read, base: PathBuf) -> Result<Whole> {
        let mut bytes = Vec::new();
        input
            .read_to_end(&mut bytes)
            .map_err(|cause| match cause.kind() {
                std::io::ErrorKind::TimedOut => timeout_error(),
                _ => Error::unreadable(&name, cause),
            })?;
        Ok(Whole { name, bytes, base })
    }

    pub fn input(&self) -> Input<'_> {
        Input::Stream {
            name: self.name.clone(),
            bytes: Box::new(self.bytes.as_slice()),
            base: self.base.clone(),
        }
    }

    /// A stream counts as a file of its name.
    pub fn path(&self) -> PathBuf {
        self.base.join(
            Path::new(&self.name)
                .file_name()
                .unwrap_or("document".as_ref()),
        )
    }

    pub fn assembler<'a>(
        &'a self,
        extent: Extent,
        resolver: &'a Resolver,
        options: &'a Options,
        budget: &'a Budget,
    ) -> Result<(Assembler<'a>, Host)> {
        Assembler::start(
            (&self.name, &self.bytes),
            &self.path(),
            extent,
            resolver,
            options.for_includes(),
            budget,
        )
    }
}
