//! What a game takes from the start of a document. Documents that agree on it share compiled rules.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::limits::Budget;
use crate::schema::scope::Bindings;
use crate::xml::dtd::Dtd;
use crate::xml::{ExternalId, Reader, Resolver, XSI_NAMESPACE, syntax};

#[derive(Clone, Default, PartialEq)]
pub(super) struct Setting {
    pub root_namespaces: Bindings,
    pub doctype_root: Option<String>,
    /// The target, where the game file gives none.
    pub own_schema: Option<OwnSchema>,
}

#[derive(Clone)]
pub(super) enum OwnSchema {
    Doctype(Arc<Dtd>),
    Files(Vec<PathBuf>),
}

impl PartialEq for OwnSchema {
    fn eq(&self, other: &OwnSchema) -> bool {
        match (self, other) {
            (OwnSchema::Doctype(left), OwnSchema::Doctype(right)) => Arc::ptr_eq(left, right),
            (OwnSchema::Files(left), OwnSchema::Files(right)) => left == right,
            _ => false,
        }
    }
}

impl Setting {
    /// The reader stands at the root's start tag.
    pub fn of(reader: &Reader<'_>) -> Setting {
        Setting {
            root_namespaces: reader
                .tag()
                .declarations()
                .map(|(prefix, namespace)| (prefix.into(), namespace.into()))
                .collect(),
            doctype_root: reader.doctype().map(|doctype| doctype.root.clone()),
            own_schema: None,
        }
    }
}

impl OwnSchema {
    pub fn of(reader: &Reader<'_>, base: &Path, resolver: &Resolver, budget: &Budget) -> Result<OwnSchema> {
        if let Some(doctype) = reader.doctype() {
            if let Some(gap) = doctype.gap() {
                return Err(gap.clone());
            }
            if !doctype.dtd.elements.is_empty() {
                return Ok(OwnSchema::Doctype(doctype.dtd.clone()));
            }
        }
        let locate = |system: &str| resolver.locate(&ExternalId::of_uri(system, base), budget);
        let hint = |name| reader.tag().attribute(XSI_NAMESPACE, name).unwrap_or_default();
        let paired = hint("schemaLocation").split_ascii_whitespace().skip(1).step_by(2);
        let hinted: Vec<&str> = paired
            .chain(Some(hint("noNamespaceSchemaLocation").trim()).filter(|hint| !hint.is_empty()))
            .collect();
        if !hinted.is_empty() {
            return hinted
                .into_iter()
                .map(locate)
                .collect::<Result<_>>()
                .map(OwnSchema::Files)
                .map_err(|error| error.at(reader.location()));
        }
        for (model, location) in reader.models() {
            let file = structural_model(model).and_then(|href| href.map(locate).transpose());
            if let Some(file) = file.map_err(|error| error.at(location.clone()))? {
                return Ok(OwnSchema::Files(vec![file]));
            }
        }
        let message = "the game has no `target`, and the document names no schema by DOCTYPE, xsi:schemaLocation or xml-model";
        Err(Error::input(message).at(reader.location()))
    }
}

/// The `href` of an `xml-model` instruction, unless it names Schematron rules.
fn structural_model(mut instruction: &str) -> Result<Option<&str>> {
    let mut href = None;
    while let Some(attribute) = syntax::next_attribute(&mut instruction).map_err(Error::input)? {
        match attribute.name {
            "schematypens" if attribute.value.contains("schematron") => return Ok(None),
            "href" => href = Some(attribute.value),
            _ => {}
        }
    }
    Ok(href.filter(|href| !href.ends_with(".sch")))
}
