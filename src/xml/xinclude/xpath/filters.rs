//! The simple paths that an index answers: from the root or from `id("x")`, downwards, with simple predicates.

use std::sync::Arc;

use super::syntax::{Axis, Expression, Function, NodeTest, Operator, Origin, Step};

pub(crate) struct Path {
    /// The IDs that it starts at, with spaces between them. Without any, it starts at the document.
    pub ids: Option<String>,
    pub filters: Vec<Filter>,
}

/// One operation on the nodes that a path has reached. A step is an axis, a node test and its predicates.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Filter {
    Children,
    /// The axis after `//`.
    Descendants,
    Text,
    /// `None` passes all.
    Element {
        namespace: Option<Arc<str>>,
        local: Option<String>,
    },
    /// From 1.
    Position(usize),
    Last,
    Attribute {
        namespace: Arc<str>,
        local: String,
        value: Option<String>,
    },
}

impl Filter {
    pub const ANY_ELEMENT: Filter = Filter::Element {
        namespace: None,
        local: None,
    };
}

/// The paths of a union, if each of them is simple.
pub(crate) fn as_paths(expression: &Expression) -> Option<Vec<Path>> {
    let Expression::Chain(first, others) = expression else {
        return Some(vec![as_path(expression)?]);
    };
    if others
        .iter()
        .any(|(operator, _)| *operator != Operator::Union)
    {
        return None;
    }
    let others = others.iter().map(|(_, other)| as_path(other));
    [as_path(first)].into_iter().chain(others).collect()
}

fn as_path(expression: &Expression) -> Option<Path> {
    let (ids, steps) = match expression {
        Expression::Path(Origin::Filtered(start, predicates), steps) if predicates.is_empty() => {
            (Some(ids_of(start)?), &steps[..])
        }
        Expression::Path(Origin::Document | Origin::Context, steps) => (None, &steps[..]),
        _ => (Some(ids_of(expression)?), &[][..]),
    };
    let mut filters = Vec::new();
    let mut axis = Filter::Children;
    for step in steps {
        if step.axis == Axis::DescendantOrSelf
            && step.test == NodeTest::Node
            && step.predicates.is_empty()
        {
            axis = Filter::Descendants;
            continue;
        }
        filters.push(std::mem::replace(&mut axis, Filter::Children));
        match (step.axis, &step.test) {
            (Axis::Child, NodeTest::Node) => {}
            (Axis::Child, NodeTest::Text) => filters.push(Filter::Text),
            (Axis::Child, NodeTest::Name { namespace, local }) => filters.push(Filter::Element {
                namespace: namespace.clone(),
                local: local.clone(),
            }),
            _ => return None,
        }
        for predicate in &step.predicates {
            filters.push(as_filter(predicate)?);
        }
    }
    (axis == Filter::Children).then_some(Path { ids, filters })
}

fn ids_of(expression: &Expression) -> Option<String> {
    match expression {
        Expression::Call(Function::Id, arguments) => literal(&arguments[0]),
        _ => None,
    }
}

fn literal(expression: &Expression) -> Option<String> {
    if let Expression::Literal(text) = expression {
        Some(text.clone())
    } else {
        None
    }
}

fn as_filter(predicate: &Expression) -> Option<Filter> {
    let (path, value) = match predicate {
        Expression::Number(number) if number.fract() == 0.0 => {
            return Some(Filter::Position(*number as usize));
        }
        Expression::Call(Function::Last, _) => return Some(Filter::Last),
        Expression::Chain(first, others) => match &others[..] {
            [(Operator::Equal, value)] => (&**first, Some(literal(value)?)),
            _ => return None,
        },
        path => (path, None),
    };
    let Expression::Path(Origin::Context, steps) = path else {
        return None;
    };
    match &steps[..] {
        [
            Step {
                axis: Axis::Attribute,
                test:
                    NodeTest::Name {
                        namespace: Some(namespace),
                        local: Some(local),
                    },
                predicates,
            },
        ] if predicates.is_empty() => Some(Filter::Attribute {
            namespace: namespace.clone(),
            local: local.clone(),
            value,
        }),
        _ => None,
    }
}
