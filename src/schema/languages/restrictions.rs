//! What RELAX NG's section 7 asks of attributes and values. Patterns in game files keep to the same.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::schema::datatypes::{Datatype, Tokens};
use crate::schema::grammar::{
    AttributeName, AttributeNames, AttributeUse, Combination, Expression, Form, Grammar, Shape,
    Term,
};

/// What stands around a pattern for a value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Inside {
    Attribute,
    Except,
}

fn forbidden<T>(what: &str, place: &str) -> Result<T> {
    Err(Error::input(format!("{what} cannot stand in {place}")))
}

/// The texts that a pattern allows.
pub(crate) fn datatype_of(
    shape: &Shape,
    inside: Inside,
    grammar: &Grammar,
    budget: &Budget,
) -> Result<Datatype> {
    budget.descend()?;
    shape.check_size()?;
    let place = if inside == Inside::Attribute {
        "an attribute"
    } else {
        "`except`"
    };
    let in_attribute = inside == Inside::Attribute;
    match shape.form.as_deref() {
        None if shape.structure == Term::NOTHING => Ok(Datatype::nothing()),
        None if grammar
            .trees(shape.structure)
            .iter()
            .any(|&tree| matches!(grammar.expression(tree), Expression::Element(..))) =>
        {
            forbidden("an element", place)
        }
        None if !in_attribute => forbidden("`text` or `empty`", place),
        None => Ok(if shape.structure == Term::EMPTY {
            Datatype::blank()
        } else {
            Datatype::any()
        }),
        Some(Form::Forbidden(error)) => Err(error.clone()),
        Some(Form::Attribute(_)) => forbidden("an attribute", place),
        Some(Form::Value(datatype, _)) if datatype.is_token_list() && !in_attribute => {
            forbidden("a list", place)
        }
        Some(Form::Value(datatype, _)) => Ok(datatype.clone()),
        Some(Form::Combined(Combination::Choice, parts)) => parts
            .iter()
            .map(|part| datatype_of(part, inside, grammar, budget))
            .collect::<Result<Vec<_>>>()
            .map(Datatype::union),
        Some(Form::Repeat {
            part,
            min: 0,
            max: Some(1),
        }) if in_attribute => Ok(Datatype::union([
            datatype_of(part, inside, grammar, budget)?,
            Datatype::blank(),
        ])),
        Some(Form::Combined(..) | Form::Repeat { .. }) => {
            forbidden("a sequence of values outside a list", place)
        }
    }
}

/// The type of a `list` around this pattern.
pub(crate) fn list_of(shape: &Shape, budget: &Budget) -> Result<Datatype> {
    shape.check_size()?;
    tokens_of(shape, budget).map(Datatype::tokens)
}

fn tokens_of(shape: &Shape, budget: &Budget) -> Result<Tokens<Datatype>> {
    budget.descend()?;
    let all = |parts: &[Shape]| {
        parts
            .iter()
            .map(|part| tokens_of(part, budget))
            .collect::<Result<Vec<_>>>()
    };
    let optional = |tokens| Tokens::Choice(vec![tokens, Tokens::Sequence(Vec::new())]);
    match shape.form.as_deref() {
        None if shape.structure == Term::EMPTY => Ok(Tokens::Sequence(Vec::new())),
        None if shape.structure == Term::NOTHING => Ok(Tokens::Choice(Vec::new())),
        None => forbidden("an element or `text`", "a list"),
        Some(Form::Forbidden(error)) => Err(error.clone()),
        Some(Form::Attribute(_)) => forbidden("an attribute", "a list"),
        Some(Form::Value(datatype, _)) if datatype.is_token_list() => forbidden("a list", "a list"),
        Some(Form::Value(datatype, _)) => Ok(Tokens::One(datatype.clone())),
        Some(Form::Combined(Combination::Interleave, _)) => forbidden("`interleave`", "a list"),
        Some(Form::Combined(Combination::Choice, parts)) => all(parts).map(Tokens::Choice),
        Some(Form::Combined(Combination::Sequence, parts)) => all(parts).map(Tokens::Sequence),
        Some(Form::Repeat { part, min, max }) => match (min, max) {
            (0, Some(1)) => tokens_of(part, budget).map(optional),
            (0, None) => Ok(optional(Tokens::OneOrMore(tokens_of(part, budget)?.into()))),
            (1, None) => Ok(Tokens::OneOrMore(tokens_of(part, budget)?.into())),
            _ => forbidden("a count", "a list"),
        },
    }
}

/// What a part of an element's pattern holds.
#[derive(Default)]
pub(crate) struct Summary {
    pub attributes: Vec<Arc<AttributeUse>>,
    pub has_value: bool,
    has_children: bool,
    /// An attribute stands in a group with something else.
    has_grouped_attribute: bool,
    /// An attribute with a wildcard stands under no repetition.
    has_lone_wildcard: bool,
}

/// It remembers the parts that elements share.
#[derive(Default)]
pub(crate) struct Restrictions(FxHashMap<*const Form, (Arc<Form>, Rc<Summary>)>);

impl Restrictions {
    /// Of all that stands in one element.
    pub fn check(&mut self, shape: &Shape, budget: &Budget) -> Result<Rc<Summary>> {
        let summary = self.summary(shape, budget)?;
        if summary.has_lone_wildcard {
            return Err(Error::input(
                "an attribute whose name is a wildcard must be repeatable",
            ));
        }
        Ok(summary)
    }

    fn summary(&mut self, shape: &Shape, budget: &Budget) -> Result<Rc<Summary>> {
        let Some(form) = &shape.form else {
            return Ok(Summary {
                has_children: shape.structure != Term::EMPTY,
                ..Summary::default()
            }
            .into());
        };
        if let Some((_, known)) = self.0.get(&Arc::as_ptr(form)) {
            return Ok(known.clone());
        }
        budget.descend()?;
        let summary = match &**form {
            Form::Forbidden(error) => return Err(error.clone()),
            Form::Value(..) => Summary {
                has_value: true,
                ..Summary::default()
            }
            .into(),
            Form::Attribute(used) => Summary {
                attributes: vec![used.clone()],
                has_lone_wildcard: used.names.is_infinite(),
                ..Summary::default()
            }
            .into(),
            Form::Combined(combination, parts) => self
                .combined(parts, *combination != Combination::Choice, budget)?
                .into(),
            Form::Repeat {
                part, max: Some(1), ..
            } => self.summary(part, budget)?,
            Form::Repeat { part, min, max } => match &*self.summary(part, budget)? {
                Summary {
                    has_value: true, ..
                } => {
                    return forbidden("a value outside a list", "a repetition");
                }
                Summary {
                    has_grouped_attribute: true,
                    ..
                } => {
                    return forbidden("a group with an attribute", "a repetition");
                }
                _ if *min > 1 || max.is_some() => return forbidden("an attribute", "a count"),
                once => Summary {
                    attributes: once.attributes.clone(),
                    has_lone_wildcard: false,
                    ..*once
                }
                .into(),
            },
        };
        Ok(self
            .0
            .entry(Arc::as_ptr(form))
            .or_insert((form.clone(), summary))
            .1
            .clone())
    }

    fn combined(&mut self, parts: &[Shape], is_group: bool, budget: &Budget) -> Result<Summary> {
        let mut all = Summary::default();
        let mut names = NameSets::default();
        for part in parts {
            let own = self.summary(part, budget)?;
            if is_group
                && ((own.has_value && (all.has_value || all.has_children))
                    || (own.has_children && all.has_value))
            {
                return Err(Error::input(
                    "a value must be the whole content of its element",
                ));
            }
            if is_group
                && let Some(twice) = names.add(own.attributes.iter().map(|used| &used.names))
            {
                return Err(Error::input(format!(
                    "the attribute {twice} could occur twice"
                )));
            }
            all.attributes.extend(own.attributes.iter().cloned());
            all.has_value |= own.has_value;
            all.has_children |= own.has_children;
            all.has_grouped_attribute |=
                own.has_grouped_attribute || (is_group && !own.attributes.is_empty());
            all.has_lone_wildcard |= own.has_lone_wildcard;
        }
        Ok(all)
    }
}

/// Finds a name that two parts share.
#[derive(Default)]
pub(crate) struct NameSets {
    single: FxHashSet<AttributeName>,
    others: Vec<AttributeNames>,
}

impl NameSets {
    /// Adds one part's names, and gives those of them that an earlier part has too.
    pub fn add<'a>(
        &mut self,
        part: impl Iterator<Item = &'a AttributeNames> + Clone,
    ) -> Option<&'a AttributeNames> {
        let shared = part.clone().find(|names| {
            self.others.iter().any(|other| other.overlaps(names))
                || match names.only() {
                    Some(name) => self.single.contains(name),
                    None => self
                        .single
                        .iter()
                        .any(|name| names.admits(&name.namespace, &name.local)),
                }
        });
        for names in part {
            match names.only() {
                Some(name) => _ = self.single.insert(name.clone()),
                None => self.others.push(names.clone()),
            }
        }
        shared
    }
}
