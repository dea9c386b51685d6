//! The names of attributes, and sets of them.

use std::sync::Arc;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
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
        AttributeName { namespace: namespace.to_owned(), local: local.to_owned() }
    }
}

impl AttributeNames {
    pub fn except(self, unwanted: AttributeNames) -> AttributeNames {
        AttributeNames::Except(self.into(), unwanted.into())
    }

    pub fn admits(&self, name: &AttributeName) -> bool {
        match self {
            AttributeNames::One(own) | AttributeNames::Spelled(own, _) => own == name,
            AttributeNames::Any => true,
            AttributeNames::Namespace(namespace) => *namespace == name.namespace,
            AttributeNames::Choice(options) => options.iter().any(|option| option.admits(name)),
            AttributeNames::Except(wanted, unwanted) => wanted.admits(name) && !unwanted.admits(name),
        }
    }

    /// One of the names that passes `is_free`.
    pub fn sample(&self, is_free: &dyn Fn(&AttributeName) -> bool) -> Option<AttributeName> {
        let unnamed = |namespace: &str| {
            let locals = ["other", "another", "yet-another"];
            locals.into_iter().map(|local| AttributeName::new(namespace, local)).find(is_free)
        };
        match self {
            AttributeNames::One(name) | AttributeNames::Spelled(name, _) => {
                is_free(name).then(|| name.clone())
            }
            AttributeNames::Any => unnamed("").or_else(|| unnamed("urn:other")),
            AttributeNames::Namespace(namespace) => unnamed(namespace),
            AttributeNames::Choice(options) => options.iter().find_map(|option| option.sample(is_free)),
            AttributeNames::Except(wanted, unwanted) => {
                wanted.sample(&|name| is_free(name) && !unwanted.admits(name))
            }
        }
    }
}
