//! The names of attributes, and sets of them.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::base::ids::OrderedSet;
use crate::base::text::is_same_text;
use crate::xml::parser::XML_NAMESPACE;

#[derive(Debug, Clone, Eq, PartialOrd, Ord)]
pub(crate) struct AttributeName {
    pub namespace: String,
    pub local: String,
}

#[derive(Clone)]
pub(crate) enum AttributeNames {
    One(AttributeName),
    /// As in a DTD, which also fixes the prefix.
    Spelled(AttributeName, Arc<str>),
    Any,
    Namespace(String),
    Choice(Vec<AttributeNames>),
    Except(Box<AttributeNames>, Box<AttributeNames>),
}

impl AttributeName {
    pub fn new(namespace: &str, local: &str) -> AttributeName {
        AttributeName {
            namespace: namespace.to_owned(),
            local: local.to_owned(),
        }
    }

    #[inline]
    pub fn is(&self, namespace: &str, local: &str) -> bool {
        self.local == local && is_same_text(&self.namespace, namespace)
    }
}

impl PartialEq for AttributeName {
    #[inline]
    fn eq(&self, other: &AttributeName) -> bool {
        self.is(&other.namespace, &other.local)
    }
}

impl Hash for AttributeName {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.namespace.hash(state);
        self.local.hash(state);
    }
}

impl std::fmt::Display for AttributeName {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &*self.namespace {
            "" => f.write_str(&self.local),
            XML_NAMESPACE => write!(f, "xml:{}", self.local),
            namespace => write!(f, "{{{namespace}}}{}", self.local),
        }
    }
}

impl AttributeNames {
    pub fn except(self, unwanted: AttributeNames) -> AttributeNames {
        AttributeNames::Except(self.into(), unwanted.into())
    }

    #[inline]
    pub fn admits(&self, namespace: &str, local: &str) -> bool {
        match self {
            AttributeNames::One(own) | AttributeNames::Spelled(own, _) => own.is(namespace, local),
            AttributeNames::Any => true,
            AttributeNames::Namespace(own) => is_same_text(own, namespace),
            AttributeNames::Choice(options) => {
                options.iter().any(|option| option.admits(namespace, local))
            }
            AttributeNames::Except(wanted, unwanted) => {
                wanted.admits(namespace, local) && !unwanted.admits(namespace, local)
            }
        }
    }

    pub fn only(&self) -> Option<&AttributeName> {
        if let AttributeNames::One(name) | AttributeNames::Spelled(name, _) = self {
            Some(name)
        } else {
            None
        }
    }

    pub fn is_infinite(&self) -> bool {
        match self {
            AttributeNames::One(_) | AttributeNames::Spelled(..) => false,
            AttributeNames::Choice(options) => options.iter().any(AttributeNames::is_infinite),
            _ => true,
        }
    }

    /// One name for each kind that it tells apart. Those with an empty local part stand for all unmentioned
    /// names of their namespace, and the namespace `*` for all unmentioned namespaces.
    pub fn kinds(&self, into: &mut OrderedSet<AttributeName>) {
        match self {
            AttributeNames::One(name) | AttributeNames::Spelled(name, _) => {
                _ = into.insert(name.clone())
            }
            AttributeNames::Any => {
                into.extend(["", "*"].map(|namespace| AttributeName::new(namespace, "")))
            }
            AttributeNames::Namespace(namespace) => {
                _ = into.insert(AttributeName::new(namespace, ""))
            }
            AttributeNames::Choice(options) => {
                for option in options.iter() {
                    option.kinds(into);
                }
            }
            AttributeNames::Except(wanted, unwanted) => {
                for names in [wanted, unwanted].iter() {
                    names.kinds(into);
                }
            }
        }
    }

    pub fn overlaps(&self, other: &AttributeNames) -> bool {
        let mut kinds = OrderedSet::default();
        for names in [self, other].iter() {
            names.kinds(&mut kinds);
        }
        kinds.iter().any(|kind| {
            [self, other]
                .iter()
                .all(|names| names.admits(&kind.namespace, &kind.local))
        })
    }
}

impl std::fmt::Display for AttributeNames {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            AttributeNames::One(name) => name.fmt(f),
            AttributeNames::Spelled(_, spelled) => spelled.fmt(f),
            AttributeNames::Any => f.write_str("*"),
            AttributeNames::Namespace(namespace) => write!(f, "{{{namespace}}}*"),
            AttributeNames::Choice(options) => {
                write!(
                    f,
                    "({})",
                    options
                        .iter()
                        .map(ToString::to_string)
                        .collect::<Vec<_>>()
                        .join(" | ")
                )
            }
            AttributeNames::Except(wanted, unwanted) => write!(f, "({wanted} - {unwanted})"),
        }
    }
}
