//! An element's attributes and values together with its content: what Romeo has to keep to.
//!
//! A language that reads a document looks at none of this. It sees only the content's term.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::attribute_names::AttributeNames;
use super::expression::Term;
use super::labels::Name;
use super::values::Values;
use crate::xml::dtd::{Dtd, DtdName};

/// What a schema says of an element beyond the term for its content.
pub(crate) enum Description {
    Shape(Shape),
    /// A simple type's values, by `xsi:type`.
    ByType(FxHashMap<Option<Name>, Arc<Values>>),
    /// Its shape is made when it is needed.
    Dtd(Arc<Dtd>, DtdName),
}

#[derive(Clone)]
pub(crate) struct Shape {
    /// The content as a language reads it.
    pub read: Term,
    /// The content as Romeo may write it: with text where a value cannot be empty.
    pub written: Term,
    /// `None` where there are neither attributes nor values.
    pub form: Option<Arc<Form>>,
}

pub(crate) enum Form {
    Value(Arc<Values>),
    Attribute(AttributeNames, Arc<Values>),
    Combined(Combination, Vec<Shape>),
    Repeat { part: Shape, min: u64, max: Option<u64> },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Combination {
    Sequence,
    Choice,
    Interleave,
}
