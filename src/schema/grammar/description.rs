//! An element's attributes and values together with its content.
//!
//! A content's own term says only what `checks = "structure"` looks at. Its description says the rest.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::attribute_pattern::AttributeUse;
use super::attribute_rule::{AttributeRule, Notation};
use super::expression::Term;
use super::labels::Name;
use crate::base::error::Error;
use crate::schema::datatypes::{Datatype, Sample};
use crate::xml::parser::dtd::{Dtd, DtdName};

pub(crate) enum Description {
    Shape(Shape, Notation),
    /// Of a pattern that names no attribute, and so leaves them open.
    Values(Shape),
    /// Simple types, by `xsi:type`.
    ByType(FxHashMap<Option<Name>, Shape>),
    /// Its attributes are looked up when they are needed.
    Dtd(Arc<Dtd>, DtdName),
    /// It stands for a piece of text in a reply, and this is one.
    Piece(Sample),
    /// A part of what another content allows, with the DTD that declares that one, if any does.
    Narrowed {
        dtd: Option<(Arc<Dtd>, DtdName)>,
        cases: Arc<Cases>,
    },
}

impl Description {
    /// The DTD that declares the element, and the element's name there.
    pub fn dtd(&self) -> Option<(&Arc<Dtd>, DtdName)> {
        match self {
            Description::Dtd(dtd, name)
            | Description::Narrowed {
                dtd: Some((dtd, name)),
                ..
            } => Some((dtd, *name)),
            _ => None,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Shape {
    /// The content without attributes, and with a value as mere text.
    pub structure: Term,
    /// `None` where there are neither attributes nor values.
    pub form: Option<Arc<Form>>,
    pub has_value: bool,
    /// At least as many as the cases that it splits into, and as its forms with the shared ones written out.
    pub cases: u32,
    pub size: u32,
}

pub(crate) enum Form {
    /// With the text that stands in for none at all.
    Value(Datatype, Option<Sample>),
    Attribute(Arc<AttributeUse>),
    Combined(Combination, Vec<Shape>),
    Repeat {
        part: Shape,
        min: u64,
        max: Option<u64>,
    },
    /// RELAX NG does not allow what stood here. That counts only if the start can reach it.
    Forbidden(Error),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Combination {
    Sequence,
    Choice,
    Interleave,
}

/// An element is valid if it fits one of its cases.
pub(crate) struct Cases {
    pub list: Vec<Case>,
    /// Of simple content: its type, and its default.
    pub value: Option<(Datatype, Option<Sample>)>,
    /// It comes from a pattern, which does not speak of white space.
    pub is_pattern: bool,
}

#[derive(Clone)]
pub(crate) struct Case {
    /// `None` takes any attributes in a target, and gives none in a reply.
    pub rule: Option<Arc<AttributeRule>>,
    pub content: Term,
}
