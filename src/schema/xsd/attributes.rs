//! The attributes of complex types, and the values of simple ones.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::components::{Component, Components, Space};
use super::derivation::{ANY_TYPE, EXTENSION, Type};
use super::vocabulary::parts;
use crate::error::Result;
use crate::grammar::{AttributeName, AttributeNames, Grammar, Shape, Values};
use crate::ids::OrderedMap;
use crate::limits::Budget;

/// A reference that leads nowhere counts as saying nothing here. The translation reports it.
pub(super) struct Attributes<'a> {
    components: &'a Components,
    budget: &'a Budget,
    /// `None` while a type or group is being worked out, for a faulty schema may loop.
    values: FxHashMap<Type, Option<Arc<Values>>>,
    uses: FxHashMap<Component, Rc<Uses>>,
}

#[derive(Clone, Default)]
struct Uses {
    /// `None` for one that is prohibited.
    declared: OrderedMap<AttributeName, Option<Use>>,
    wildcard: Option<Wildcard>,
}

#[derive(Clone)]
struct Use {
    is_required: bool,
    values: Arc<Values>,
}

#[derive(Clone)]
struct Wildcard {
    names: AttributeNames,
    is_strict: bool,
}

impl<'a> Attributes<'a> {
    pub fn new(components: &'a Components, budget: &'a Budget) -> Attributes<'a> {
        Attributes { components, budget, values: FxHashMap::default(), uses: FxHashMap::default() }
    }

    /// One shape for each attribute that an element of this type may have.
    pub fn shapes(&mut self, of: Type, grammar: &mut Grammar) -> Result<Vec<Shape>> {
        let Uses { mut declared, wildcard } = (*self.of_type(of)?).clone();
        declared.retain(|_, found| found.is_some());
        let mut shapes = Vec::new();
        match wildcard {
            Some(Wildcard { names, is_strict: true }) => {
                for ((_, namespace, local), &place) in
                    self.components.named.iter().filter(|(key, _)| key.0 == Space::Attribute)
                {
                    let name = AttributeName::new(namespace, local);
                    if names.admits(&name) && !declared.contains_key(&name) {
                        declared.insert(
                            name,
                            Some(Use { is_required: false, values: self.of_attribute(place, place)? }),
                        );
                    }
                }
            }
            Some(Wildcard { names, .. }) => {
                let taken =
                    AttributeNames::Choice(declared.keys().cloned().map(AttributeNames::One).collect());
                shapes.push(
                    Shape::attribute(names.except(taken), Values::any().into()).repeated(0, None, grammar),
                );
            }
            None => {}
        }
        for (name, found) in declared {
            let Some(Use { is_required, values }) = found else { continue };
            shapes.push(Shape::attribute(AttributeNames::One(name), values).repeated(
                u64::from(is_required),
                Some(1),
                grammar,
            ));
        }
        Ok(shapes)
    }

    fn of_type(&mut self, of: Type) -> Result<Rc<Uses>> {
        let Some(definition) = self.components.complex(of) else {
            let wildcard =
                (of == ANY_TYPE).then_some(Wildcard { names: AttributeNames::Any, is_strict: false });
            return Ok(Uses { wildcard, ..Uses::default() }.into());
        };
        if let Some(uses) = self.uses.get(&definition) {
            return Ok(uses.clone());
        }
        self.budget.descend()?;
        self.uses.insert(definition, Rc::default());
        let own = self.listed_in(self.components.derivation(definition)?.unwrap_or(definition))?;
        let (base, method) = self.components.base(of)?.unwrap_or((ANY_TYPE, 0));
        let mut uses = (*self.of_type(base)?).clone();
        uses.declared.extend(own.declared);
        uses.wildcard = match (own.wildcard, uses.wildcard.filter(|_| method == EXTENSION)) {
            (Some(own), Some(base)) => {
                Some(Wildcard { names: AttributeNames::Choice(vec![own.names, base.names]), ..own })
            }
            (own, base) => own.or(base),
        };
        Ok(self.uses.entry(definition).insert_entry(uses.into()).get().clone())
    }

    fn of_group(&mut self, group: Component) -> Result<Rc<Uses>> {
        if let Some(uses) = self.uses.get(&group) {
            return Ok(uses.clone());
        }
        self.budget.descend()?;
        self.uses.insert(group, Rc::default());
        let uses = self.listed_in(group)?;
        Ok(self.uses.entry(group).insert_entry(uses.into()).get().clone())
    }

    fn listed_in(&mut self, holder: Component) -> Result<Uses> {
        let components = self.components;
        let (mut uses, mut wildcards) = (Uses::default(), Vec::new());
        for part in parts(components.at(holder)) {
            let (place, reference) = (holder.to(part), part.attribute("ref").map(str::trim));
            match (part.name(), reference) {
                ("attribute", _) => {
                    let (name, found) = self.attribute_use(place)?;
                    uses.declared.insert(name, found);
                }
                ("attributeGroup", Some(reference)) => {
                    let Ok(group) = components.find(Space::AttributeGroup, place, reference) else {
                        continue;
                    };
                    let group = self.of_group(group)?;
                    uses.declared.extend(group.declared.clone());
                    wildcards.extend(group.wildcard.clone());
                }
                ("anyAttribute", _) => wildcards.insert(0, self.wildcard(place)),
                _ => {}
            }
        }
        let both = |first: Wildcard, next: Wildcard| Wildcard {
            names: first.names.except(AttributeNames::Any.except(next.names)),
            ..first
        };
        Ok(Uses { wildcard: wildcards.into_iter().reduce(both), ..uses })
    }

    fn wildcard(&self, place: Component) -> Wildcard {
        let (element, target) = (self.components.at(place), self.components.target_namespace(place));
        let namespace = |word: &str| {
            AttributeNames::Namespace(match word {
                "##targetNamespace" => target.to_owned(),
                "##local" => String::new(),
                _ => word.to_owned(),
            })
        };
        let listed =
            |words: &str| AttributeNames::Choice(words.split_ascii_whitespace().map(namespace).collect());
        let names = match element.attribute("namespace").map_or("##any", str::trim) {
            "##any" => AttributeNames::Any,
            "##other" => AttributeNames::Any.except(listed("##targetNamespace ##local")),
            words => listed(words),
        };
        Wildcard {
            names,
            is_strict: matches!(element.attribute("processContents").map(str::trim), None | Some("strict")),
        }
    }

    fn attribute_use(&mut self, place: Component) -> Result<(AttributeName, Option<Use>)> {
        let (components, element) = (self.components, self.components.at(place));
        let (name, declaration) = match element.attribute("ref").map(str::trim) {
            Some(reference) => {
                let (namespace, local) = components.resolve(place, reference)?;
                (
                    AttributeName::new(namespace, local),
                    components.find(Space::Attribute, place, reference).unwrap_or(place),
                )
            }
            None => {
                let form = element
                    .attribute("form")
                    .map(str::trim)
                    .or(components.schema_attribute(place, "attributeFormDefault"));
                let namespace =
                    if form == Some("qualified") { components.target_namespace(place) } else { "" };
                (AttributeName::new(namespace, element.attribute("name").unwrap_or_default().trim()), place)
            }
        };
        let (presence, values) =
            (element.attribute("use").map(str::trim), self.of_attribute(place, declaration)?);
        Ok((
            name,
            (presence != Some("prohibited"))
                .then_some(Use { is_required: presence == Some("required"), values }),
        ))
    }

    fn of_attribute(&mut self, used: Component, declaration: Component) -> Result<Arc<Values>> {
        match [used, declaration].into_iter().find_map(|place| self.components.at(place).attribute("fixed")) {
            Some(fixed) => Ok(Values::among(vec![fixed.to_owned()]).into()),
            None => self
                .values(self.components.given_type(declaration, "type").ok().flatten().unwrap_or(ANY_TYPE)),
        }
    }

    /// The values of a simple type, or of a complex type's simple content.
    pub fn values(&mut self, of: Type) -> Result<Arc<Values>> {
        if let Some(known) = self.values.get(&of) {
            return Ok(known.clone().unwrap_or_else(|| Values::any().into()));
        }
        self.budget.descend()?;
        self.values.insert(of, None);
        let values = Arc::new(self.derived_values(of)?);
        self.values.insert(of, Some(values.clone()));
        Ok(values)
    }

    fn derived_values(&mut self, of: Type) -> Result<Values> {
        let components = self.components;
        let mut facets: Vec<(&str, &str)> = Vec::new();
        for ancestor in components.ancestry(of).unwrap_or_default() {
            let definition = match ancestor.base {
                Type::BuiltIn(name) => return Ok(Values::of_type(name, &facets)),
                Type::Defined(definition) => definition,
            };
            let Some(derivation) = components.derivation(definition)? else { break };
            match components.at(derivation).name() {
                "list" => {
                    let item =
                        components.given_type(derivation, "itemType").ok().flatten().unwrap_or(ANY_TYPE);
                    return Ok(Values::list_of(&*self.values(item)?, &facets));
                }
                "union" => {
                    let mut union = Values::among(Vec::new());
                    for member in components.members(ancestor.base).unwrap_or_default() {
                        union = union.or(&*self.values(member)?);
                    }
                    return Ok(union.narrowed(&facets));
                }
                _ => {
                    // A facet replaces those of its name further up.
                    let own = parts(components.at(derivation))
                        .filter_map(|facet| Some((facet.name(), facet.attribute("value")?)));
                    let own: Vec<_> =
                        own.filter(|facet| facets.iter().all(|nearer| nearer.0 != facet.0)).collect();
                    facets.extend(own);
                }
            }
        }
        Ok(Values::any())
    }
}
