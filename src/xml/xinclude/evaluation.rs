//! Evaluates any expression of XPath 1.0 on a file, step by step. `tests/suite/pointers.rs` holds it against xmllint.

use std::cell::Cell;

use super::finder::{DOCUMENT, Finder};
use super::functions::{Context, items_of};
use super::selection::{Item, Value};
use super::tree::Node;
use super::xpath::{Expression, Operator, Origin, Step};
use crate::base::error::{Error, Result};
use crate::base::ids::sorted_set;
use crate::base::limits::Budget;

struct Evaluator<'a> {
    finder: &'a Finder,
    budget: &'a Budget,
    /// How many items this expression has looked at. The limit on tables bounds it, since predicates can nest.
    work: Cell<usize>,
}

/// The nodes that an expression leads to from the document, in document order.
pub(super) fn nodes(
    expression: &Expression,
    finder: &Finder,
    budget: &Budget,
) -> Result<Vec<Node>> {
    let evaluator = Evaluator {
        finder,
        budget,
        work: Cell::new(0),
    };
    let items = items_of(evaluator.value(
        expression,
        Context {
            item: Item::at(DOCUMENT),
            position: 1,
            size: 1,
        },
    )?)?;
    if items.iter().any(|item| item.attribute.is_some()) {
        return Err(Error::input(
            "the pointer leads to an attribute, which cannot be included",
        ));
    }
    Ok(finder.nodes_at(items.into_iter().map(|item| item.place).collect()))
}

impl Evaluator<'_> {
    fn charge(&self, items: usize) -> Result<()> {
        self.work.set(self.work.get() + 1 + items);
        self.budget.check_table(self.work.get())?;
        self.budget.tick()
    }

    fn value(&self, expression: &Expression, context: Context) -> Result<Value> {
        self.charge(0)?;
        Ok(match expression {
            Expression::Literal(text) => Value::Text(text.clone()),
            Expression::Number(number) => Value::Number(*number),
            Expression::Negated(inner) => {
                Value::Number(-self.finder.as_number(&self.value(inner, context)?))
            }
            Expression::Call(function, arguments) => {
                let arguments = arguments
                    .iter()
                    .map(|argument| self.value(argument, context))
                    .collect::<Result<_>>()?;
                self.finder.call(*function, arguments, context)?
            }
            Expression::Chain(first, others) => {
                let mut left = self.value(first, context)?;
                for (operator, right) in others {
                    left = match (operator, left.is_true()) {
                        (Operator::Or, true) => Value::Truth(true),
                        (Operator::And, false) => Value::Truth(false),
                        _ => self.combined(left, *operator, self.value(right, context)?)?,
                    };
                }
                left
            }
            Expression::Path(origin, steps) => {
                let mut items = match origin {
                    Origin::Document => vec![Item::at(DOCUMENT)],
                    Origin::Context => vec![context.item],
                    Origin::Filtered(start, predicates) => {
                        self.filtered(items_of(self.value(start, context)?)?, predicates)?
                    }
                };
                for step in steps {
                    items = self.after_step(&items, step)?;
                }
                Value::Items(items)
            }
        })
    }

    fn after_step(&self, items: &[Item], step: &Step) -> Result<Vec<Item>> {
        let mut reached = Vec::new();
        for &item in items {
            let mut candidates = self.finder.along(step.axis, item);
            self.charge(candidates.len())?;
            candidates.retain(|&candidate| self.finder.passes(candidate, &step.test, step.axis));
            reached.extend(self.filtered(candidates, &step.predicates)?);
        }
        Ok(sorted_set(reached))
    }

    /// A predicate that gives a number asks for that position.
    fn filtered(&self, mut items: Vec<Item>, predicates: &[Expression]) -> Result<Vec<Item>> {
        for predicate in predicates {
            let size = items.len();
            for (item, position) in std::mem::take(&mut items).into_iter().zip(1..) {
                let passes = match self.value(
                    predicate,
                    Context {
                        item,
                        position,
                        size,
                    },
                )? {
                    Value::Number(number) => number == position as f64,
                    other => other.is_true(),
                };
                items.extend(passes.then_some(item));
            }
        }
        Ok(items)
    }

    fn combined(&self, left: Value, operator: Operator, right: Value) -> Result<Value> {
        let calculated = |operation: fn(f64, f64) -> f64| {
            Value::Number(operation(
                self.finder.as_number(&left),
                self.finder.as_number(&right),
            ))
        };
        Ok(match operator {
            Operator::Or | Operator::And => Value::Truth(right.is_true()),
            Operator::Plus => calculated(|left, right| left + right),
            Operator::Minus => calculated(|left, right| left - right),
            Operator::Times => calculated(|left, right| left * right),
            Operator::Divided => calculated(|left, right| left / right),
            Operator::Modulo => calculated(|left, right| left % right),
            Operator::Union => {
                Value::Items(sorted_set([items_of(left)?, items_of(right)?].concat()))
            }
            _ => {
                let has_truth = matches!(left, Value::Truth(_)) || matches!(right, Value::Truth(_));
                let left = self.compared_parts(left, has_truth)?;
                let right = self.compared_parts(right, has_truth)?;
                self.charge(left.len().saturating_mul(right.len()))?;
                Value::Truth(
                    left.iter()
                        .any(|left| right.iter().any(|right| self.holds(left, operator, right))),
                )
            }
        })
    }

    /// Nodes are compared one by one, except with a truth value (section 3.4).
    fn compared_parts(&self, value: Value, with_truth: bool) -> Result<Vec<Value>> {
        match value {
            Value::Items(items) if with_truth => Ok(vec![Value::Truth(!items.is_empty())]),
            Value::Items(items) => {
                self.charge(
                    items
                        .iter()
                        .map(|item| self.finder.end(item.place) - item.place)
                        .sum(),
                )?;
                Ok(items
                    .into_iter()
                    .map(|item| Value::Text(self.finder.text(item)))
                    .collect())
            }
            other => Ok(vec![other]),
        }
    }

    fn holds(&self, left: &Value, operator: Operator, right: &Value) -> bool {
        let [first, second] = [left, right].map(|value| self.finder.as_number(value));
        let is_equal = match (left, right) {
            (Value::Truth(_), _) | (_, Value::Truth(_)) => left.is_true() == right.is_true(),
            (Value::Text(left), Value::Text(right)) => left == right,
            _ => first == second,
        };
        match operator {
            Operator::Equal => is_equal,
            Operator::Unequal => !is_equal,
            Operator::Less => first < second,
            Operator::AtMost => first <= second,
            Operator::Greater => first > second,
            _ => first >= second,
        }
    }
}
