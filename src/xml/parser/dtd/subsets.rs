//! The ways into a DTD: by a DOCTYPE, and by a file.

use std::path::Path;
use std::sync::{Arc, PoisonError};

use super::declarations::Parser;
use super::model::Dtd;
use crate::base::error::{Error, ErrorKind, Location, Result};
use crate::base::limits::Budget;
use crate::xml::parser::identifier::ExternalId;
use crate::xml::parser::resolver::Resolver;

/// What a `<!DOCTYPE …>` says.
pub(crate) struct Header {
    pub root: String,
    pub external: Option<ExternalId>,
    pub internal_subset: Option<Dtd>,
}

/// Reads a whole `<!DOCTYPE …>`, which starts at `start`.
pub(crate) fn read_header(
    markup: &str,
    start: Location,
    base: &Path,
    is_standalone: bool,
    resolver: &Resolver,
    budget: &Budget,
) -> Result<Header> {
    let mut dtd = Dtd::default();
    let parsed =
        Parser::new(&mut dtd, is_standalone, resolver, budget).doctype(markup, start, base);
    let (root, external, has_subset) = parsed.map_err(|error| dtd.with_gap(error))?;
    Ok(Header {
        root,
        external,
        internal_subset: has_subset.then_some(dtd),
    })
}

impl Dtd {
    /// Adds the declarations of an external subset. Earlier entities and attributes win.
    pub fn read_file(
        &mut self,
        path: &Path,
        is_standalone: bool,
        resolver: &Resolver,
        budget: &Budget,
    ) -> Result<()> {
        let parsed = Parser::new(self, is_standalone, resolver, budget).external_subset(path);
        parsed.map_err(|error| self.with_gap(error))
    }

    /// A fault after a file that could not be read may well come from what that file would have declared.
    fn with_gap(&self, error: Error) -> Error {
        match &self.unread {
            Some(gap) if error.kind() == ErrorKind::Input => error
                .restated(format!(
                    "{}; the cause may be a file that was not read: {gap}",
                    error.message()
                ))
                .moved_to(error.location().cloned()),
            _ => error,
        }
    }
}

impl Resolver {
    /// The DTD in a file, read once however many documents name it.
    pub fn dtd(&self, path: &Path, budget: &Budget) -> Result<Arc<Dtd>> {
        let key = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let dtds = || self.dtds.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(dtd) = dtds().get(&key) {
            return Ok(dtd.clone());
        }
        let mut dtd = Dtd::default();
        dtd.read_file(path, false, self, budget)?;
        Ok(dtds().entry(key).or_insert(Arc::new(dtd)).clone())
    }
}
