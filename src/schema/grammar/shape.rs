//! Builds shapes, and with them the terms for their structure.

use super::attribute_names::AttributeNames;
use super::attribute_pattern::AttributeUse;
use super::attribute_rule::Notation;
use super::description::{Combination, Description, Form, Shape};
use super::expression::{ContentId, Term};
use super::labels::Test;
use super::terms::Grammar;
use crate::base::error::{Error, ErrorKind, Location, Result};
use crate::schema::datatypes::{Datatype, Sample};

const MOST_CASES: u32 = 4_096;
const MOST_FORMS: u32 = 1 << 20;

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
        Shape {
            structure: term,
            form: None,
            has_value: false,
            cases: 1,
            size: 0,
        }
    }

    fn single(form: Form, structure: Term) -> Shape {
        Shape {
            structure,
            has_value: matches!(form, Form::Value(..)),
            form: Some(form.into()),
            cases: 1,
            size: 1,
        }
    }

    pub fn value(datatype: Datatype, default: Option<Sample>, structure: Term) -> Shape {
        Shape::single(Form::Value(datatype, default), structure)
    }

    pub fn attribute(names: AttributeNames, datatype: Datatype, default: Option<Sample>) -> Shape {
        Shape::single(
            Form::Attribute(AttributeUse::new(names, datatype, default).into()),
            Term::EMPTY,
        )
    }

    pub fn attribute_at(names: AttributeNames, datatype: Datatype, location: &Location) -> Shape {
        let used = AttributeUse {
            location: Some(location.clone()),
            ..AttributeUse::new(names, datatype, None)
        };
        Shape::single(Form::Attribute(used.into()), Term::EMPTY)
    }

    pub fn forbidden(error: Error) -> Shape {
        Shape::single(Form::Forbidden(error), Term::EMPTY)
    }

    pub fn combined(
        combination: Combination,
        mut parts: Vec<Shape>,
        grammar: &mut Grammar,
    ) -> Shape {
        let is_choice = combination == Combination::Choice;
        parts.retain(|part| {
            if is_choice {
                part.structure != Term::NOTHING
            } else {
                part.structure != Term::EMPTY || part.form.is_some()
            }
        });
        if parts.len() == 1 {
            return parts.swap_remove(0);
        }
        let structure = combination.of(parts.iter().map(|part| part.structure).collect(), grammar);
        if structure == Term::NOTHING || parts.iter().all(|part| part.form.is_none()) {
            return Shape::content(structure);
        }
        let described = parts.iter().filter(|part| {
            part.form.is_some() && !matches!(part.form.as_deref(), Some(Form::Value(..)))
        });
        let cases = match structure {
            Term::EMPTY if parts.iter().all(|part| !part.has_value) => 1,
            _ => described.map(|part| part.cases).fold(
                1,
                if is_choice {
                    u32::saturating_add
                } else {
                    u32::saturating_mul
                },
            ),
        };
        let size = parts
            .iter()
            .map(|part| part.size)
            .fold(1, u32::saturating_add);
        Shape {
            structure,
            has_value: parts.iter().any(|part| part.has_value),
            form: Some(Form::Combined(combination, parts).into()),
            cases,
            size,
        }
    }

    pub fn repeated(self, min: u64, max: Option<u64>, grammar: &mut Grammar) -> Shape {
        let structure = grammar.repeat(self.structure, min, max);
        if self.form.is_none() || max == Some(0) {
            return Shape::content(structure);
        }
        if (min, max) == (1, Some(1)) {
            return self;
        }
        let cases = self
            .cases
            .saturating_add(u32::from(structure != Term::EMPTY));
        let size = self.size.saturating_add(1);
        Shape {
            structure,
            has_value: self.has_value,
            form: Some(
                Form::Repeat {
                    part: self,
                    min,
                    max,
                }
                .into(),
            ),
            cases,
            size,
        }
    }

    /// Cases are split only when they are needed, and by then it is too late to refuse.
    pub fn check_size(&self) -> Result<()> {
        let passed = |what, limit| {
            Err(Error::new(
                ErrorKind::Limit,
                format!("{what} passed the limit of {limit}"),
            ))
        };
        if self.cases > MOST_CASES {
            return passed(
                "the ways in which one element's attributes select its content",
                MOST_CASES,
            );
        }
        if self.size > MOST_FORMS {
            passed("the attributes and values of one element", MOST_FORMS)
        } else {
            Ok(())
        }
    }
}

impl Grammar {
    /// Whether this is the content of an element that a wildcard of XML Schema skips.
    pub fn is_skipped(&self, content: ContentId) -> bool {
        self.any_contents[1] == Some(content)
    }

    /// Any elements and text, as in a pattern's `#any`; or, as under a wildcard that skips, any attributes too.
    pub fn any_content(&mut self, is_skipped: bool) -> ContentId {
        if let Some(content) = self.any_contents[usize::from(is_skipped)] {
            return content;
        }
        let content = self.declare_content();
        let element = self.element(Test::Any, content);
        let child = self.choice(vec![element, Term::TEXT]);
        let children = Shape::content(self.any_number(child));
        self.define_content(content, children.structure);
        let description = if is_skipped {
            let attributes = Shape::attribute(AttributeNames::Any, Datatype::any(), None)
                .repeated(0, None, self);
            Description::Shape(
                Shape::combined(Combination::Sequence, vec![attributes, children], self),
                Notation::RelaxNg,
            )
        } else {
            Description::Values(children)
        };
        self.describe(content, description.into());
        *self.any_contents[usize::from(is_skipped)].insert(content)
    }
}
