//! Document type definitions: what they declare, and how they are read.
//!
//! A DTD may read any file as whole declarations: only a file written as a DTD parses so. A file that
//! is read *inside* a declaration can be any text, and counts as quoted. Unless external entities are
//! allowed, no entity, default, identifier or message is made from quoted text.

mod content_model;
mod declarations;
mod scanner;

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::resolver::{ExternalId, Resolver};
use crate::error::{Error, Location, Result};
use crate::ids::{Interner, OrderedMap, id_type};
use crate::limits::Budget;
use declarations::Parser;
pub(super) use scanner::EXPANSION_OVERHEAD;

id_type! {
    /// An element name as a DTD spells it.
    DtdName
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Dtd {
    pub names: Interner<DtdName, Box<str>>,
    pub elements: OrderedMap<DtdName, Content>,
    /// The groups and names of all content models. Parts precede the groups that hold them.
    pub particles: Vec<Particle>,
    pub attributes: FxHashMap<DtdName, Vec<Attribute>>,
    pub entities: FxHashMap<Box<str>, Entity>,
    parameter_entities: FxHashMap<Box<str>, ParameterEntity>,
    /// Why the DTD cannot serve as a schema. Its entities can still be used.
    pub defect: Option<Error>,
}

#[derive(Debug, Clone)]
pub(crate) enum Content {
    Empty,
    Any,
    Mixed(Vec<DtdName>),
    /// An index into `particles`.
    Children(usize),
}

#[derive(Debug, Clone)]
pub(crate) enum Particle {
    Name(DtdName),
    Sequence(Vec<usize>),
    Choice(Vec<usize>),
    Repeated { part: usize, optional: bool, repeatable: bool },
}

#[derive(Debug, Clone)]
pub(crate) struct Attribute {
    pub name: Box<str>,
    /// As written, with its references.
    default: Option<Arc<str>>,
    /// The file whose text went into this definition, if it must not reach a document.
    quoted_file: Option<Arc<str>>,
}

#[derive(Debug, Clone)]
pub(crate) enum Entity {
    Internal(Arc<str>),
    External(ExternalId),
    Unparsed,
    /// Its value or its identifier was made from the text of this file, which must not reach a document.
    Withheld {
        file: Arc<str>,
    },
}

#[derive(Debug, Clone)]
enum ParameterEntity {
    Internal { text: Arc<str>, quoted_file: Option<Arc<str>> },
    External(ExternalId),
    Withheld { file: Arc<str> },
}

/// The refusal to let a file's text into a document.
pub(super) fn withheld(what: &str, file: &str) -> Error {
    Error::input(format!(
        "{what} takes its text from the file `{file}`; pass --external-entities if you trust this document to read files"
    ))
}

/// What a `<!DOCTYPE …>` says.
pub(super) struct Header {
    pub root: String,
    pub external: Option<ExternalId>,
    pub internal_subset: Option<Dtd>,
}

impl Attribute {
    /// The default as written, unless it would bring a file's text into the document.
    pub fn usable_default(&self) -> Result<Option<&str>> {
        match (&self.default, &self.quoted_file) {
            (Some(_), Some(file)) => Err(withheld("an attribute's default", file)),
            (default, _) => Ok(default.as_deref()),
        }
    }
}

impl Dtd {
    /// Adds the declarations of an external subset. Earlier entities and attributes win.
    pub(super) fn read_file(&mut self, path: &Path, resolver: &Resolver, budget: &Budget) -> Result<()> {
        Parser::new(self, resolver, budget).external_subset(path)
    }

    pub fn attributes_of(&self, element: &str) -> &[Attribute] {
        self.names.find(element).and_then(|name| self.attributes.get(&name)).map_or(&[], Vec::as_slice)
    }

    pub fn declares_element(&self, element: &str) -> bool {
        self.names.find(element).is_some_and(|name| self.elements.contains_key(&name))
    }
}

/// Reads a whole `<!DOCTYPE …>`, which starts at `start`.
pub(super) fn read_header(
    markup: &str,
    start: Location,
    base: &Path,
    resolver: &Resolver,
    budget: &Budget,
) -> Result<Header> {
    let mut dtd = Dtd::default();
    let (root, external, has_subset) =
        Parser::new(&mut dtd, resolver, budget).doctype(markup, start, base)?;
    Ok(Header { root, external, internal_subset: has_subset.then_some(dtd) })
}
