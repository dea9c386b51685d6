//! Which attributes may stand together.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::attribute_names::{AttributeName, AttributeNames};
use crate::base::error::Location;
use crate::base::ids::OrderedSet;
use crate::schema::datatypes::{Context, Datatype, Fingerprint, Sample};
use crate::xml::parser::Given;

pub(crate) struct AttributeUse {
    pub names: AttributeNames,
    pub datatype: Datatype,
    /// Only keys and references see it.
    pub default: Option<Sample>,
    pub fingerprint: Fingerprint,
    /// Where a RELAX NG schema has it. The other languages keep that with the content.
    pub location: Option<Location>,
}

impl AttributeUse {
    pub fn new(names: AttributeNames, datatype: Datatype, default: Option<Sample>) -> AttributeUse {
        let namespace = names.only().map_or("", |name| &name.namespace);
        let fingerprint = Fingerprint::of(&format!("{names} {namespace} {}", datatype.fingerprint));
        AttributeUse {
            names,
            datatype,
            default,
            fingerprint,
            location: None,
        }
    }

    fn takes(&self, given: &Given<'_>, context: &dyn Context) -> bool {
        self.names.admits(given.namespace, given.local)
            && self.datatype.allows(given.value, context)
    }
}

impl PartialEq for AttributeUse {
    fn eq(&self, other: &AttributeUse) -> bool {
        self.fingerprint == other.fingerprint
    }
}

impl Eq for AttributeUse {}

impl Hash for AttributeUse {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.fingerprint.hash(state);
    }
}

/// No two parts of a group admit the same name; RELAX NG asks for that in its section 7.3.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum AttributePattern {
    Empty,
    NotAllowed,
    One(Arc<AttributeUse>),
    /// At least one attribute, each of one of these.
    Several(Arc<[Arc<AttributeUse>]>),
    Group(Arc<[AttributePattern]>),
    Choice(Arc<[AttributePattern]>),
}

use AttributePattern::{Choice, Empty, Group, NotAllowed, One, Several};

impl AttributePattern {
    pub fn group(parts: impl IntoIterator<Item = AttributePattern>) -> AttributePattern {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Empty => {}
                NotAllowed => return NotAllowed,
                Group(inner) => flat.extend(inner.iter().cloned()),
                _ => flat.push(part),
            }
        }
        if flat.len() > 1 {
            Group(flat.into())
        } else {
            flat.pop().unwrap_or(Empty)
        }
    }

    pub fn choice(options: impl IntoIterator<Item = AttributePattern>) -> AttributePattern {
        let mut flat = OrderedSet::default();
        for option in options {
            match option {
                NotAllowed => {}
                Choice(inner) => flat.extend(inner.iter().cloned()),
                _ => _ = flat.insert(option),
            }
        }
        if flat.len() > 1 {
            Choice(flat.into_iter().collect())
        } else {
            flat.pop().unwrap_or(NotAllowed)
        }
    }

    pub fn allows_none(&self) -> bool {
        match self {
            Empty => true,
            NotAllowed | One(_) | Several(_) => false,
            Group(parts) => parts.iter().all(AttributePattern::allows_none),
            Choice(options) => options.iter().any(AttributePattern::allows_none),
        }
    }

    pub fn uses(&self) -> Vec<&Arc<AttributeUse>> {
        match self {
            Empty | NotAllowed => Vec::new(),
            One(only) => vec![only],
            Several(uses) => uses.iter().collect(),
            Group(parts) | Choice(parts) => parts.iter().flat_map(AttributePattern::uses).collect(),
        }
    }

    /// The most of these attributes that it can take, or `None` if it lacks one.
    ///
    /// **Claim: they are valid exactly if it can take all.** The parts of a group never compete for an
    /// attribute, so each may take as many as it can.
    pub fn most_taken(&self, given: &[Given<'_>], context: &dyn Context) -> Option<usize> {
        match self {
            Empty => Some(0),
            NotAllowed => None,
            One(only) => given
                .iter()
                .any(|given| only.takes(given, context))
                .then_some(1),
            Several(uses) => Some(
                given
                    .iter()
                    .filter(|given| uses.iter().any(|own| own.takes(given, context)))
                    .count(),
            )
            .filter(|&count| count > 0),
            Group(parts) => parts
                .iter()
                .map(|part| part.most_taken(given, context))
                .sum(),
            Choice(options) => options
                .iter()
                .filter_map(|option| option.most_taken(given, context))
                .max(),
        }
    }

    /// What the other attributes must be, beside one of this name whose value `fits` some uses.
    pub fn after(
        &self,
        name: &AttributeName,
        fits: &dyn Fn(&AttributeUse) -> bool,
    ) -> AttributePattern {
        let takes =
            |own: &Arc<AttributeUse>| own.names.admits(&name.namespace, &name.local) && fits(own);
        match self {
            One(only) if takes(only) => Empty,
            Several(uses) if uses.iter().any(takes) => {
                AttributePattern::choice([self.clone(), Empty])
            }
            Empty | NotAllowed | One(_) | Several(_) => NotAllowed,
            Choice(options) => {
                AttributePattern::choice(options.iter().map(|option| option.after(name, fits)))
            }
            Group(parts) => AttributePattern::choice((0..parts.len()).map(|index| {
                match parts[index].after(name, fits) {
                    NotAllowed => NotAllowed,
                    taker => AttributePattern::group(
                        [&parts[..index], &[taker], &parts[index + 1..]].concat(),
                    ),
                }
            })),
        }
    }

    /// The same, where no attribute of this name is left to come.
    pub fn without(&self, name: &AttributeName) -> AttributePattern {
        match self {
            One(only) if only.names.only() == Some(name) => NotAllowed,
            Group(parts) => AttributePattern::group(parts.iter().map(|part| part.without(name))),
            Choice(options) => {
                AttributePattern::choice(options.iter().map(|option| option.without(name)))
            }
            _ => self.clone(),
        }
    }

    pub fn write_canonical(&self, text: &mut String) {
        let sign = match self {
            Empty => "e",
            NotAllowed => "n",
            One(_) => "1",
            Several(_) => "+",
            Group(_) => "&",
            Choice(_) => "|",
        };
        text.extend([sign, "("]);
        match self {
            Group(parts) | Choice(parts) => {
                for part in parts.iter() {
                    part.write_canonical(text);
                }
            }
            _ => {
                for own in self.uses() {
                    text.push_str(&own.fingerprint.to_string());
                }
            }
        }
        text.push(')');
    }
}
