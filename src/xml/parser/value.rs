//! Attribute values: references replaced, and white space normalised (XML 1.0, 3.3.3).

use std::sync::Arc;

use super::syntax::{self, Reference};
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;

/// Appends a value as it is meant. `entity` gives a general entity's replacement text.
#[inline]
pub(super) fn expand(
    written: &str,
    value: &mut String,
    entity: &mut dyn FnMut(&str) -> Result<Arc<str>>,
    budget: &Budget,
) -> Result<()> {
    if written
        .bytes()
        .any(|byte| matches!(byte, b'&' | b'<' | ..b' '))
    {
        return expand_within(written, value, entity, &mut Vec::new(), budget);
    }
    value.push_str(written);
    Ok(())
}

/// The value, unless it refers to an entity that needs a declaration.
pub(crate) fn without_entities(written: &str, budget: &Budget) -> Option<String> {
    let mut value = String::new();
    expand(written, &mut value, &mut |_| Err(Error::input("")), budget)
        .ok()
        .map(|()| value)
}

fn expand_within(
    mut written: &str,
    value: &mut String,
    entity: &mut dyn FnMut(&str) -> Result<Arc<str>>,
    open: &mut Vec<String>,
    budget: &Budget,
) -> Result<()> {
    budget.check_depth(open.len())?;
    while let Some(at) = written.find(['&', '<', '\t', '\n', '\r']) {
        value.push_str(&written[..at]);
        let special = written.as_bytes()[at];
        written = &written[at + 1..];
        if special == b'<' {
            return Err(Error::input(
                "`<` is not allowed in an attribute's value; write `&lt;`",
            ));
        } else if special != b'&' {
            value.push(' ');
            continue;
        }
        let (reference, rest) = syntax::split_reference(written).map_err(Error::input)?;
        written = rest;
        match reference {
            Reference::Character(character) => value.push(character),
            Reference::Entity(name) => match syntax::predefined_entity(name) {
                Some(character) => value.push(character),
                None if open.iter().any(|outer| outer == name) => {
                    return Err(refers_to_itself(name));
                }
                None => {
                    budget.tick()?;
                    let text = entity(name)?;
                    open.push(name.to_owned());
                    expand_within(&text, value, entity, open, budget)?;
                    open.pop();
                }
            },
        }
    }
    value.push_str(written);
    Ok(())
}

pub(super) fn refers_to_itself(name: &str) -> Error {
    Error::input(format!("the entity `&{name};` refers to itself"))
}

/// ` name="value"`, escaped so that any parser reads just this value.
pub(crate) fn attribute_markup(name: &str, value: &str) -> String {
    let escaped = quick_xml::escape::minimal_escape(value).replace('"', "&quot;");
    format!(
        " {name}=\"{}\"",
        escaped
            .replace('\t', "&#9;")
            .replace('\n', "&#10;")
            .replace('\r', "&#13;")
    )
}

/// The attribute that declares a prefix, or the default namespace for the empty one.
pub(crate) fn declaration_name(prefix: &str) -> String {
    if prefix.is_empty() {
        "xmlns".to_owned()
    } else {
        format!("xmlns:{prefix}")
    }
}

/// The prefix that an attribute declares, if it is a namespace declaration.
pub(crate) fn declared_prefix(name: &str) -> Option<&str> {
    if name == "xmlns" {
        Some("")
    } else {
        name.strip_prefix("xmlns:")
    }
}

/// The prefix of an attribute's name, if a declaration has to bind it. `xml` and `xmlns` are bound without one.
pub(crate) fn prefix_to_declare(attribute: &str) -> Option<&str> {
    let (prefix, _) = attribute.split_once(':')?;
    (!["", "xml", "xmlns"].contains(&prefix)).then_some(prefix)
}

/// Character data, escaped so that any parser reads just this text.
pub(crate) fn text_markup(text: &str) -> String {
    quick_xml::escape::partial_escape(text).replace('\r', "&#13;")
}
