//! What a DTD declares.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::error::{Error, Location, Result};
use crate::base::frontend::Control;
use crate::base::ids::{Interner, OrderedMap, id_type};
use crate::xml::parser::identifier::ExternalId;

id_type! {
    /// An element name as a DTD spells it.
    DtdName
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Dtd {
    pub names: Interner<DtdName, Box<str>>,
    pub elements: OrderedMap<DtdName, Content>,
    /// Where the elements are declared, if the resolver asks for that.
    pub element_locations: FxHashMap<DtdName, Location>,
    /// The groups and names of all content models. Parts precede the groups that hold them.
    pub particles: Vec<Particle>,
    pub attributes: FxHashMap<DtdName, OrderedMap<Arc<str>, Attribute>>,
    pub entities: FxHashMap<Box<str>, Entity>,
    pub parameter_entities: FxHashMap<Box<str>, ParameterEntity>,
    /// The entities and elements declared in the internal subset itself. A standalone document relies on no others.
    pub own_entities: FxHashSet<Box<str>>,
    pub own_elements: FxHashSet<DtdName>,
    /// A parameter entity that could not be read, without which the DTD cannot serve as a schema.
    pub unread: Option<Error>,
    /// The first validity constraint that the declarations themselves break.
    pub violation: Option<Error>,
    /// The same for the declarations of attributes and notations, as far as it shows at once.
    pub attribute_violation: Option<Error>,
    /// Each with its identifier, unless that is made from a file which must not be quoted.
    pub notations: FxHashMap<Box<str>, Option<ExternalId>>,
    pub has_unparsed_entities: bool,
    /// The start of the first of its files that declares XML 1.1.
    pub file_of_xml_1_1: Option<Location>,
    pub named_notations: Vec<NamedNotation>,
}

/// A place that names a notation, which may be declared later.
#[derive(Debug, Clone)]
pub(crate) struct NamedNotation {
    pub name: Box<str>,
    /// The element whose attribute names it, or `None` if an entity does.
    pub element: Option<DtdName>,
    /// The error if it is never declared.
    pub undeclared: Error,
}

#[derive(Debug, Clone)]
pub(crate) enum Content {
    Empty,
    Any,
    Mixed(Vec<DtdName>),
    /// An index into `particles`.
    Children(usize),
}

#[derive(Debug, Clone)]
pub(crate) enum Particle {
    Name(DtdName),
    Sequence(Vec<usize>),
    Choice(Vec<usize>),
    Repeated {
        part: usize,
        optional: bool,
        repeatable: bool,
    },
}

#[derive(Debug, Clone)]
pub(crate) struct Attribute {
    pub name: Arc<str>,
    pub kind: AttributeKind,
    pub presence: Presence,
    /// Where it is declared, if the resolver asks for that.
    pub location: Option<Box<Location>>,
    /// It is declared in the internal subset itself.
    pub is_own: bool,
    /// A file that its name or its listed values may come from, and that messages must not quote.
    pub quoted_file: Option<Arc<str>>,
    /// The value of an element that leaves it out, or why that cannot be had.
    pub default: Option<Result<Arc<str>>>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum AttributeKind {
    Cdata,
    /// By its keyword, such as `IDREFS`.
    Tokenized(&'static str),
    /// With a space after each value.
    Enumeration(String),
    Notation(String),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Presence {
    Required,
    Optional,
    Fixed,
}

#[derive(Debug, Clone)]
pub(crate) enum Entity {
    Internal(Arc<str>),
    External(ExternalId),
    Unparsed(Arc<UnparsedEntity>),
    /// Its value or its identifier was made from the text of this file, which must not reach a document.
    Withheld {
        file: Arc<str>,
    },
}

/// A file that is not XML, such as a picture. Only attributes can name it.
#[derive(Debug)]
pub(crate) struct UnparsedEntity {
    pub id: ExternalId,
    pub notation: Box<str>,
}

#[derive(Debug, Clone)]
pub(crate) enum ParameterEntity {
    Internal {
        text: Arc<str>,
        quoted_file: Option<Arc<str>>,
    },
    External(ExternalId),
    Withheld {
        file: Arc<str>,
    },
}

/// The refusal to let a file's text into a document.
pub(crate) fn withheld(what: &str, file: &str) -> Error {
    Error::input(format!(
        "{what} takes its text from the file `{file}`; pass {external_entities_option} if you trust this document to read files",
        external_entities_option = Control::Option("external_entities")
    ))
}

impl Attribute {
    pub fn default(&self) -> Result<Option<Arc<str>>> {
        self.default.clone().transpose()
    }

    /// Whether its value loses outer and repeated spaces.
    pub fn is_tokenized(&self) -> bool {
        self.kind != AttributeKind::Cdata
    }
}

impl Entity {
    /// The replacement text of the entity `name` in an attribute's value.
    pub fn in_attribute(&self, name: &str) -> Result<Arc<str>> {
        match self {
            Entity::Internal(text) => Ok(text.clone()),
            Entity::Withheld { file } => Err(withheld(&format!("the entity `&{name};`"), file)),
            Entity::External(_) | Entity::Unparsed(_) => Err(Error::input(format!(
                "the external entity `&{name};` cannot stand in an attribute's value"
            ))),
        }
    }
}

impl Dtd {
    pub fn attributes_of<'a>(
        &'a self,
        element: &str,
    ) -> impl Iterator<Item = &'a Attribute> + use<'a> {
        self.names
            .find(element)
            .and_then(|name| self.attributes.get(&name))
            .into_iter()
            .flat_map(OrderedMap::values)
    }

    /// Of two declarations the first one counts, and only that one is kept.
    pub fn attribute(&self, element: &str, name: &str) -> Option<&Attribute> {
        self.attributes.get(&self.names.find(element)?)?.get(name)
    }

    /// Whether an element has element content by a declaration outside the internal subset.
    pub fn has_outside_element_content(&self, element: &str) -> bool {
        self.names.find(element).is_some_and(|name| {
            matches!(self.elements.get(&name), Some(Content::Children(_)))
                && !self.own_elements.contains(&name)
        })
    }

    /// The first validity constraint that the declarations break. Those of attributes count only if asked for.
    pub fn first_violation(&self, with_attributes: bool) -> Option<Error> {
        match &self.violation {
            None if with_attributes => self.attribute_violation(),
            violation => violation.clone(),
        }
    }

    /// The first validity constraint that the declarations of attributes and notations break.
    pub fn attribute_violation(&self) -> Option<Error> {
        let fault = |NamedNotation {
                         name,
                         element,
                         undeclared,
                     }: &NamedNotation| {
            if let Some(element) = element
                && matches!(self.elements.get(element), Some(Content::Empty))
            {
                let message = format!(
                    "the `EMPTY` element `{}` cannot have a notation",
                    self.names[*element]
                );
                return Some(Error::input(message).moved_to(undeclared.location().cloned()));
            }
            (!self.notations.contains_key(name)).then(|| undeclared.clone())
        };
        self.attribute_violation
            .clone()
            .or_else(|| self.named_notations.iter().find_map(fault))
    }

    pub fn declares_element(&self, element: &str) -> bool {
        self.names
            .find(element)
            .is_some_and(|name| self.elements.contains_key(&name))
    }
}
