//! Builds shapes, and with them the terms for their contents.

use std::sync::Arc;

use super::attribute_names::AttributeNames;
use super::description::{Combination, Form, Shape};
use super::expression::{ContentId, Term};
use super::labels::Test;
use super::terms::Grammar;
use super::values::Values;
use crate::xml::XSI_NAMESPACE;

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

impl Grammar {
    /// Any attributes, elements and text. A pattern's `#any` has no `xsi` attributes.
    pub fn any_content(&mut self, has_xsi: bool) -> ContentId {
        if let Some(content) = self.any_contents[usize::from(has_xsi)] {
            return content;
        }
        let content = self.declare_content();
        let element = self.element(Test::Any, content);
        let child = self.choice(vec![element, Term::TEXT]);
        let children = self.any_number(child);
        let names = if has_xsi {
            AttributeNames::Any
        } else {
            AttributeNames::Any.except(AttributeNames::Namespace(XSI_NAMESPACE.into()))
        };
        let shape = Shape::with_any(names, children, self);
        self.define_shape(content, shape);
        *self.any_contents[usize::from(has_xsi)].insert(content)
    }
}
