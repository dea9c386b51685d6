//! Finds the content models that break Unique Particle Attribution (XML Schema 1.0, section 3.8.6).
//!
//! A *particle* is an element or a wildcard at one place of a model. The rule is that no child may fit two of them,
//! given the children before it. jwin has no need of that, but Xerces and most other validators refuse the whole schema.
//!
//! Each part of a model is summed up by the particles that can start it, and by those that can go on inside it after it
//! could have ended. Two particles compete if they meet in one of those sets and take a common name.

use rustc_hash::FxHashMap;

use super::components::{Component, Components, Space};
use super::vocabulary::parts;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::schema::languages::gaps::Ambiguity;
use crate::xml::parser::ElementRef;

/// The search in one model ends after this many particles, since groups can multiply them.
const MOST_PARTICLES: usize = 100_000;

/// The number that stands for several particles of one name. The numbers of real ones start at 1.
const SEVERAL: usize = 0;

/// A namespace and a local name.
type Name<'a> = (&'a str, &'a str);

/// Some particles, each by its number.
#[derive(Clone, Default)]
struct Particles<'a> {
    elements: FxHashMap<Name<'a>, usize>,
    wildcards: Vec<(Component, usize)>,
}

/// What matters of a part of a model to the parts around it.
#[derive(Default)]
struct Summary<'a> {
    needs_child: bool,
    first: Particles<'a>,
    /// The particles that can take a child after the part could have ended.
    onward: Particles<'a>,
}

struct Search<'a> {
    components: &'a Components,
    /// For a global element, those that name it as their substitution group.
    members: FxHashMap<Component, Vec<Component>>,
    particles: usize,
    /// The first child that two particles of the current model compete for.
    contested: Option<&'a str>,
    budget: &'a Budget,
}

/// One ambiguity for each complex type that has any. The schema's references must be sound and free of cycles.
pub(super) fn ambiguities(components: &Components, budget: &Budget) -> Result<Vec<Ambiguity>> {
    let mut members: FxHashMap<Component, Vec<Component>> = FxHashMap::default();
    for &member in components.named.values() {
        if let Some(reference) = components.at(member).attribute("substitutionGroup")
            && let Ok(head) = components.find(Space::Element, member, reference.trim())
        {
            members.entry(head).or_default().push(member);
        }
    }
    let mut search = Search {
        components,
        members,
        particles: 0,
        contested: None,
        budget,
    };
    let mut found = Vec::new();
    let mut pending: Vec<Component> = components.roots().collect();
    while let Some(place) = pending.pop() {
        let element = components.at(place);
        pending.extend(parts(element).map(|part| place.to(part)));
        if element.name() != "complexType" {
            continue;
        }
        search.particles = 0;
        search.summary(place)?;
        let child = search.contested.take();
        if child.is_some() || search.particles > MOST_PARTICLES {
            let owner = element.lineage().find_map(|outer| outer.attribute("name"));
            found.push(Ambiguity {
                owner: owner.unwrap_or_default().to_owned(),
                child: child.map(str::to_owned),
                location: element.location(),
            });
        }
    }
    found.reverse();
    Ok(found)
}

/// The least and the most rounds of a particle or a group.
fn bounds(element: ElementRef<'_>) -> (u64, u64) {
    let bound = |name| {
        element
            .attribute(name)
            .map_or(1, |count| count.trim().parse().unwrap_or(u64::MAX))
    };
    (bound("minOccurs"), bound("maxOccurs"))
}

impl<'a> Search<'a> {
    /// The summary of any element of a type's definition. One that is no part of the model needs and takes no child.
    fn summary(&mut self, place: Component) -> Result<Summary<'a>> {
        self.budget.descend()?;
        let components = self.components;
        let element = components.at(place);
        let (least, most) = bounds(element);
        if most == 0 || self.contested.is_some() || self.particles > MOST_PARTICLES {
            return Ok(Summary::default());
        }
        let referred = |space, attribute| {
            components
                .find(space, place, element.attribute(attribute)?.trim())
                .ok()
        };
        let children = parts(element).map(|part| place.to(part));
        let mut once = match element.name() {
            "element" | "any" => self.particle(referred(Space::Element, "ref").unwrap_or(place)),
            "choice" | "all" => self.alternatives(children.collect(), element.name() == "all")?,
            "group" => self.sequence(
                referred(Space::Group, "ref")
                    .into_iter()
                    .chain(children)
                    .collect(),
            )?,
            "extension" => self.sequence(
                referred(Space::Type, "base")
                    .into_iter()
                    .chain(children)
                    .collect(),
            )?,
            "sequence" | "complexType" | "complexContent" | "restriction" => {
                self.sequence(children.collect())?
            }
            _ => Summary::default(),
        };
        if most > 1 {
            self.compare(&once.onward, &once.first);
            // With a fixed count, a further round and the end never offer themselves together.
            if most > least || !once.needs_child {
                once.onward.add(once.first.clone());
            }
        }
        once.needs_child &= least > 0;
        Ok(once)
    }

    /// A declaration with the members of its substitution group, or a wildcard.
    fn particle(&mut self, place: Component) -> Summary<'a> {
        let components = self.components;
        self.particles += 1;
        let mut first = Particles::default();
        let mut pending = vec![place];
        while let Some(declaration) = pending.pop() {
            let element = components.at(declaration);
            if element.name() == "any" {
                first.wildcards.push((declaration, self.particles));
            }
            let Some(local) = element.attribute("name").map(str::trim) else {
                continue;
            };
            let is_global = element
                .lineage()
                .nth(1)
                .is_some_and(|parent| parent.name() == "schema");
            let form = element
                .attribute("form")
                .or(components.schema_attribute(declaration, "elementFormDefault"));
            let is_qualified = is_global || form.map(str::trim) == Some("qualified");
            let namespace = if is_qualified {
                components.target_namespace(declaration)
            } else {
                ""
            };
            let is_new = first
                .elements
                .insert((namespace, local), self.particles)
                .is_none();
            let blocked = element
                .attribute("block")
                .or(components.schema_attribute(declaration, "blockDefault"));
            if is_new
                && !blocked.is_some_and(|blocked| {
                    blocked.contains("substitution") || blocked.contains("#all")
                })
            {
                pending.extend(self.members.get(&declaration).into_iter().flatten());
            }
        }
        Summary {
            needs_child: true,
            first,
            onward: Particles::default(),
        }
    }

    /// The options of a choice, or the members of an `all` group.
    fn alternatives(&mut self, places: Vec<Component>, takes_all: bool) -> Result<Summary<'a>> {
        let mut whole = Summary {
            needs_child: !takes_all,
            ..Summary::default()
        };
        for place in places {
            if bounds(self.components.at(place)).1 == 0 {
                continue;
            }
            let part = self.summary(place)?;
            self.compare(&whole.first, &part.first);
            whole.needs_child = if takes_all {
                whole.needs_child || part.needs_child
            } else {
                whole.needs_child && part.needs_child
            };
            whole.first.add(part.first);
            whole.onward.add(part.onward);
        }
        Ok(whole)
    }

    fn sequence(&mut self, places: Vec<Component>) -> Result<Summary<'a>> {
        let mut whole = Summary::default();
        for place in places {
            let part = self.summary(place)?;
            self.compare(&whole.onward, &part.first);
            let was_needed = whole.needs_child;
            if part.needs_child {
                whole.onward = Particles::default();
            } else if was_needed || !whole.first.is_empty() {
                whole.onward.add(part.first.clone());
            }
            whole.onward.add(part.onward);
            if !was_needed {
                self.compare(&whole.first, &part.first);
                whole.first.add(part.first);
            }
            whole.needs_child |= part.needs_child;
        }
        Ok(whole)
    }

    /// Notes a child that a particle of each set takes, unless those are the same particle.
    fn compare(&mut self, one: &Particles<'a>, other: &Particles<'a>) {
        let components = self.components;
        let is_taken = |name: &Name<'a>, particle: usize, rivals: &Particles<'a>| {
            rivals
                .elements
                .get(name)
                .is_some_and(|&rival| rival != particle)
                || rivals
                    .wildcards
                    .iter()
                    .any(|&(wildcard, _)| components.wildcard_admits(wildcard, name.0))
        };
        let mut contested = Vec::from_iter(
            other
                .elements
                .iter()
                .filter(|&(name, &particle)| is_taken(name, particle, one)),
        );
        if !other.wildcards.is_empty() {
            contested.extend(
                one.elements
                    .iter()
                    .filter(|&(name, &particle)| is_taken(name, particle, other)),
            );
        }
        let wildcards_compete = one.wildcards.iter().any(|&(own, particle)| {
            other
                .wildcards
                .iter()
                .any(|&(rival, number)| number != particle && overlap(own, rival, components))
        });
        let child = contested.into_iter().map(|(name, _)| name.1).min();
        self.contested = self
            .contested
            .or(child)
            .or(wildcards_compete.then_some("*"));
    }
}

/// Whether two wildcards take a common namespace. If they do, one that either names is among those, or else any other.
fn overlap(one: Component, other: Component, components: &Components) -> bool {
    let mut namespaces = vec!["", "urn:x-unnamed"];
    for wildcard in [one, other] {
        let constraint = components
            .at(wildcard)
            .attribute("namespace")
            .unwrap_or_default();
        namespaces.extend(
            constraint
                .split_ascii_whitespace()
                .filter(|word| !word.starts_with("##")),
        );
        namespaces.push(components.target_namespace(wildcard));
    }
    let is_common = |namespace: &&str| {
        components.wildcard_admits(one, namespace) && components.wildcard_admits(other, namespace)
    };
    namespaces.iter().any(is_common)
}

impl<'a> Particles<'a> {
    fn is_empty(&self) -> bool {
        self.elements.is_empty() && self.wildcards.is_empty()
    }

    fn add(&mut self, mut other: Particles<'a>) {
        if self.elements.len() < other.elements.len() {
            std::mem::swap(self, &mut other);
        }
        for (name, particle) in other.elements {
            let known = self.elements.entry(name).or_insert(particle);
            if *known != particle {
                *known = SEVERAL;
            }
        }
        self.wildcards.extend(other.wildcards);
    }
}
