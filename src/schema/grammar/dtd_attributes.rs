//! The attributes that a DTD declares.

use super::attribute_names::{AttributeName, AttributeNames};
use super::attribute_pattern::{AttributePattern, AttributeUse};
use super::terms::Grammar;
use crate::base::ids::sorted_set;
use crate::schema::datatypes::{Datatype, Sample};
use crate::xml::parser::dtd::{Attribute, AttributeKind, Dtd, Entity, Presence};
use crate::xml::parser::syntax::split_name;
use crate::xml::parser::{XMLNS_NAMESPACE, declaration_name, declared_prefix, unbound_namespace};

pub(super) fn pattern(dtd: &Dtd, element: &str, grammar: &Grammar) -> AttributePattern {
    AttributePattern::group(dtd.attributes_of(element).map(|attribute| {
        let (prefix, local) = split_name(&attribute.name);
        let declared = || {
            dtd.attribute(element, &declaration_name(prefix))
                .and_then(|found| found.default().ok()?)
        };
        let in_document = || {
            grammar
                .alphabet
                .scope
                .namespace_in_document(prefix)
                .map_or_else(|| unbound_namespace(prefix), str::to_owned)
        };
        let namespace = match prefix {
            _ if declared_prefix(&attribute.name).is_some() => XMLNS_NAMESPACE.to_owned(),
            "" => String::new(),
            _ => declared().map_or_else(in_document, |namespace| namespace.to_string()),
        };
        let names = AttributeNames::Spelled(
            AttributeName::new(&namespace, local),
            attribute.name.clone(),
        );
        let default = attribute
            .default()
            .ok()
            .flatten()
            .map(|value| Sample::of(&*value));
        let one = AttributePattern::One(
            AttributeUse::new(names, dtd_datatype(attribute, dtd), default).into(),
        );
        if attribute.presence == Presence::Required {
            one
        } else {
            AttributePattern::Choice([one, AttributePattern::Empty].into())
        }
    }))
}

/// Whether the attribute has one value only, whose words must each name an ID or an entity.
pub(super) fn is_fixed_list_of_names(attribute: &Attribute) -> bool {
    attribute.presence == Presence::Fixed
        && matches!(
            attribute.kind,
            AttributeKind::Tokenized("IDREFS" | "ENTITIES")
        )
}

pub(crate) fn dtd_datatype(attribute: &Attribute, dtd: &Dtd) -> Datatype {
    let strings = if attribute.is_tokenized() {
        Datatype::of_dtd("tokens")
    } else {
        Datatype::any()
    };
    match (&attribute.kind, attribute.presence, attribute.default()) {
        (AttributeKind::Tokenized(keyword), _, Ok(Some(value)))
            if is_fixed_list_of_names(attribute) =>
        {
            Datatype::of_dtd(keyword).within(strings.among([&*value]))
        }
        (_, Presence::Fixed, Ok(Some(value)))
            if !matches!(attribute.kind, AttributeKind::Tokenized("IDREF" | "ENTITY")) =>
        {
            strings.among([&*value])
        }
        (AttributeKind::Tokenized(keyword), Presence::Fixed, Ok(Some(value))) => {
            Datatype::of_dtd(keyword).among([&*value])
        }
        (AttributeKind::Cdata, ..) => strings,
        (AttributeKind::Enumeration(listed) | AttributeKind::Notation(listed), ..) => {
            strings.among(listed.split_whitespace())
        }
        // The document may declare further entities.
        (AttributeKind::Tokenized(keyword @ ("ENTITY" | "ENTITIES")), ..) => {
            let unparsed = dtd
                .entities
                .iter()
                .filter(|(_, entity)| matches!(entity, Entity::Unparsed(_)));
            match sorted_set(unparsed.map(|(name, _)| &**name).collect()) {
                own if own.is_empty() => Datatype::of_dtd(keyword),
                own if *keyword == "ENTITY" => {
                    Datatype::union([strings.among(own), Datatype::of_dtd("ENTITY")])
                }
                own => Datatype::list(Datatype::union([
                    strings.among(own),
                    Datatype::of_dtd("ENTITY"),
                ]))
                .except(Datatype::blank()),
            }
        }
        (AttributeKind::Tokenized(keyword), ..) => Datatype::of_dtd(keyword),
    }
}
