//! Which of a schema's wildcards look for declarations in some namespace.

use super::components::{Component, Components};
use super::vocabulary::{XSD_NAMESPACE, parts};
use crate::schema::languages::gaps::{Gap, Reach};
use crate::xml::parser::ElementRef;

impl Components {
    /// The namespaces with a file that was not read, as far as a wildcard would look into it.
    pub fn gaps(&self) -> Vec<Gap> {
        let gap = |(namespace, reason): (&String, &String)| Gap {
            namespace: namespace.clone(),
            local: None,
            reach: self.reach_of(namespace),
            reason: reason.clone(),
        };
        self.unread
            .iter()
            .map(gap)
            .filter(|gap| gap.reach != Reach::default())
            .collect()
    }

    /// How the schema's wildcards treat the names of a namespace.
    fn reach_of(&self, namespace: &str) -> Reach {
        let mut reach = Reach::default();
        let mut pending: Vec<Component> = self.roots().collect();
        while let Some(place) = pending.pop() {
            let element = self.at(place);
            pending.extend(parts(element).map(|part| place.to(part)));
            if has_any_type(element) {
                reach.passes_elements = true;
                reach.passes_attributes = true;
            }
            if !["any", "anyAttribute"].contains(&element.name())
                || !self.wildcard_admits(place, namespace)
            {
                continue;
            }
            match (
                element.attribute("processContents").map(str::trim),
                element.name(),
            ) {
                (Some("skip"), _) => {}
                // An element without a declaration may have any attributes.
                (Some("lax"), "any") => {
                    (reach.passes_elements, reach.passes_attributes) = (true, true)
                }
                (Some("lax"), _) => reach.passes_attributes = true,
                _ => reach.refuses_names = true,
            }
        }
        reach
    }

    /// Whether an `any` or `anyAttribute` takes the names of a namespace.
    pub fn wildcard_admits(&self, wildcard: Component, namespace: &str) -> bool {
        let target = self.target_namespace(wildcard);
        let constraint = self.at(wildcard).attribute("namespace").unwrap_or("##any");
        constraint.split_ascii_whitespace().any(|word| match word {
            "##any" => true,
            "##other" => !namespace.is_empty() && namespace != target,
            "##targetNamespace" => namespace == target,
            "##local" => namespace.is_empty(),
            _ => namespace == word,
        })
    }
}

/// Whether this declares an element of `anyType`, or extends that type. Its wildcards are lax.
fn has_any_type(element: ElementRef<'_>) -> bool {
    let is_any_type = |reference| {
        element
            .resolve(reference)
            .is_ok_and(|name| name == (XSD_NAMESPACE, "anyType"))
    };
    match (element.name(), element.attribute("type")) {
        ("extension", _) => element.attribute("base").is_some_and(is_any_type),
        ("element", Some(reference)) => is_any_type(reference),
        ("element", None) => {
            let is_borrowed = ["ref", "substitutionGroup"]
                .iter()
                .any(|name| element.attribute(name).is_some());
            !is_borrowed && !parts(element).any(|part| part.name().ends_with("Type"))
        }
        _ => false,
    }
}
