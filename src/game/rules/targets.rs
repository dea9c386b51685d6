//! The languages that the result must be in: those that the game names, or else the document's own schemas.

use std::sync::Arc;

use super::languages::{Languages, Role};
use super::lists::{Entries, entries_of};
use super::own_schema::OwnSchema;
use super::setting::Setting;
use crate::base::error::{Error, Result};
use crate::base::frontend::Control;
use crate::base::ids::sorted_set;
use crate::base::limits::Budget;
use crate::game::narrowing::{Proviso, any_forest};
use crate::game::spec::Definition;
use crate::game::spec::file::{self};
use crate::schema::grammar::Term;
use crate::schema::languages::{FaultyHints, Hint, Schema};
use crate::xml::parser::Resolver;

/// The translated targets. The result must fit all of them.
pub(super) struct Targets {
    pub terms: Vec<Term>,
    /// If there are any, the last term is the language of all forests, which they are still to narrow.
    pub provisos: Vec<Proviso>,
    /// The document's location hints that were left out, since their schemas have a fault.
    pub faulty_hints: FaultyHints,
}

pub(super) fn translate<'a>(
    definition: &'a Definition,
    setting: &Setting,
    languages: &mut Languages<'a>,
    resolver: &Resolver,
    budget: &Budget,
) -> Result<Targets> {
    let further = &definition.file.further_schemas;
    let doctype_root = setting.doctype_root.as_deref();
    let terms = match (&definition.file.target, &setting.own_schema) {
        (Some(file::Language::Schema { schema, .. }), _) if !further.is_empty() => {
            let identifiers = [schema].into_iter().chain(further);
            let paths = identifiers
                .map(|identifier| languages.locate(identifier))
                .collect::<Result<_>>()?;
            let schemas = Schema::read_several(paths, &mut languages.grammar, resolver, budget)?;
            languages
                .notes
                .extend(schemas.iter().flat_map(|schema| schema.notes.clone()));
            languages.as_targets(schemas.into_iter().map(Arc::new).collect(), doctype_root)
        }
        (Some(target), _) => return of_list(target, Role::Target, doctype_root, languages),
        (None, Some(own)) => {
            let targets = of_document(own, doctype_root, languages, resolver, budget);
            return targets.map_err(|error| resolver.without_outside_words(error));
        }
        (None, None) => {
            let error = Error::input("a game without an XML document needs a `target`");
            return Err(error.at(definition.locate(&["word"])));
        }
    };
    Ok(Targets {
        terms,
        provisos: Vec::new(),
        faulty_hints: Vec::new(),
    })
}

/// Each entry of a list is a target of its own, so that no product is built. The first schema lends its names to patterns.
pub(super) fn of_list<'a>(
    list: &'a file::Language,
    role: Role,
    doctype_root: Option<&str>,
    languages: &mut Languages<'a>,
) -> Result<Targets> {
    let names_a_schema = |language: &file::Language| {
        matches!(
            language,
            file::Language::Schema { .. } | file::Language::Compared(_)
        )
    };
    let mut written = entries_of(list, &["target"]);
    written.sort_by_key(|entry| !names_a_schema(entry.language));
    let mut entries = Entries::default();
    for entry in &written {
        let first_schema = languages.target_schema.clone();
        languages.add_entry(entry, role, doctype_root, None, &mut entries)?;
        if let (Some(schema), Some(&term)) = (languages.target_schema.clone(), entries.terms.last())
            && names_a_schema(entry.language)
        {
            languages.note_target(&schema, term);
            languages.target_schema = first_schema.or(Some(schema));
        }
    }
    let Entries { terms, provisos } = entries;
    let mut terms = sorted_set(terms);
    if !provisos.is_empty() || terms.is_empty() {
        terms.push(any_forest(&mut languages.grammar));
    }
    Ok(Targets {
        terms,
        provisos,
        faulty_hints: Vec::new(),
    })
}

/// The targets that a document names for itself.
fn of_document(
    own: &OwnSchema,
    doctype_root: Option<&str>,
    languages: &mut Languages<'_>,
    resolver: &Resolver,
    budget: &Budget,
) -> Result<Targets> {
    let mut faulty_hints = Vec::new();
    let schemas: Vec<Arc<Schema>> = match own {
        OwnSchema::Doctype(dtd) => vec![Schema::of_doctype(dtd, &mut languages.grammar).into()],
        OwnSchema::Models(files) => files
            .iter()
            .map(|file| languages.schema_in(file))
            .collect::<Result<_>>()?,
        OwnSchema::Hints(hints) => {
            let (schema, faults) = Schema::hinted(hints, &mut languages.grammar, resolver, budget)?;
            for (namespace, fault) in faults {
                faulty_hints.push((namespace, resolver.without_outside_words(fault)));
            }
            languages.notes.extend(schema.notes.iter().cloned());
            languages
                .notes
                .extend(notes_on_unused(hints, &faulty_hints));
            vec![schema.into()]
        }
    };
    let mut terms = languages.as_targets(schemas, doctype_root);
    if let OwnSchema::Doctype(dtd) = own
        && let Some(violation) = dtd.first_violation(languages.grammar.checks_values)
    {
        languages
            .notes
            .push(format!("no document is valid by this DTD: {violation}"));
        terms = vec![Term::NOTHING];
    }
    Ok(Targets {
        terms: sorted_set(terms),
        provisos: Vec::new(),
        faulty_hints,
    })
}

/// A note for each location hint whose schema was not found, or has a fault.
fn notes_on_unused(hints: &[Hint], faulty_hints: &FaultyHints) -> Vec<String> {
    let mut notes = Vec::new();
    let remedies = format!(
        "{} or {}",
        Control::Option("schema_folders"),
        Control::Option("fetch")
    );
    for Hint {
        namespace,
        location,
        ..
    } in hints.iter().filter(|hint| hint.path.is_none())
    {
        notes.push(format!("the schema location `{location}` for `{namespace}` points nowhere, and is not used; {remedies} may find it"));
    }
    for (namespace, fault) in faulty_hints {
        notes.push(format!("the schema for `{namespace}` is not used: {fault}"));
    }
    notes
}
