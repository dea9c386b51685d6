//! The core functions of XPath 1.0 (its section 4).

use super::finder::Finder;
use super::selection::{Item, Value};
use super::xpath::{Axis, Function};
use crate::base::error::{Error, Result};
use crate::base::ids::sorted_set;
use crate::xml::parser::syntax::split_name;

/// The item that an expression is about, and its place among those that are being filtered.
#[derive(Clone, Copy)]
pub(super) struct Context {
    pub item: Item,
    /// From 1.
    pub position: usize,
    pub size: usize,
}

pub(super) fn items_of(value: Value) -> Result<Vec<Item>> {
    match value {
        Value::Items(items) => Ok(items),
        _ => Err(Error::input(
            "the pointer has a text, a number or a truth value where it needs nodes",
        )),
    }
}

/// Halves go up, also below zero.
fn rounded(number: f64) -> f64 {
    (number + 0.5).floor()
}

impl Finder {
    /// The parser has checked the number of arguments. One that is left out is the context's item.
    pub(super) fn call(
        &self,
        function: Function,
        mut arguments: Vec<Value>,
        context: Context,
    ) -> Result<Value> {
        if arguments.is_empty() {
            arguments.push(Value::Items(vec![context.item]));
        }
        let text = |index: usize| self.as_text(&arguments[index]);
        let number = |index: usize| self.as_number(&arguments[index]);
        Ok(match function {
            Function::Last => Value::Number(context.size as f64),
            Function::Position => Value::Number(context.position as f64),
            Function::Count => Value::Number(items_of(arguments.swap_remove(0))?.len() as f64),
            Function::Sum => Value::Number(
                items_of(arguments.swap_remove(0))?
                    .into_iter()
                    .map(|item| self.as_number(&Value::Items(vec![item])))
                    .sum(),
            ),
            Function::Id => {
                let lists = match &arguments[0] {
                    Value::Items(items) => items.iter().map(|&item| self.text(item)).collect(),
                    _ => vec![text(0)],
                };
                let ids = lists.iter().flat_map(|list| list.split_ascii_whitespace());
                Value::Items(sorted_set(
                    ids.filter_map(|id| self.with_id(id))
                        .map(Item::at)
                        .collect(),
                ))
            }
            Function::LocalName | Function::NamespaceUri | Function::Name => {
                let (namespace, spelled) = items_of(arguments.swap_remove(0))?
                    .first()
                    .map_or(("", ""), |&item| self.name(item));
                let name = match function {
                    Function::LocalName => split_name(spelled).1,
                    Function::NamespaceUri => namespace,
                    _ => spelled,
                };
                Value::Text(name.to_owned())
            }
            Function::String => Value::Text(text(0)),
            Function::Concat => Value::Text((0..arguments.len()).map(text).collect()),
            Function::StartsWith => Value::Truth(text(0).starts_with(&text(1))),
            Function::Contains => Value::Truth(text(0).contains(&text(1))),
            Function::SubstringBefore => Value::Text(
                text(0)
                    .split_once(&text(1))
                    .map_or("", |(before, _)| before)
                    .to_owned(),
            ),
            Function::SubstringAfter => Value::Text(
                text(0)
                    .split_once(&text(1))
                    .map_or("", |(_, after)| after)
                    .to_owned(),
            ),
            Function::Substring => {
                let first = rounded(number(1));
                let end = if arguments.len() > 2 {
                    first + rounded(number(2))
                } else {
                    f64::INFINITY
                };
                Value::Text(
                    text(0)
                        .chars()
                        .zip(1u32..)
                        .filter(|&(_, position)| (first..end).contains(&f64::from(position)))
                        .map(|(character, _)| character)
                        .collect(),
                )
            }
            Function::StringLength => Value::Number(text(0).chars().count() as f64),
            Function::NormalizeSpace => Value::Text(
                text(0)
                    .split_ascii_whitespace()
                    .collect::<Vec<_>>()
                    .join(" "),
            ),
            Function::Translate => {
                let from = text(1);
                let to = text(2);
                let replaced = |character| {
                    from.chars()
                        .position(|own| own == character)
                        .map_or(Some(character), |index| to.chars().nth(index))
                };
                Value::Text(text(0).chars().filter_map(replaced).collect())
            }
            Function::Boolean => Value::Truth(arguments[0].is_true()),
            Function::Not => Value::Truth(!arguments[0].is_true()),
            Function::True => Value::Truth(true),
            Function::False => Value::Truth(false),
            Function::Lang => {
                let lineage = self.along(Axis::AncestorOrSelf, context.item);
                let language = lineage
                    .iter()
                    .flat_map(|outer| self.attributes(outer.place))
                    .find(|attribute| attribute.spelled == "xml:lang");
                let wanted = text(0).to_lowercase() + "-";
                Value::Truth(language.is_some_and(|language| {
                    (language.value.to_lowercase() + "-").starts_with(&wanted)
                }))
            }
            Function::Number => Value::Number(number(0)),
            Function::Floor => Value::Number(number(0).floor()),
            Function::Ceiling => Value::Number(number(0).ceil()),
            Function::Round => Value::Number(rounded(number(0))),
        })
    }
}
