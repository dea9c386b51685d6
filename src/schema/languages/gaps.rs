//! Where jwin and another validator may differ on a schema: in parts that jwin could not apply, and in parts that others refuse.

use crate::base::error::{Cause, Error, ErrorKind, Location};

/// Some elements or attributes that a schema may hold to more than jwin knows.
#[derive(Clone, PartialEq)]
pub(crate) struct Gap {
    pub namespace: String,
    /// The one local name that is meant. `None` means the whole namespace.
    pub local: Option<String>,
    pub reach: Reach,
    /// Why, as a clause.
    pub reason: String,
}

/// Which wildcards of a schema take names of some namespace, and look for their declarations.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Reach {
    /// A lax one lets an element pass whose declaration is not known.
    pub passes_elements: bool,
    /// The same for an attribute.
    pub passes_attributes: bool,
    /// A strict one refuses such a name, although the schema may allow it.
    pub refuses_names: bool,
}

impl Gap {
    /// Whether an element of this name may have passed unchecked.
    pub fn hides_element(&self, namespace: &str, local: &str) -> bool {
        self.reach.passes_elements
            && self.namespace == namespace
            && self.local.as_ref().is_none_or(|own| own == local)
    }

    /// The same for an attribute.
    pub fn hides_attribute(&self, namespace: &str) -> bool {
        self.reach.passes_attributes && self.namespace == namespace
    }

    /// The refusal to say yes of something that this gap hides.
    pub fn error(&self, subject: &str) -> Error {
        let message = format!("cannot tell whether {subject} is valid: {}", self.reason);
        Error::new(ErrorKind::Limit, message).because(Cause::UnreadSchema)
    }
}

/// A content model in which two particles compete for one child, or which is too large to tell.
#[derive(Clone)]
pub(crate) struct Ambiguity {
    /// The name of the type, or of the element that it belongs to.
    pub owner: String,
    /// The child's local name. It is `*` if two wildcards compete, and `None` if the model is too large.
    pub child: Option<String>,
    pub location: Location,
}

impl Ambiguity {
    /// What is wrong, as a clause.
    pub fn in_words(&self) -> String {
        let owner = &self.owner;
        match &self.child {
            Some(child) => format!(
                "the content of `{owner}` can take <{child}> at two places, which breaks Unique Particle Attribution, so other validators refuse the schema"
            ),
            None => format!(
                "the content of `{owner}` is too large to tell whether other validators refuse it as ambiguous"
            ),
        }
    }
}
