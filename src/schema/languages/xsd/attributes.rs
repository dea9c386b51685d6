//! The attributes of complex types.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::components::{Component, Components, Space};
use super::derivation::{ANY_TYPE, EXTENSION, Type};
use super::simple_types::{SimpleTypes, constrained};
use super::vocabulary::parts;
use crate::base::error::Result;
use crate::base::ids::OrderedMap;
use crate::base::limits::Budget;
use crate::schema::datatypes::{Datatype, Sample};
use crate::schema::grammar::{AttributeName, AttributeNames, Grammar, Shape};
use crate::xml::parser::{ElementRef, XML_NAMESPACE};

/// The local names of the attributes of the `xml` prefix, which are known without a schema.
const XML_ATTRIBUTES: [&str; 4] = ["lang", "space", "base", "id"];

/// Works out the attributes of each complex type.
pub(super) struct Attributes<'a> {
    components: &'a Components,
    budget: &'a Budget,
    /// Attributes are not checked, so a declaration that cannot be found does no harm.
    is_lenient: bool,
    pub simple_types: SimpleTypes<'a>,
    /// Empty while a type or group is being worked out, for a faulty schema may loop.
    uses: FxHashMap<Component, Rc<Uses>>,
    /// The global attributes, each optional.
    globals: Option<Rc<[(AttributeName, Shape)]>>,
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
    shape: Shape,
}

#[derive(Clone)]
struct Wildcard {
    names: AttributeNames,
    processing: Processing,
}

/// What a wildcard asks of the things that it admits: a declaration, one if there is any, or nothing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Processing {
    Strict,
    Lax,
    Skip,
}

impl Processing {
    pub fn of(wildcard: ElementRef<'_>) -> Processing {
        match wildcard.attribute("processContents").map(str::trim) {
            Some("skip") => Processing::Skip,
            Some("lax") => Processing::Lax,
            _ => Processing::Strict,
        }
    }
}

impl<'a> Attributes<'a> {
    pub fn new(components: &'a Components, is_lenient: bool, budget: &'a Budget) -> Attributes<'a> {
        Attributes {
            components,
            budget,
            is_lenient,
            simple_types: SimpleTypes::new(components, is_lenient, budget),
            uses: FxHashMap::default(),
            globals: None,
        }
    }

    /// One shape for each attribute that an element of this type may have.
    pub fn shapes(&mut self, of: Type, grammar: &mut Grammar) -> Result<Vec<Shape>> {
        let uses = self.of_type(of)?;
        let declared = uses
            .declared
            .iter()
            .filter_map(|(name, found)| Some((name, found.as_ref()?)));
        let mut shapes: Vec<Shape> = declared
            .clone()
            .map(|(_, found)| {
                found
                    .shape
                    .clone()
                    .repeated(found.is_required.into(), Some(1), grammar)
            })
            .collect();
        let Some(Wildcard { names, processing }) = &uses.wildcard else {
            return Ok(shapes);
        };
        let mut taken: Vec<AttributeNames> = declared
            .map(|(name, _)| AttributeNames::One(name.clone()))
            .collect();
        if *processing != Processing::Skip {
            grammar.outdates_format_2 |= self.components.is_missing(XML_NAMESPACE);
            for (name, shape) in &*self.globals(grammar)? {
                if names.admits(&name.namespace, &name.local)
                    && uses.declared.get(name).is_none_or(Option::is_none)
                {
                    taken.push(AttributeNames::One(name.clone()));
                    shapes.push(shape.clone());
                }
            }
        }
        if *processing != Processing::Strict {
            let others = names.clone().except(AttributeNames::Choice(taken));
            shapes.push(Shape::attribute(others, Datatype::any(), None).repeated(0, None, grammar));
        }
        Ok(shapes)
    }

    /// Under a wildcard an attribute takes no default.
    pub fn globals(&mut self, grammar: &mut Grammar) -> Result<Rc<[(AttributeName, Shape)]>> {
        if let Some(globals) = &self.globals {
            return Ok(globals.clone());
        }
        let mut globals = Vec::new();
        for ((_, namespace, local), &place) in self
            .components
            .named
            .iter()
            .filter(|(key, _)| key.0 == Space::Attribute)
        {
            let name = AttributeName::new(namespace, local);
            let (datatype, _) = self.of_attribute(place, place, None)?;
            globals.push((
                name.clone(),
                Shape::attribute(AttributeNames::One(name), datatype, None).repeated(
                    0,
                    Some(1),
                    grammar,
                ),
            ));
        }
        if self.components.is_missing(XML_NAMESPACE) {
            for (name, shape) in xml_attributes() {
                globals.push((name, shape.repeated(0, Some(1), grammar)));
            }
        }
        Ok(self.globals.insert(globals.into()).clone())
    }

    fn of_type(&mut self, of: Type) -> Result<Rc<Uses>> {
        let Some(definition) = self.components.complex(of) else {
            let wildcard = (of == ANY_TYPE).then_some(Wildcard {
                names: AttributeNames::Any,
                processing: Processing::Lax,
            });
            return Ok(Uses {
                wildcard,
                ..Uses::default()
            }
            .into());
        };
        if let Some(uses) = self.uses.get(&definition) {
            return Ok(uses.clone());
        }
        self.budget.descend()?;
        self.uses.insert(definition, Rc::default());
        let own = self.listed_in(
            self.components
                .derivation(definition)?
                .unwrap_or(definition),
        )?;
        let (base, method) = self.components.base(of)?.unwrap_or((ANY_TYPE, 0));
        let mut uses = (*self.of_type(base)?).clone();
        uses.declared.extend(
            own.declared
                .into_iter()
                .filter(|(_, found)| found.is_some() || method != EXTENSION),
        );
        let inherited = if method == EXTENSION {
            uses.wildcard
        } else {
            None
        };
        uses.wildcard = match (own.wildcard, inherited) {
            (Some(own), Some(base)) => Some(Wildcard {
                names: AttributeNames::Choice(vec![own.names, base.names]),
                ..own
            }),
            (own, base) => own.or(base),
        };
        Ok(self
            .uses
            .entry(definition)
            .insert_entry(uses.into())
            .get()
            .clone())
    }

    fn of_group(&mut self, group: Component) -> Result<Rc<Uses>> {
        if let Some(uses) = self.uses.get(&group) {
            return Ok(uses.clone());
        }
        self.budget.descend()?;
        self.uses.insert(group, Rc::default());
        let uses = self.listed_in(group)?;
        Ok(self
            .uses
            .entry(group)
            .insert_entry(uses.into())
            .get()
            .clone())
    }

    fn listed_in(&mut self, holder: Component) -> Result<Uses> {
        let components = self.components;
        let mut uses = Uses::default();
        let mut wildcards = Vec::new();
        for part in parts(components.at(holder)) {
            let place = holder.to(part);
            let reference = part.attribute("ref").map(str::trim);
            match (part.name(), reference) {
                ("attribute", _) => {
                    let (name, found) = self.attribute_use(place)?;
                    uses.declared.insert(name, found);
                }
                ("attributeGroup", Some(reference)) => {
                    let Some(group) = self.referred(Space::AttributeGroup, place, reference)?
                    else {
                        if components.resolve(place, reference)? == (XML_NAMESPACE, "specialAttrs")
                        {
                            let optional = |(name, shape)| {
                                (
                                    name,
                                    Some(Use {
                                        is_required: false,
                                        shape,
                                    }),
                                )
                            };
                            uses.declared.extend(xml_attributes().map(optional));
                        }
                        continue;
                    };
                    let group = self.of_group(group)?;
                    // Only a restriction itself can prohibit an attribute.
                    uses.declared.extend(
                        group
                            .declared
                            .clone()
                            .into_iter()
                            .filter(|(_, found)| found.is_some()),
                    );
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
        Ok(Uses {
            wildcard: wildcards.into_iter().reduce(both),
            ..uses
        })
    }

    /// The declaration that a reference names. `None` if there is none and none is needed.
    fn referred(
        &self,
        space: Space,
        place: Component,
        reference: &str,
    ) -> Result<Option<Component>> {
        let (namespace, _) = self.components.resolve(place, reference)?;
        match self.components.find(space, place, reference) {
            Err(_) if self.is_lenient || namespace == XML_NAMESPACE => Ok(None),
            found => found.map(Some),
        }
    }

    fn wildcard(&self, place: Component) -> Wildcard {
        let element = self.components.at(place);
        let target = self.components.target_namespace(place);
        let namespace = |word: &str| {
            AttributeNames::Namespace(match word {
                "##targetNamespace" => target.to_owned(),
                "##local" => String::new(),
                _ => word.to_owned(),
            })
        };
        let listed = |words: &str| {
            AttributeNames::Choice(words.split_ascii_whitespace().map(namespace).collect())
        };
        let names = match element.attribute("namespace").map_or("##any", str::trim) {
            "##any" => AttributeNames::Any,
            "##other" => AttributeNames::Any.except(listed("##targetNamespace ##local")),
            words => listed(words),
        };
        Wildcard {
            names,
            processing: Processing::of(element),
        }
    }

    fn attribute_use(&mut self, place: Component) -> Result<(AttributeName, Option<Use>)> {
        let components = self.components;
        let element = self.components.at(place);
        let (name, declaration) = match element.attribute("ref").map(str::trim) {
            Some(reference) => {
                let (namespace, local) = components.resolve(place, reference)?;
                (
                    AttributeName::new(namespace, local),
                    self.referred(Space::Attribute, place, reference)?
                        .unwrap_or(place),
                )
            }
            None => {
                let form = element
                    .attribute("form")
                    .map(str::trim)
                    .or(components.schema_attribute(place, "attributeFormDefault"));
                let namespace = if form == Some("qualified") {
                    components.target_namespace(place)
                } else {
                    ""
                };
                (
                    AttributeName::new(
                        namespace,
                        element.attribute("name").unwrap_or_default().trim(),
                    ),
                    place,
                )
            }
        };
        let presence = element.attribute("use").map(str::trim);
        let assumed = (name.namespace == XML_NAMESPACE
            && declaration == place
            && element.attribute("ref").is_some())
        .then(|| of_xml(&name.local));
        let (datatype, default) = self.of_attribute(place, declaration, assumed)?;
        let shape = Shape::attribute(AttributeNames::One(name.clone()), datatype, default);
        Ok((
            name,
            (presence != Some("prohibited")).then_some(Use {
                is_required: presence == Some("required"),
                shape,
            }),
        ))
    }

    fn of_attribute(
        &mut self,
        used: Component,
        declaration: Component,
        assumed: Option<Datatype>,
    ) -> Result<(Datatype, Option<Sample>)> {
        let datatype = self
            .simple_types
            .given(declaration, "type")?
            .or(assumed)
            .unwrap_or_else(Datatype::any);
        let constrained = constrained(&datatype, self.components.at(declaration)).and_then(
            |(declared, default)| {
                let (datatype, own_default) = constrained(&declared, self.components.at(used))?;
                Ok((datatype, own_default.or(default)))
            },
        );
        self.simple_types.or_else(constrained, || (datatype, None))
    }
}

fn xml_attributes() -> impl Iterator<Item = (AttributeName, Shape)> {
    XML_ATTRIBUTES.into_iter().map(|local| {
        let name = AttributeName::new(XML_NAMESPACE, local);
        (
            name.clone(),
            Shape::attribute(AttributeNames::One(name), of_xml(local), None),
        )
    })
}

/// The type of an attribute of the `xml` prefix, where their schema is not imported.
fn of_xml(local: &str) -> Datatype {
    match local {
        "lang" => Datatype::union([Datatype::named("language"), Datatype::any().among([""])]),
        "space" => Datatype::named("NCName").among(["default", "preserve"]),
        "base" => Datatype::named("anyURI"),
        "id" => Datatype::named("ID"),
        _ => Datatype::any(),
    }
}
