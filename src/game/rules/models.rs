//! A document's `xml-model` instructions: the schemas that they name, and those that are not applied.

use std::path::{Path, PathBuf};

use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::schema::languages::{LANGUAGE_NAMESPACES, is_in_known_language};
use crate::xml::parser::{ExternalId, Reader, Resolver, pseudo_attributes};

/// The media types of the schema languages that jwin reads, besides those that end in `+xml`.
const KNOWN_TYPES: [&str; 4] = [
    "application/xml-dtd",
    "application/relax-ng-compact-syntax",
    "application/xml",
    "text/xml",
];

/// What one instruction says.
struct Model {
    href: String,
    language: Language,
    /// It belongs to a named group, which applies only on request.
    is_in_group: bool,
}

#[derive(PartialEq, Eq)]
enum Language {
    /// A DTD, XML Schema or RELAX NG.
    Known,
    /// Such as Schematron or NVDL.
    Other,
    /// Only the file's content can tell.
    Unstated,
}

/// Where a document's target comes from.
pub(crate) enum Target<'a> {
    /// The caller has named it, and so has chosen not to use the document's own grammar.
    Given,
    /// The document names it by its DOCTYPE or by location hints.
    NamedOtherwise,
    /// These files of its instructions.
    Models(&'a [PathBuf]),
}

impl Model {
    fn parse(instruction: &str) -> Result<Model> {
        let attributes = pseudo_attributes(instruction).map_err(Error::input)?;
        let value = |name: &str| {
            attributes
                .get(name)
                .map(|value| value.trim())
                .filter(|value| !value.is_empty())
        };
        let href = value("href").ok_or_else(|| Error::input("`xml-model` needs an `href`"))?;
        let language = match value("schematypens") {
            Some(namespace) if LANGUAGE_NAMESPACES.contains(&namespace) => Language::Known,
            Some(_) => Language::Other,
            None if href.ends_with(".sch") || href.ends_with(".nvdl") => Language::Other,
            None if value("type").is_none_or(is_known_type) => Language::Unstated,
            None => Language::Other,
        };
        Ok(Model {
            href: href.to_owned(),
            language,
            is_in_group: value("group").is_some(),
        })
    }

    /// Its schema, unless that is in another language or in a named group.
    fn file(&self, base: &Path, resolver: &Resolver, budget: &Budget) -> Result<Option<PathBuf>> {
        if self.language == Language::Other || self.is_in_group {
            return Ok(None);
        }
        let path = resolver.locate(&ExternalId::of_uri(&self.href, base), budget)?;
        let is_known =
            self.language == Language::Known || is_in_known_language(&path, resolver, budget)?;
        Ok(is_known.then_some(path))
    }
}

fn is_known_type(media_type: &str) -> bool {
    let media_type = media_type
        .split(';')
        .next()
        .unwrap_or_default()
        .trim()
        .to_ascii_lowercase();
    KNOWN_TYPES.contains(&media_type.as_str()) || media_type.ends_with("+xml")
}

/// The schemas that the instructions name and jwin can apply. The reader stands at the root's start tag.
pub(super) fn files(
    reader: &Reader<'_>,
    base: &Path,
    resolver: &Resolver,
    budget: &Budget,
) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for (instruction, location) in reader.models() {
        let file = Model::parse(instruction).and_then(|model| model.file(base, resolver, budget));
        files.extend(file.map_err(|error| error.at(location.clone()))?);
    }
    Ok(files)
}

/// A note for each instruction whose rules are not applied.
pub(crate) fn notes(
    reader: &Reader<'_>,
    target: &Target<'_>,
    base: &Path,
    resolver: &Resolver,
    budget: &Budget,
) -> Result<Vec<String>> {
    const OTHER_LANGUAGE: &str = "jwin reads only DTDs, XML Schema and RELAX NG";
    let mut notes = Vec::new();
    for (instruction, _) in reader.models() {
        // A broken instruction is an error only where the target depends on it.
        let Ok(model) = Model::parse(instruction) else {
            continue;
        };
        let why = match target {
            _ if model.language == Language::Other => OTHER_LANGUAGE,
            Target::Given => continue,
            _ if model.is_in_group => "it is in a named group",
            Target::NamedOtherwise => "the DOCTYPE or a schema location comes first",
            Target::Models(applied) => {
                match resolver.find(&ExternalId::of_uri(&model.href, base), budget)? {
                    Some(path) if applied.contains(&path) => continue,
                    _ => OTHER_LANGUAGE,
                }
            }
        };
        notes.push(format!(
            "the rules of `{}`, which an xml-model instruction names, are not checked: {why}",
            model.href
        ));
    }
    Ok(notes)
}
