//! Simple types and simple content as datatypes.

use rustc_hash::FxHashMap;

use super::components::{Component, Components};
use super::derivation::{ANY_TYPE, Type};
use super::vocabulary::parts;
use crate::base::error::{ErrorKind, Location, Result};
use crate::base::limits::Budget;
use crate::schema::datatypes::{Datatype, Dialect, Facet, Sample};
use crate::xml::parser::ElementRef;

pub(super) struct SimpleTypes<'a> {
    components: &'a Components,
    budget: &'a Budget,
    /// Where only the structure counts, a faulty type allows any text.
    is_lenient: bool,
    /// `None` while a type is being worked out, for a faulty schema may loop.
    known: FxHashMap<Component, Option<Datatype>>,
}

impl<'a> SimpleTypes<'a> {
    pub fn new(
        components: &'a Components,
        is_lenient: bool,
        budget: &'a Budget,
    ) -> SimpleTypes<'a> {
        SimpleTypes {
            components,
            budget,
            is_lenient,
            known: FxHashMap::default(),
        }
    }

    /// What is had in place of a fault, if that is forgiven.
    pub fn or_else<T>(&self, result: Result<T>, stand_in: impl FnOnce() -> T) -> Result<T> {
        match result {
            Err(error)
                if self.is_lenient
                    && matches!(error.kind(), ErrorKind::Input | ErrorKind::Limit) =>
            {
                Ok(stand_in())
            }
            result => result,
        }
    }

    /// Of a simple type, or of a complex type's simple content.
    pub fn datatype(&mut self, of: Type) -> Result<Datatype> {
        let definition = match of {
            Type::BuiltIn(name) => {
                return Ok(Datatype::built_in(name).unwrap_or_else(Datatype::any));
            }
            Type::Defined(definition) => definition,
        };
        let derived = match self.known.get(&definition) {
            Some(Some(known)) => return Ok(known.clone()),
            Some(None) => Err(self
                .components
                .at(definition)
                .error("this type is defined by itself")),
            None => {
                self.budget.descend()?;
                self.known.insert(definition, None);
                self.derived(definition)
            }
        };
        let datatype = self.or_else(derived, Datatype::any)?;
        self.known.insert(definition, Some(datatype.clone()));
        Ok(datatype)
    }

    /// The simple type that `attribute` names, or that is defined inside.
    pub fn given(&mut self, place: Component, attribute: &str) -> Result<Option<Datatype>> {
        let given = self.components.given_type(place, attribute);
        self.or_else(given, || None)?
            .map(|of| self.simple(of, place))
            .transpose()
    }

    fn simple(&mut self, of: Type, user: Component) -> Result<Datatype> {
        if !self.is_lenient && (of == ANY_TYPE || self.components.complex(of).is_some()) {
            return Err(self
                .components
                .at(user)
                .error("a simple type is needed here, and this one is complex"));
        }
        self.datatype(of)
    }

    fn derived(&mut self, definition: Component) -> Result<Datatype> {
        let components = self.components;
        let Some(place) = components.derivation(definition)? else {
            return Ok(Datatype::any());
        };
        let derivation = components.at(place);
        let base = match (derivation.name(), components.at(definition).name()) {
            ("list", _) => {
                return self
                    .given(place, "itemType")?
                    .map(Datatype::list)
                    .ok_or_else(|| derivation.error("a list needs a type for its items"));
            }
            ("union", _) => {
                let members = components
                    .members(Type::Defined(definition))?
                    .into_iter()
                    .map(|member| self.simple(member, place));
                return members.collect::<Result<Vec<_>>>().map(Datatype::union);
            }
            (_, "simpleType") => self
                .given(place, "base")?
                .ok_or_else(|| derivation.error("a derivation needs a `base`"))?,
            _ => match parts(derivation).find(|part| part.name() == "simpleType") {
                Some(inner) => self.datatype(Type::Defined(place.to(inner)))?,
                None => self.datatype(components.given_type(place, "base")?.unwrap_or(ANY_TYPE))?,
            },
        };
        let is_facet = |part: &ElementRef<'_>| {
            !matches!(
                part.name(),
                "simpleType"
                    | "attribute"
                    | "attributeGroup"
                    | "anyAttribute"
                    | "group"
                    | "all"
                    | "choice"
                    | "sequence"
            )
        };
        let written: Vec<ElementRef<'_>> = parts(derivation).filter(is_facet).collect();
        let locations: Vec<Location> = written.iter().map(|element| element.location()).collect();
        let facets = written.iter().zip(&locations).map(|(element, location)| {
            element.required("value")?;
            Ok(Facet {
                name: element.name(),
                value: element.attribute("value").unwrap_or_default(),
                context: element,
                at: Some(location),
            })
        });
        base.restricted(&facets.collect::<Result<Vec<_>>>()?, Dialect::XmlSchema)
    }
}

/// A type under a declaration's `fixed` or `default`, with the text that stands in for none.
pub(super) fn constrained(
    datatype: &Datatype,
    declaration: ElementRef<'_>,
) -> Result<(Datatype, Option<Sample>)> {
    let (name, value) = match (
        declaration.attribute("fixed"),
        declaration.attribute("default"),
    ) {
        (None, None) => return Ok((datatype.clone(), None)),
        (Some(_), Some(_)) => {
            return Err(declaration.error("a declaration has `fixed` or `default`, not both"));
        }
        (Some(fixed), _) => ("fixed", fixed),
        (_, Some(default)) => ("default", default),
    };
    let only = datatype.fixed_to(&Facet {
        name,
        value,
        context: &declaration,
        at: Some(&declaration.location()),
    })?;
    let sample = only.first_listed().cloned();
    Ok((
        if name == "fixed" {
            only
        } else {
            datatype.clone()
        },
        sample,
    ))
}
