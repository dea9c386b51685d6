//! The unparsed entities and notations that an element takes along when it is included (XInclude 1.0, sections
//! 4.5.1 and 4.5.2). They are declared in its own file's DTD, and the result needs them in its DOCTYPE.

use std::path::Path;
use std::sync::Arc;

use super::base::Base;
use crate::base::error::{Error, Location, Result};
use crate::xml::parser::dtd::{AttributeKind, Dtd, Entity, UnparsedEntity};
use crate::xml::parser::{ExternalId, IdKind, Reader};

/// A declaration that an attribute's value names.
#[derive(Clone)]
pub(crate) struct Named {
    name: Box<str>,
    declaration: Declaration,
    /// The DTD types the attribute as naming it. Otherwise the value only might, under some schema.
    is_certain: bool,
    /// The start tag that has the attribute.
    location: Location,
}

#[derive(Clone)]
enum Declaration {
    Entity(Arc<UnparsedEntity>),
    Notation(ExternalId),
}

/// The declarations that the attributes of the reader's last start tag name. A notation precedes its entity.
pub(super) fn named_by_tag(reader: &Reader<'_>) -> Vec<Named> {
    let mut named = Vec::new();
    let Some(dtd) = reader.doctype().map(|doctype| &*doctype.dtd) else {
        return named;
    };
    if !dtd.has_unparsed_entities && dtd.notations.is_empty() {
        return named;
    }
    let mut add = |name: &str, declaration, is_certain| {
        named.push(Named {
            name: name.into(),
            declaration,
            is_certain,
            location: reader.location(),
        });
    };
    let notation = |name: &str| dtd.notations.get(name)?.clone().map(Declaration::Notation);
    for (attribute, value) in reader.tag().spelled_attributes() {
        let kind = dtd
            .attribute(reader.tag().spelled_name(), attribute)
            .map(|declared| &declared.kind);
        if let Some(AttributeKind::Notation(_)) = kind {
            if let Some(declaration) = notation(value) {
                add(value, declaration, true);
            }
            continue;
        }
        let is_certain = matches!(kind, Some(AttributeKind::Tokenized("ENTITY" | "ENTITIES")));
        for word in value.split_ascii_whitespace() {
            let Some(Entity::Unparsed(entity)) = dtd.entities.get(word) else {
                continue;
            };
            if let Some(declaration) = notation(&entity.notation) {
                add(&entity.notation, declaration, is_certain);
            }
            add(word, Declaration::Entity(entity.clone()), is_certain);
        }
    }
    named
}

/// Adds to a document's DTD what it lacks of these, and gives the markup for that. `document` is its base.
pub(crate) fn declare(named: &[Named], dtd: &mut Arc<Dtd>, document: &Base) -> Result<String> {
    let mut markup = String::new();
    for Named {
        name,
        declaration,
        is_certain,
        location,
    } in named
    {
        let is_same = match declaration {
            Declaration::Entity(entity) => dtd
                .entities
                .get(name)
                .map(|known| is_same_entity(known, entity)),
            Declaration::Notation(id) => dtd
                .notations
                .get(name)
                .map(|known| known.as_ref().is_none_or(|known| is_same_id(known, id))),
        };
        match (is_same, declaration) {
            (Some(false), _) if *is_certain => {
                let message = format!(
                    "`{name}` is declared in another way in the document or in an earlier part"
                );
                return Err(Error::input(message).at(location.clone()));
            }
            (Some(_), _) => {}
            (None, Declaration::Entity(entity)) => {
                let id = id_markup(&entity.id, &seen_from(&entity.id, document));
                markup += &format!("\n<!ENTITY {name} {id} NDATA {}>", entity.notation);
                Arc::make_mut(dtd)
                    .entities
                    .insert(name.clone(), Entity::Unparsed(entity.clone()));
            }
            (None, Declaration::Notation(id)) => {
                markup += &format!("\n<!NOTATION {name} {}>", id_markup(id, &id.system));
                Arc::make_mut(dtd)
                    .notations
                    .insert(name.clone(), Some(id.clone()));
            }
        }
    }
    Ok(markup)
}

/// Where in a DOCTYPE's markup further declarations go, and what must be written there for them.
pub(crate) fn insertion(doctype: &str, declarations: &str) -> (usize, String) {
    let open = doctype.strip_suffix('>').unwrap_or(doctype);
    match open.trim_ascii_end().strip_suffix(']') {
        Some(subset) => (subset.len(), format!("{declarations}\n")),
        None => (open.len(), format!(" [{declarations}\n]")),
    }
}

/// A DOCTYPE for a document that had none.
pub(crate) fn new_doctype(root: &str, declarations: &str) -> String {
    format!("<!DOCTYPE {root} [{declarations}\n]>")
}

fn is_same_entity(known: &Entity, new: &UnparsedEntity) -> bool {
    matches!(known, Entity::Unparsed(known) if known.notation == new.notation && is_same_id(&known.id, &new.id))
}

/// Two are the same if they have one public identifier, lead to one file, or, as xmllint has it, are written alike.
fn is_same_id(one: &ExternalId, other: &ExternalId) -> bool {
    let target = |id: &ExternalId| Base::of_folder(&id.base).joined(&id.system);
    if public_id(one).is_some() && public_id(one) == public_id(other) {
        return true;
    }
    !one.system.is_empty() && (one.system == other.system || target(one) == target(other))
}

fn public_id(id: &ExternalId) -> Option<&str> {
    match &id.kind {
        IdKind::Entity { public } => public.as_deref(),
        _ => None,
    }
}

/// A system identifier that leads from the document to the same file.
fn seen_from(id: &ExternalId, document: &Base) -> String {
    let own = Base::of_folder(&id.base);
    if own.seen_from(document).is_none() || Path::new(&id.system).is_absolute() {
        return id.system.clone();
    }
    let file_name = || id.system.rsplit('/').next().unwrap_or_default().to_owned();
    own.joined(&id.system)
        .seen_from(document)
        .unwrap_or_else(file_name)
}

fn id_markup(id: &ExternalId, system: &str) -> String {
    let quote = if system.contains('"') { '\'' } else { '"' };
    match public_id(id) {
        Some(public) if system.is_empty() => format!("PUBLIC \"{public}\""),
        Some(public) => format!("PUBLIC \"{public}\" {quote}{system}{quote}"),
        None => format!("SYSTEM {quote}{system}{quote}"),
    }
}
