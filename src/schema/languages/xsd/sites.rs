//! Where the children and attributes of each complex type are declared.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::components::{Component, Components, Space};
use super::derivation::Type;
use super::vocabulary::parts;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::schema::grammar::{NamedType, Site, Sites};

pub(super) struct Surveyor<'a> {
    pub components: &'a Components,
    pub budget: &'a Budget,
    /// By type or group. An entry is `None` while it is being made.
    pub known: FxHashMap<Component, Option<Arc<Sites>>>,
}

impl Surveyor<'_> {
    /// It is `None` only where a group refers to itself.
    pub fn of(&mut self, definition: Component) -> Result<Option<Arc<Sites>>> {
        if let Some(known) = self.known.get(&definition) {
            return Ok(known.clone());
        }
        self.known.insert(definition, None);
        let mut sites = Sites::at(self.components.at(definition).location());
        self.gather(definition, &mut sites)?;
        let sites = Some(Arc::new(sites));
        self.known.insert(definition, sites.clone());
        Ok(sites)
    }

    /// The schema has been translated, so a reference can be broken only where that is tolerated.
    fn gather(&mut self, place: Component, sites: &mut Sites) -> Result<()> {
        self.budget.descend()?;
        let components = self.components;
        for part in parts(components.at(place)) {
            let inner = place.to(part);
            let referred = |space, attribute| {
                components
                    .find(space, inner, part.attribute(attribute)?.trim())
                    .ok()
            };
            match Space::of(part.name()) {
                Some(space @ (Space::Element | Space::Attribute)) => {
                    let written = part
                        .attribute("name")
                        .or(part.attribute("ref"))
                        .unwrap_or_default();
                    let local = written
                        .trim()
                        .rsplit(':')
                        .next()
                        .unwrap_or_default()
                        .to_owned();
                    let site = site(components, inner, referred(space, "ref").unwrap_or(inner));
                    let list = if space == Space::Element {
                        &mut sites.children
                    } else {
                        &mut sites.attributes
                    };
                    list.entry(local).or_insert(site);
                }
                Some(space @ (Space::Group | Space::AttributeGroup)) => {
                    if let Some(group) = referred(space, "ref") {
                        sites.inherited.extend(self.of(group)?);
                    }
                }
                Some(Space::Type) => {}
                None => {
                    self.gather(inner, sites)?;
                    if part.attribute("base").is_some()
                        && let Ok(Some(Type::Defined(base))) = components.given_type(inner, "base")
                    {
                        sites.inherited.extend(self.of(base)?);
                    }
                }
            }
        }
        Ok(())
    }
}

/// `used` declares something itself, or refers to `declaration`.
pub(super) fn site(components: &Components, used: Component, declaration: Component) -> Site {
    let named_type = match components.given_type(declaration, "type") {
        Ok(Some(Type::Defined(of))) => components.at(of).attribute("name").map(|name| NamedType {
            name: name.to_owned(),
            location: components.at(of).location(),
        }),
        _ => None,
    };
    Site {
        location: components.at(used).location(),
        named_type,
    }
}
