//! What a new DTD changes besides structure and values: the namespaces that it declares, and the entities that
//! attributes may name.

use super::pairs::{Pair, Pairs};
use crate::schema::datatypes::Role;
use crate::xml::parser::dtd::{Dtd, Entity};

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
