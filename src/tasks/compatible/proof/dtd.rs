//! What a new DTD changes besides structure and values: the namespaces that it declares, its entities and
//! notations, and what a standalone document may rely on.

use super::pairs::{Pair, Pairs};
use crate::base::sorting::sorted_set;
use crate::game::document::problem::shortened;
use crate::schema::datatypes::Role;
use crate::xml::parser::dtd::{Attribute, Content, Dtd, Entity, Presence};

const PREFIXES: &str = "documents declare and spell namespaces as the new DTD does";
const STANDALONE: &str =
    "no document is declared standalone, since the new DTD gives it more to rely on";

/// The two DTDs, if both schemas are DTDs.
fn both(pairs: &Pairs) -> Option<(&Dtd, &Dtd)> {
    let pair = pairs.all().next()?;
    Some((&pair.old.in_dtd.as_ref()?.0, &pair.new.in_dtd.as_ref()?.0))
}

pub(super) fn obstacle(pairs: &Pairs) -> Option<String> {
    let (old, new) = both(pairs)?;
    if let Some(pair) = pairs.all().find(|pair| !keeps_namespace_attributes(pair)) {
        return Some(format!(
            "the `xmlns` attributes of <{}> are declared differently",
            pair.name
        ));
    }
    let can_name_entities = pairs
        .all()
        .flat_map(|pair| pair.new.attributes())
        .any(|used| used.datatype.roles().contains(&Role::Entity));
    let is_unparsed = |entity: Option<&Entity>| matches!(entity, Some(Entity::Unparsed(_)));
    let lost = old
        .entities
        .keys()
        .filter(|&name| is_unparsed(old.entities.get(name)) && !is_unparsed(new.entities.get(name)))
        .min()?;
    can_name_entities.then(|| {
        format!("the new DTD lacks the unparsed entity `{lost}`, which an attribute may name")
    })
}

fn keeps_namespace_attributes(pair: &Pair) -> bool {
    let old = pair.old.namespace_attributes();
    let new = pair.new.namespace_attributes();
    let are_kept = old.iter().all(|attribute| {
        new.get(attribute)
            .is_some_and(|(same, _)| same.default == attribute.0.default)
    });
    are_kept && new.difference(&old).all(|(_, is_required)| !is_required)
}

pub(super) fn assumptions(pairs: &Pairs) -> Vec<String> {
    let Some((old, new)) = both(pairs) else {
        let is_new_a_dtd = pairs.all().any(|pair| pair.new.in_dtd.is_some());
        return Vec::from_iter(is_new_a_dtd.then(|| PREFIXES.to_owned()));
    };
    let mut assumptions = Vec::new();
    let changed = old
        .entities
        .iter()
        .filter(|(name, entity)| !is_kept(entity, new.entities.get(*name)))
        .map(|(name, _)| &**name);
    if let Some(names) = listed(changed) {
        assumptions.push(format!(
            "no document uses an entity that the new DTD lacks or declares differently: {names}"
        ));
    }
    if let Some(names) = listed(
        old.notations
            .keys()
            .filter(|&name| !new.notations.contains_key(name))
            .map(|name| &**name),
    ) {
        assumptions.push(format!(
            "no document declares an entity with a notation that the new DTD lacks: {names}"
        ));
    }
    if pairs.all().any(gives_more_to_rely_on) {
        assumptions.push(STANDALONE.to_owned());
    }
    assumptions
}

/// Whether a reference to the old entity means the same under the new DTD.
fn is_kept(old: &Entity, new: Option<&Entity>) -> bool {
    match (old, new) {
        (Entity::Internal(old), Some(Entity::Internal(new))) => old == new,
        (Entity::External(old), Some(Entity::External(new))) => {
            old.system == new.system && old.base == new.base
        }
        (Entity::Withheld { file: old }, Some(Entity::Withheld { file: new })) => old == new,
        // No reference can name it.
        (Entity::Unparsed(_), _) => true,
        _ => false,
    }
}

fn listed<'a>(names: impl Iterator<Item = &'a str>) -> Option<String> {
    let names = sorted_set(names.map(|name| format!("`{name}`")).collect());
    (!names.is_empty()).then(|| shortened(&names).join(", "))
}

/// Whether the new declaration gives a default, normalises a value or ignores white space where the old one did
/// not. A standalone document must not depend on any of these (XML 1.0, section 2.9).
fn gives_more_to_rely_on(pair: &Pair) -> bool {
    let (Some((old, old_name)), Some((new, new_name))) = (&pair.old.in_dtd, &pair.new.in_dtd)
    else {
        return false;
    };
    let has_element_content =
        |dtd: &Dtd, name| matches!(dtd.elements.get(name), Some(Content::Children(_)));
    let was_empty = matches!(old.elements.get(old_name), Some(Content::Empty));
    let adds_to =
        |attribute: &Attribute| match old.attribute(&old.names[*old_name], &attribute.name) {
            None => attribute.default.is_some(),
            Some(before) => {
                let is_new_default = attribute.default.is_some()
                    && before.default.is_none()
                    && before.presence != Presence::Required;
                is_new_default || (attribute.is_tokenized() && !before.is_tokenized())
            }
        };
    let ignores_more_space =
        has_element_content(new, new_name) && !has_element_content(old, old_name) && !was_empty;
    ignores_more_space || new.attributes_of(&new.names[*new_name]).any(adds_to)
}
