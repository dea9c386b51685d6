//! The attributes that a DTD declares, as a shape.

use crate::grammar::{AttributeName, AttributeNames, Combination, Grammar, Role, Shape, Term, Values};
use crate::xml::dtd::{Attribute, AttributeKind, Dtd, Entity, Presence};
use crate::xml::syntax::split_name;
use crate::xml::{declaration_name, declared_prefix, unbound_namespace};

/// An element's attributes, but for namespace declarations, before its content.
pub(crate) fn shape(dtd: &Dtd, element: &str, content: Term, grammar: &mut Grammar) -> Shape {
    let mut parts = Vec::new();
    for attribute in dtd.attributes_of(element).filter(|attribute| declared_prefix(&attribute.name).is_none())
    {
        let (prefix, local) = split_name(&attribute.name);
        let declared =
            dtd.attribute(element, &declaration_name(prefix)).and_then(|found| found.default().ok()?);
        let namespace = match (prefix, declared) {
            ("", _) => String::new(),
            (_, Some(namespace)) => namespace.to_string(),
            _ => grammar
                .alphabet
                .scope
                .namespace_in_document(prefix)
                .map_or_else(|| unbound_namespace(prefix), str::to_owned),
        };
        let names = AttributeNames::Spelled(AttributeName::new(&namespace, local), attribute.name.clone());
        let shape = Shape::attribute(names, values(attribute, dtd).into());
        parts.push(shape.repeated(u64::from(attribute.presence == Presence::Required), Some(1), grammar));
    }
    parts.push(Shape::content(content));
    Shape::combined(Combination::Sequence, parts, grammar)
}

pub(crate) fn values(attribute: &Attribute, dtd: &Dtd) -> Values {
    if let (Presence::Fixed, Ok(Some(value))) = (attribute.presence, attribute.default()) {
        return Values::among(vec![value.to_string()]);
    }
    match &attribute.kind {
        AttributeKind::Cdata => Values::any(),
        AttributeKind::Id => Values::like("name", Role::Id),
        AttributeKind::IdRef => Values::like("name", Role::IdRef),
        AttributeKind::Token => Values::like("name", Role::Plain),
        AttributeKind::Listed(listed) => {
            Values::among(listed.split_whitespace().map(str::to_owned).collect())
        }
        // The reply's own DOCTYPE may declare further entities.
        AttributeKind::Entity => {
            let unparsed = dtd.entities.iter().filter(|(_, entity)| matches!(entity, Entity::Unparsed));
            Values::like(unparsed.map(|(name, _)| &**name).min().unwrap_or("name"), Role::Plain)
        }
    }
}
