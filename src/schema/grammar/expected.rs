//! What a schema allows at the place of a fault.

use std::fmt;

/// One thing that a schema would have allowed at the place of a fault. It displays as it does in a message.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Expected {
    /// An element of this name. If the faulty element has the same local name, the
    /// attributes that tell the two apart follow the name.
    Element(String),
    /// Any of the elements that these words describe.
    Wildcard(String),
    /// Text of any kind.
    Text,
    /// The end of the element or of the document.
    End,
    /// A value of the type that this describes.
    Value(String),
    /// An attribute of this name, or any of those that these words describe.
    Attribute(String),
    /// Anything else, in words.
    Other(String),
}

impl Expected {
    /// The same things in the order of their words, and each only once.
    pub(crate) fn sorted(mut list: Vec<Expected>) -> Vec<Expected> {
        list.sort_by_cached_key(Expected::to_string);
        list.dedup();
        list
    }
}

impl fmt::Display for Expected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Expected::Element(name) => write!(f, "<{name}>"),
            Expected::Text => f.write_str("text"),
            Expected::End => f.write_str("the end"),
            Expected::Wildcard(words)
            | Expected::Value(words)
            | Expected::Attribute(words)
            | Expected::Other(words) => f.write_str(words),
        }
    }
}
