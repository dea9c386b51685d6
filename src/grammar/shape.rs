//! An element's attributes and values together with its content: what Romeo has to keep to.
//!
//! A language that reads a document looks at none of this. It sees only the content's term.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::alphabet::Name;
use super::terms::{Grammar, Term};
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

impl Combination {
    pub fn of(self, parts: Vec<Term>, grammar: &mut Grammar) -> Term {
        match self {
            Combination::Sequence => grammar.sequence(&parts),
            Combination::Choice => grammar.choice(parts),
            Combination::Interleave => grammar.interleave(parts),
        }
    }
}

impl Shape {
    pub fn content(term: Term) -> Shape {
        Shape { read: term, written: term, form: None }
    }

    /// Text that a language reads as `read`.
    pub fn value(values: Arc<Values>, read: Term) -> Shape {
        Shape { read, written: Shape::written_text(&values, read), form: Some(Form::Value(values).into()) }
    }

    pub fn written_text(values: &Values, read: Term) -> Term {
        match (values.may_be_empty, values.sample()) {
            (true, "") => Term::EMPTY,
            (true, _) => read,
            (false, _) => Term::TEXT,
        }
    }

    pub fn attribute(names: AttributeNames, values: Arc<Values>) -> Shape {
        Shape { form: Some(Form::Attribute(names, values).into()), ..Shape::content(Term::EMPTY) }
    }

    /// Any attributes of these names with any values, and this content.
    pub fn with_any(names: AttributeNames, content: Term, grammar: &mut Grammar) -> Shape {
        let attributes = Shape::attribute(names, Values::any().into()).repeated(0, None, grammar);
        Shape::combined(Combination::Sequence, vec![attributes, Shape::content(content)], grammar)
    }

    pub fn combined(combination: Combination, mut parts: Vec<Shape>, grammar: &mut Grammar) -> Shape {
        if parts.len() == 1 {
            return parts.swap_remove(0);
        }
        let read = combination.of(parts.iter().map(|part| part.read).collect(), grammar);
        if parts.iter().all(|part| part.form.is_none()) {
            return Shape::content(read);
        }
        let written = combination.of(parts.iter().map(|part| part.written).collect(), grammar);
        Shape { read, written, form: Some(Form::Combined(combination, parts).into()) }
    }

    pub fn repeated(self, min: u64, max: Option<u64>, grammar: &mut Grammar) -> Shape {
        let (read, written) = (grammar.repeat(self.read, min, max), grammar.repeat(self.written, min, max));
        Shape {
            read,
            written,
            form: self.form.is_some().then(|| Form::Repeat { part: self, min, max }.into()),
        }
    }
}
