//! Whether a text is valid.

use std::borrow::Cow;

use super::datatype::{Bound, Datatype, Role, Sample, Variety};
use super::lexical;
use super::regex::Regex;
use super::value::{Primitive, Value};
use crate::xml::parser::dtd::Entity;
use crate::xml::parser::{ElementRef, Reader, XML_NAMESPACE};

/// Where a text stands.
pub(crate) trait Context {
    /// The empty prefix always has one, if only the empty namespace.
    fn namespace(&self, prefix: &str) -> Option<&str>;
    fn has_unparsed_entity(&self, name: &str) -> bool;
}

/// Entities are among the names that only `ids_fit` speaks of.
impl Context for Sample {
    fn namespace(&self, prefix: &str) -> Option<&str> {
        match prefix {
            "" => Some(""),
            "xml" => Some(XML_NAMESPACE),
            _ => self.namespace.as_deref(),
        }
    }

    fn has_unparsed_entity(&self, _: &str) -> bool {
        true
    }
}

/// A schema cannot know a document's entities.
impl Context for ElementRef<'_> {
    fn namespace(&self, prefix: &str) -> Option<&str> {
        self.namespace_of_prefix(prefix)
    }

    fn has_unparsed_entity(&self, _: &str) -> bool {
        true
    }
}

impl Context for Reader<'_> {
    fn namespace(&self, prefix: &str) -> Option<&str> {
        self.tag().namespace_of_prefix(prefix)
    }

    fn has_unparsed_entity(&self, name: &str) -> bool {
        self.doctype().is_some_and(|doctype| {
            matches!(doctype.dtd.entities.get(name), Some(Entity::Unparsed(_)))
        })
    }
}

/// The rule of a datatype that a text breaks.
#[derive(Clone, Copy)]
pub(super) enum Broken<'a> {
    Spelling,
    Entity,
    Item,
    Excepted,
    Enumeration,
    Pattern(&'a Regex),
    Bound(&'a Bound),
    Count(&'static str, u64),
}

impl Datatype {
    #[inline]
    pub fn allows(&self, text: &str, context: &dyn Context) -> bool {
        self.is_universal || self.check(text, context).is_ok()
    }

    pub fn allows_sample(&self, sample: &Sample) -> bool {
        self.allows(&sample.text, sample)
    }

    pub fn allows_empty(&self) -> bool {
        self.allows_sample(&Sample::default())
    }

    pub fn value<'a>(&self, text: &'a str, context: &dyn Context) -> Option<Value<'a>> {
        self.check(text, context).ok()
    }

    pub(super) fn check<'a>(
        &self,
        text: &'a str,
        context: &dyn Context,
    ) -> Result<Value<'a>, Broken<'_>> {
        match self.normalised(text, context) {
            Cow::Borrowed(text) => self.check_normalised(text, context),
            Cow::Owned(text) => self.check_normalised(&text, context).map(Value::into_owned),
        }
    }

    #[inline]
    fn normalised<'a>(&self, text: &'a str, context: &dyn Context) -> Cow<'a, str> {
        match (self.facets.white_space, &self.variety) {
            (Some(white_space), _) => white_space.apply(text),
            // A union's own patterns see the text as the member that takes it does.
            (None, Variety::Union(members)) if !self.facets.patterns.is_empty() => {
                let member = members.iter().find(|member| member.allows(text, context));
                member.map_or(text.into(), |member| member.normalised(text, context))
            }
            (None, _) => text.into(),
        }
    }

    fn check_normalised<'a>(
        &self,
        text: &'a str,
        context: &dyn Context,
    ) -> Result<Value<'a>, Broken<'_>> {
        let value = match &self.variety {
            Variety::Atomic(_, spelling, _) if !spelling.allows(text) => {
                return Err(Broken::Spelling);
            }
            Variety::Atomic(.., Role::Entity) if !context.has_unparsed_entity(text) => {
                return Err(Broken::Entity);
            }
            Variety::Atomic(primitive, spelling, _) => {
                lexical::parse(*primitive, *spelling, text, |prefix| {
                    context.namespace(prefix)
                })
                .ok_or(Broken::Spelling)?
            }
            Variety::List(item) => Value::List(
                words(text)
                    .map(|word| item.value(word, context))
                    .collect::<Option<_>>()
                    .ok_or(Broken::Item)?,
            ),
            Variety::Union(members) => members
                .iter()
                .find_map(|member| member.value(text, context))
                .ok_or(Broken::Spelling)?,
            Variety::Except(_, unwanted) if unwanted.allows(text, context) => {
                return Err(Broken::Excepted);
            }
            Variety::Except(wanted, _) => wanted.value(text, context).ok_or(Broken::Spelling)?,
            Variety::Tokens(tokens)
                if tokens
                    .1
                    .accepts(words(text), |wanted, word| wanted.allows(word, context)) =>
            {
                Value::Text(Primitive::String, text.into())
            }
            Variety::Tokens(_) => return Err(Broken::Spelling),
        };
        self.check_value(&value)?;
        match self
            .facets
            .patterns
            .iter()
            .find(|pattern| !pattern.matches(text))
        {
            Some(pattern) => Err(Broken::Pattern(pattern)),
            None => Ok(value),
        }
    }

    /// The facets that do not look at the spelling.
    #[inline]
    pub(super) fn check_value(&self, value: &Value<'_>) -> Result<(), Broken<'_>> {
        let facets = &self.facets;
        if facets
            .enumeration
            .as_ref()
            .is_some_and(|values| !values.contains_key(value))
        {
            return Err(Broken::Enumeration);
        }
        if let Some(bound) = facets.bounds().find(|bound| !bound.admits(value)) {
            return Err(Broken::Bound(bound));
        }
        let at_most = |facet, most: Option<u64>, count: u64| {
            most.filter(|&most| count > most)
                .map_or(Ok(()), |most| Err(Broken::Count(facet, most)))
        };
        if let Value::Decimal(number) = value {
            at_most("totalDigits", facets.total_digits, number.digits() as u64)?;
            at_most(
                "fractionDigits",
                facets.fraction_digits,
                number.fraction.len() as u64,
            )?;
        }
        if (facets.min_length > 0 || facets.max_length.is_some())
            && let Some(length) = value.length()
        {
            at_most("maxLength", facets.max_length, length)?;
            if length < facets.min_length {
                return Err(Broken::Count("minLength", facets.min_length));
            }
        }
        Ok(())
    }

    /// Visits the IDs and the references in a valid text.
    pub fn visit_names(
        &self,
        text: &str,
        context: &dyn Context,
        visit: &mut dyn FnMut(Role, &str),
    ) {
        match &self.variety {
            Variety::Atomic(.., Role::Plain) | Variety::Tokens(_) => {}
            Variety::Atomic(.., role) => visit(*role, text.trim_ascii()),
            Variety::List(item) => {
                for word in text.split_ascii_whitespace() {
                    item.visit_names(word, context, visit);
                }
            }
            Variety::Except(wanted, _) => wanted.visit_names(text, context, visit),
            Variety::Union(members) => {
                if let Some(member) = members.iter().find(|member| member.allows(text, context)) {
                    member.visit_names(text, context, visit);
                }
            }
        }
    }
}

pub(super) fn words(collapsed: &str) -> impl Iterator<Item = &str> {
    collapsed.split(' ').filter(|word| !word.is_empty())
}
