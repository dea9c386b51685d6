//! One start tag that Romeo may write, with what goes with it.

use super::assignments::Attributes;
use crate::schema::datatypes::{Fingerprint, Sample};
use crate::schema::grammar::{Bindings, Symbol, Term};

#[derive(Clone)]
pub(crate) struct WrittenTag {
    pub symbol: Symbol,
    /// The contents that go with this tag.
    pub content: Term,
    /// Samples. An XML Schema's own `xsi` attributes are in the label alone.
    pub attributes: Attributes,
    /// A sample for mere text in it, or for itself if it is a piece.
    pub text: Option<Sample>,
    /// The namespaces that a DTD lets him declare as he likes.
    pub declarations: Bindings,
    /// The bindings that it counts on from the elements around it.
    pub needs: Vec<Need>,
}

impl WrittenTag {
    pub fn bare(symbol: Symbol, content: Term) -> WrittenTag {
        WrittenTag {
            symbol,
            content,
            attributes: Vec::new(),
            text: None,
            declarations: Vec::new(),
            needs: Vec::new(),
        }
    }
}

/// A binding that must be in force at an element, or it fails a rule that does not let it declare that.
#[derive(Clone)]
pub(crate) struct Need {
    pub prefix: String,
    pub(super) namespace: String,
    pub(super) rule: Fingerprint,
    /// The tag has a name with this prefix. Otherwise Romeo might add an attribute that has.
    pub(super) is_certain: bool,
}
