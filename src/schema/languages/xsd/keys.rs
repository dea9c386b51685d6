//! The identity constraints of element declarations.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::components::{Component, Components};
use super::vocabulary::parts;
use crate::base::error::Result;
use crate::base::ids::OrderedMap;
use crate::schema::identity::{KeyConstraint, KeyKind, Paths};
use crate::xml::parser::ElementRef;

/// By declaration.
pub(super) type Declared = FxHashMap<Component, Vec<Arc<KeyConstraint>>>;

pub(super) fn read(components: &Components) -> Result<Declared> {
    let mut declared = Declared::default();
    let mut by_name = OrderedMap::default();
    let mut pending: Vec<Component> = components.roots().collect();
    while let Some(place) = pending.pop() {
        for part in parts(components.at(place)) {
            if !matches!(part.name(), "unique" | "key" | "keyref") {
                pending.push(place.to(part));
                continue;
            }
            let constraint = Arc::new(constraint(components, place.to(part))?);
            if by_name
                .insert(constraint.name.clone(), (constraint.clone(), part))
                .is_some()
            {
                return Err(part.error(format!(
                    "the constraint `{}` is defined twice",
                    part.required("name")?
                )));
            }
            declared.entry(place).or_default().push(constraint);
        }
    }
    for (constraint, element) in by_name.values() {
        let KeyKind::Reference(name) = &constraint.kind else {
            continue;
        };
        match by_name
            .get(name)
            .filter(|key| !matches!(key.0.kind, KeyKind::Reference(_)))
        {
            None => {
                return Err(
                    element.error(format!("there is no key `{}`", element.required("refer")?))
                );
            }
            Some((key, _)) if key.fields.len() != constraint.fields.len() => {
                return Err(element.error("a keyref needs as many fields as its key"));
            }
            Some(_) => {}
        }
    }
    Ok(declared)
}

fn constraint(components: &Components, place: Component) -> Result<KeyConstraint> {
    let element = components.at(place);
    let kind = match element.name() {
        "unique" => KeyKind::Unique,
        "key" => KeyKind::Key,
        _ => {
            let (namespace, local) = components.resolve(place, element.required("refer")?)?;
            KeyKind::Reference(format!("{{{namespace}}}{local}").into())
        }
    };
    let paths = |part: ElementRef<'_>| {
        Paths::parse(part.required("xpath")?, part.name() == "field", &part)
            .map_err(|fault| part.error(format!("the path is broken: {fault}")))
    };
    let all = |name| {
        parts(element)
            .filter(move |part| part.name() == name)
            .map(paths)
            .collect::<Result<Vec<Paths>>>()
    };
    let mut selectors = all("selector")?;
    let fields = all("field")?;
    let selector = if selectors.len() == 1 && !fields.is_empty() {
        selectors.pop()
    } else {
        None
    };
    let selector = selector.ok_or_else(|| {
        element.error("a constraint needs one `selector`, and at least one `field`")
    })?;
    Ok(KeyConstraint {
        name: format!(
            "{{{}}}{}",
            components.target_namespace(place),
            element.required("name")?
        )
        .into(),
        kind,
        selector,
        fields,
    })
}
