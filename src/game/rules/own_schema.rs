//! The schema that a document names for itself: by its DOCTYPE, by location hints, or by `xml-model`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::models;
use crate::base::error::{Cause, Error, Location, Result};
use crate::xml::parser::{ExternalId, Reader, Resolver, XSI_NAMESPACE, has_extension, local_path};

use crate::base::frontend::Control;
use crate::base::ids::OrderedMap;
use crate::base::limits::Budget;
use crate::game::spec::{Definition, UNNAMED};
use crate::schema::languages::Hint;
use crate::xml::parser::dtd::Dtd;

const NAMES_NO_SCHEMA: &str =
    "the document names no schema by DOCTYPE, xsi:schemaLocation or xml-model";

#[derive(Clone)]
pub(crate) enum OwnSchema {
    Doctype(Arc<Dtd>),
    /// They make one XML Schema. The one for the root's namespace comes first.
    Hints(Vec<Hint>),
    /// The document must be valid by each.
    Models(Vec<PathBuf>),
}

impl PartialEq for OwnSchema {
    fn eq(&self, other: &OwnSchema) -> bool {
        match (self, other) {
            (OwnSchema::Doctype(left), OwnSchema::Doctype(right)) => Arc::ptr_eq(left, right),
            (OwnSchema::Hints(left), OwnSchema::Hints(right)) => left == right,
            (OwnSchema::Models(left), OwnSchema::Models(right)) => left == right,
            _ => false,
        }
    }
}

/// The location hints met so far: each namespace with a location, and where that is first said.
#[derive(Default)]
pub(crate) struct Hints(OrderedMap<(String, String), Location>);

impl Hints {
    /// Takes those of the tag at which the reader stands.
    pub fn collect(&mut self, reader: &Reader<'_>) {
        let value = |name| {
            reader
                .tag()
                .attribute(XSI_NAMESPACE, name)
                .unwrap_or_default()
        };
        let words: Vec<&str> = value("schemaLocation").split_ascii_whitespace().collect();
        let unqualified = ["", value("noNamespaceSchemaLocation").trim()];
        for pair in words
            .chunks_exact(2)
            .chain([&unqualified[..]])
            .filter(|pair| !pair[1].is_empty())
        {
            self.0
                .entry((pair[0].to_owned(), pair[1].to_owned()))
                .or_insert_with(|| reader.location());
        }
    }

    /// Adds a hint without a location for each namespace of the elements so far that has none, if its schema can be found by it.
    pub fn add_namespaces(
        &mut self,
        reader: &Reader<'_>,
        resolver: &Resolver,
        budget: &Budget,
    ) -> Result<()> {
        for namespace in reader.tag().met_namespaces() {
            let has_hint = self.0.keys().any(|(hinted, _)| hinted == namespace);
            if !has_hint && by_namespace(namespace, resolver, budget)?.is_some() {
                self.0
                    .insert((namespace.to_owned(), String::new()), reader.location());
            }
        }
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// A hint that points nowhere is no error (XML Schema 1.0, 4.3.2), unless the root needs it.
    fn located(
        &self,
        root_namespace: &str,
        base: &Path,
        resolver: &Resolver,
        budget: &Budget,
    ) -> Result<Vec<Hint>> {
        let mut hints: OrderedMap<&str, Hint> = OrderedMap::default();
        let mut later = Vec::new();
        let last_locations: OrderedMap<&String, &String> = self
            .0
            .keys()
            .map(|(namespace, location)| (namespace, location))
            .collect();
        for (namespace, location) in self.0.keys() {
            budget.tick()?;
            if hints
                .get(namespace.as_str())
                .is_some_and(|earlier| earlier.path.is_some())
            {
                // It is not read, but the schema must know of it. Nothing is downloaded for that.
                let path = local_path(location, Some(base)).filter(|path| path.is_file());
                later.extend(path.map(|path| Hint {
                    namespace: namespace.clone(),
                    location: location.clone(),
                    path: Some(path),
                }));
            } else {
                let mut path = None;
                if !location.is_empty() {
                    path =
                        resolver.find(&ExternalId::of_schema(location, namespace, base), budget)?;
                }
                if path.is_none() && last_locations[namespace] == location {
                    path = by_namespace(namespace, resolver, budget)?;
                }
                hints.insert(
                    namespace,
                    Hint {
                        namespace: namespace.clone(),
                        location: location.clone(),
                        path,
                    },
                );
            }
        }
        let mut hints: Vec<Hint> = hints.into_values().collect();
        hints.sort_by_key(|hint| (hint.namespace != root_namespace, hint.path.is_none()));
        match hints.first() {
            Some(Hint {
                namespace,
                location,
                path: None,
            }) => {
                let at = self.0[&(namespace.clone(), location.clone())].clone();
                Err(resolver
                    .not_found(&ExternalId::of_uri(location, base), budget)
                    .at(at))
            }
            _ => Ok([hints, later].concat()),
        }
    }
}

/// The schema that a catalog or a folder has for a namespace.
fn by_namespace(namespace: &str, resolver: &Resolver, budget: &Budget) -> Result<Option<PathBuf>> {
    let found =
        resolver.in_catalogs(&ExternalId::of_namespace(namespace, Path::new("")), budget)?;
    Ok(found.filter(|path| {
        ["xsd", "rng", "rnc"]
            .iter()
            .any(|extension| has_extension(path, extension))
    }))
}

impl OwnSchema {
    /// The reader stands at the root's start tag. `hints` are those that an earlier reading found.
    pub fn of(
        reader: &Reader<'_>,
        definition: &Definition,
        hints: &mut Hints,
        base: &Path,
        resolver: &Resolver,
        budget: &Budget,
    ) -> Result<OwnSchema> {
        if let Some(doctype) = reader.doctype() {
            if let Some(gap) = doctype.gap() {
                return Err(gap.clone());
            }
            if !doctype.dtd.elements.is_empty() {
                return Ok(OwnSchema::Doctype(doctype.dtd.clone()));
            }
        }
        hints.collect(reader);
        if hints.len() > 0 {
            return hints
                .located(reader.tag().namespace(), base, resolver, budget)
                .map(OwnSchema::Hints);
        }
        let files = models::files(reader, base, resolver, budget)?;
        if files.is_empty() {
            hints.add_namespaces(reader, resolver, budget)?;
            let namespace = reader.tag().namespace();
            if hints.len() > 0 {
                return hints
                    .located(namespace, base, resolver, budget)
                    .map(OwnSchema::Hints);
            }
            let mut message = if definition.name == UNNAMED && definition.file.only_validates() {
                format!(
                    "no schema is given by {}, and {NAMES_NO_SCHEMA}",
                    Control::Schema
                )
            } else {
                format!("the game has no `target`, and {NAMES_NO_SCHEMA}")
            };
            for note in models::notes(reader, &models::Target::Models(&[]), base, resolver, budget)?
            {
                message += &format!(" that jwin can apply ({note})");
            }
            if !namespace.is_empty() {
                message += &format!(", and none is known for its namespace `{namespace}`");
            }

            for advice in resolver.advice(&ExternalId::of_namespace(namespace, base), budget) {
                message += &format!("; {advice}");
            }
            return Err(Error::input(message)
                .because(Cause::NoSchema)
                .at(reader.location()));
        }
        Ok(OwnSchema::Models(files))
    }
}
