//! What may stand where in a schema document. Anything else is refused, and XSD 1.1 by name.

use crate::base::error::{Result, suggestion};
use crate::base::limits::Budget;
use crate::xml::parser::ElementRef;
use crate::xml::parser::syntax::split_name;

const FACETS: &str = "minExclusive minInclusive maxExclusive maxInclusive totalDigits fractionDigits length minLength maxLength enumeration whiteSpace pattern";

/// Each element with its attributes and its children, besides `id` and `annotation`.
const ELEMENTS: [(&str, &str, &str); 27] = [
    (
        "schema",
        "targetNamespace version finalDefault blockDefault attributeFormDefault elementFormDefault",
        "include import redefine simpleType complexType group attributeGroup element attribute notation",
    ),
    ("include", "schemaLocation", ""),
    ("import", "namespace schemaLocation", ""),
    (
        "redefine",
        "schemaLocation",
        "simpleType complexType group attributeGroup",
    ),
    ("notation", "name public system", ""),
    (
        "element",
        "name ref type substitutionGroup minOccurs maxOccurs default fixed nillable abstract final block form",
        "simpleType complexType unique key keyref",
    ),
    (
        "complexType",
        "name mixed abstract final block",
        "simpleContent complexContent group all choice sequence attribute attributeGroup anyAttribute",
    ),
    ("complexContent", "mixed", "restriction extension"),
    ("simpleContent", "", "restriction extension"),
    (
        "extension",
        "base",
        "group all choice sequence attribute attributeGroup anyAttribute",
    ),
    (
        "restriction",
        "base",
        "group all choice sequence attribute attributeGroup anyAttribute simpleType",
    ),
    (
        "group",
        "name ref minOccurs maxOccurs",
        "all choice sequence",
    ),
    ("all", "minOccurs maxOccurs", "element"),
    (
        "choice",
        "minOccurs maxOccurs",
        "element group choice sequence any",
    ),
    (
        "sequence",
        "minOccurs maxOccurs",
        "element group choice sequence any",
    ),
    ("any", "namespace processContents minOccurs maxOccurs", ""),
    ("anyAttribute", "namespace processContents", ""),
    (
        "attribute",
        "name ref type use default fixed form",
        "simpleType",
    ),
    (
        "attributeGroup",
        "name ref",
        "attribute attributeGroup anyAttribute",
    ),
    ("simpleType", "name final", "restriction list union"),
    ("list", "itemType", "simpleType"),
    ("union", "memberTypes", "simpleType"),
    ("unique", "name", "selector field"),
    ("key", "name", "selector field"),
    ("keyref", "name refer", "selector field"),
    ("selector", "xpath", ""),
    ("field", "xpath", ""),
];

/// The attributes whose value is one of a few words.
const WORDS: [(&str, &str); 8] = [
    ("mixed", "true false 1 0"),
    ("abstract", "true false 1 0"),
    ("nillable", "true false 1 0"),
    ("form", "qualified unqualified"),
    ("elementFormDefault", "qualified unqualified"),
    ("attributeFormDefault", "qualified unqualified"),
    ("processContents", "strict lax skip"),
    ("use", "optional required prohibited"),
];

const ELEMENTS_OF_1_1: &str =
    "assert assertion alternative openContent defaultOpenContent override explicitTimezone";
const ATTRIBUTES_OF_1_1: &str = "notNamespace notQName defaultAttributes defaultAttributesApply xpathDefaultNamespace inheritable targetNamespace";
pub(super) const TYPES_OF_1_1: &str =
    "anyAtomicType dateTimeStamp dayTimeDuration yearMonthDuration error";

pub(super) fn lists(words: &str, word: &str) -> bool {
    words.split_ascii_whitespace().any(|listed| listed == word)
}

pub(super) fn of_1_1(element: ElementRef<'_>, construct: &str) -> crate::Error {
    element.error(format!(
        "{construct} is XSD 1.1, and jwin reads XML Schema 1.0"
    ))
}

/// The children that mean something.
pub(super) fn parts(element: ElementRef<'_>) -> impl Iterator<Item = ElementRef<'_>> {
    element
        .children()
        .filter(|child| child.name() != "annotation")
}

/// Checks an element and all below it, and says whether they speak of IDs or keys.
pub(super) fn check(element: ElementRef<'_>, budget: &Budget) -> Result<bool> {
    budget.descend()?;
    let name = element.name();
    let (_, attributes, children) =
        ELEMENTS
            .iter()
            .find(|known| known.0 == name)
            .unwrap_or(&("", "value fixed", ""));
    for attribute in element
        .attribute_names()
        .filter(|attribute| *attribute != "id")
    {
        let value = element.required(attribute)?;
        if !lists(attributes, attribute) {
            if lists(ATTRIBUTES_OF_1_1, attribute) {
                return Err(of_1_1(element, &format!("`{attribute}` on `{name}`")));
            }
            return Err(element.error(format!(
                "`{name}` has no attribute `{attribute}`{}",
                suggestion(attribute, attributes.split(' '))
            )));
        }
        if let Some((_, words)) = WORDS
            .iter()
            .find(|known| known.0 == attribute && !lists(known.1, value))
        {
            return Err(element.error(format!(
                "`{attribute}` is `{value}`, but must be one of: {words}"
            )));
        }
    }
    if !element.text().trim().is_empty() {
        return Err(element.error(format!("`{name}` cannot hold text")));
    }
    let names_ids = |attribute| {
        element.attribute(attribute).is_some_and(|types| {
            types
                .split_ascii_whitespace()
                .any(|name| matches!(split_name(name).1, "ID" | "IDREF" | "IDREFS"))
        })
    };
    let mut has_identity = matches!(name, "unique" | "key" | "keyref")
        || ["type", "base", "itemType", "memberTypes"]
            .into_iter()
            .any(names_ids)
        || element.attribute("ref") == Some("xml:id");
    for child in element.children() {
        match child.name() {
            other if child.namespace() != XSD_NAMESPACE => {
                return Err(child.error(format!("`{other}` is not in the XML Schema namespace")));
            }
            "annotation" => continue,
            newer if lists(ELEMENTS_OF_1_1, newer) => {
                return Err(of_1_1(child, &format!("`{newer}`")));
            }
            newer @ ("any" | "group") if name == "all" => {
                return Err(of_1_1(child, &format!("`{newer}` in `all`")));
            }
            known if lists(children, known) || (name == "restriction" && lists(FACETS, known)) => {}
            other => {
                return Err(child.error(format!(
                    "`{other}` cannot stand in `{name}`{}",
                    suggestion(other, children.split(' '))
                )));
            }
        }
        has_identity |= check(child, budget)?;
    }
    let alternatives =
        "simpleContent complexContent group all choice sequence restriction extension list union";
    let exclusive = match name {
        "element" => "simpleType complexType",
        "complexType" | "complexContent" | "simpleContent" | "extension" | "restriction"
        | "group" | "simpleType" => alternatives,
        _ => "",
    };
    match parts(element)
        .filter(|part| lists(exclusive, part.name()))
        .nth(1)
    {
        Some(second) => Err(second.error(format!(
            "`{name}` has its content already, so `{}` cannot follow",
            second.name()
        ))),
        None => Ok(has_identity),
    }
}

pub(crate) const XSD_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema";
