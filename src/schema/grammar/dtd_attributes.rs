//! The attributes that a DTD declares.

use std::sync::Arc;

use super::attribute_names::{AttributeName, AttributeNames};
use super::attribute_pattern::{AttributePattern, AttributeUse};
use super::attribute_rule::{AttributeRule, Notation, Slot};
use super::terms::Grammar;
use crate::base::ids::sorted_set;
use crate::schema::datatypes::{Datatype, Sample};
use crate::xml::parser::dtd::{Attribute, AttributeKind, Dtd, Entity, Presence};
use crate::xml::parser::syntax::split_name;
use crate::xml::parser::{
    XMLNS_NAMESPACE, declaration_name, declared_prefix, prefix_to_declare, unbound_namespace,
};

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
        let used = AttributeUse::new(names, dtd_datatype(attribute, dtd), default);
        slot_pattern(used, attribute.presence == Presence::Required)
    }))
}

fn slot_pattern(used: AttributeUse, is_required: bool) -> AttributePattern {
    let one = AttributePattern::One(used.into());
    if is_required {
        one
    } else {
        AttributePattern::Choice([one, AttributePattern::Empty].into())
    }
}

/// A rule in the names of another, so that the two can be compared name by name. It keeps its fingerprint.
///
/// Two DTDs mean the same attribute just where they spell it alike, whatever namespaces they give its prefix.
pub(crate) fn in_names_of(own: &AttributeRule, rule: &Arc<AttributeRule>) -> Arc<AttributeRule> {
    if own.notation != Notation::Dtd || rule.notation != Notation::Dtd {
        return rule.clone();
    }
    let new_name = |slot: &Slot| name_in(own, slot, rule);
    if rule.slots.iter().all(|slot| new_name(slot).is_none()) {
        return rule.clone();
    }
    let parts = rule.slots.iter().map(|slot| {
        let names = match (new_name(slot), slot.spelling()) {
            (Some(name), Some(spelled)) => AttributeNames::Spelled(name, spelled.into()),
            _ => slot.used.names.clone(),
        };
        let used = AttributeUse::new(names, slot.used.datatype.clone(), slot.used.default.clone());
        slot_pattern(used, slot.is_required)
    });
    let mut renamed = AttributeRule::new(AttributePattern::group(parts), Notation::Dtd);
    renamed.fingerprint = rule.fingerprint;
    renamed.quoted_file.clone_from(&rule.quoted_file);
    renamed.into()
}

/// The name under which a slot of `rule` is compared with `own`. It is `None` if the slot's present name serves.
///
/// A slot takes the name of the one that `own` spells alike. If there is none, it must have a name that `own` lacks.
fn name_in(own: &AttributeRule, slot: &Slot, rule: &AttributeRule) -> Option<AttributeName> {
    let spelled = slot.spelling()?;
    prefix_to_declare(spelled)?;
    // Of several spellings of one name only the first is compared, so the others must be the same in both rules.
    let is_kept = |used: &&Arc<AttributeUse>| {
        let theirs = rule.slot_spelled(&used.names.to_string());
        theirs.is_some_and(|theirs| theirs.used.datatype == used.datatype)
    };
    if let Some(partner) = own.slot_spelled(spelled)
        && let Some(first) = own.slot(&partner.name.namespace, &partner.name.local)
        && first.spelling() == Some(spelled)
        && own
            .uses_admitting(&partner.name)
            .iter()
            .filter(|used| **used != &first.used)
            .all(is_kept)
    {
        return (partner.name != slot.name).then(|| partner.name.clone());
    }
    let is_taken = own.slot(&slot.name.namespace, &slot.name.local).is_some();
    is_taken.then(|| AttributeName::new(&unbound_namespace(spelled), &slot.name.local))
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
