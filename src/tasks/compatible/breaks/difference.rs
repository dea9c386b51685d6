//! One way in which a new declaration seems to allow less than an old one, and how to show it.

use std::sync::Arc;

use super::model::BreakKind;
use crate::schema::datatypes::Sample;
use crate::schema::grammar::{AttributeName, Symbol};
use crate::schema::identity::KeyConstraint;

/// The name of a child, or `None` for text.
pub(super) type Child = Option<Symbol>;

#[derive(Clone)]
pub(super) struct Difference {
    pub kind: BreakKind,
    pub subject: Subject,
    /// What tells it from other differences of this kind and subject, such as a value.
    pub detail: String,
    /// What else decides which documents it breaks. Only the digest in its id has this.
    pub essence: String,
    /// The rest of a sentence that starts with "the new schema".
    pub claim: String,
    pub recipe: Recipe,
}

/// The part of an element that a difference is about.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Subject {
    Itself,
    /// Its local name.
    Child(String),
    Attribute(AttributeName),
}

/// Where an element has a value: in an attribute, or for `None` in its text.
pub(super) type Slot = Option<AttributeName>;

/// What to do to a smallest element so that it shows a difference.
#[derive(Clone)]
pub(super) enum Recipe {
    /// Nothing is known that would show it, and it may be no break.
    Unknown,
    /// It has these children in this order. Any others are not among the `bound` ones.
    Children {
        wanted: Vec<Child>,
        bound: Vec<Child>,
    },
    /// It has a child with this `xsi:type` and `xsi:nil`.
    Instance(Symbol),
    Text(Sample),
    /// Its content is just this, as it is written.
    Markup(String),
    /// It has these attributes, and not those that are `absent`.
    Attributes {
        present: Vec<(AttributeName, Sample)>,
        absent: Vec<AttributeName>,
    },
    /// Another element has the same value in that slot.
    EqualIds(Slot),
    /// The value in that slot is no ID.
    DanglingReference(Slot),
    /// Some reference leads to the value in that slot.
    ReferredId(Slot),
    /// Two elements that the constraint selects have equal fields.
    EqualKeys(Arc<KeyConstraint>),
    /// An element that it selects lacks a field.
    MissingField(Arc<KeyConstraint>),
    /// An element that it selects has fields that no key has.
    DanglingKey(Arc<KeyConstraint>),
    /// Any one of these may do.
    FirstOf(Vec<Recipe>),
}

impl Difference {
    pub fn new(
        kind: BreakKind,
        subject: Subject,
        claim: impl Into<String>,
        recipe: Recipe,
    ) -> Difference {
        Difference {
            kind,
            subject,
            detail: String::new(),
            essence: String::new(),
            claim: claim.into(),
            recipe,
        }
    }

    pub fn with_essence(self, essence: impl Into<String>) -> Difference {
        Difference {
            essence: essence.into(),
            ..self
        }
    }

    pub fn with_detail(self, detail: impl Into<String>) -> Difference {
        Difference {
            detail: detail.into(),
            ..self
        }
    }
}
