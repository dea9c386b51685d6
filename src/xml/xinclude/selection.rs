//! The nodes of a file as XPath sees them: its axes, its tests and its values.

use super::finder::{DOCUMENT, Finder, Place};
use super::tree::{Attribute, Node};
use super::xpath::{Axis, NodeTest};
use crate::xml::parser::syntax::split_name;

/// A node, or one of its attributes. The order is that of the document.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Item {
    pub place: Place,
    pub attribute: Option<usize>,
}

impl Item {
    pub fn at(place: Place) -> Item {
        Item {
            place,
            attribute: None,
        }
    }
}

pub(super) enum Value {
    /// In document order, and each once.
    Items(Vec<Item>),
    Text(String),
    Number(f64),
    Truth(bool),
}

impl Value {
    pub fn is_true(&self) -> bool {
        match self {
            Value::Items(items) => !items.is_empty(),
            Value::Text(text) => !text.is_empty(),
            Value::Number(number) => *number != 0.0 && !number.is_nan(),
            Value::Truth(truth) => *truth,
        }
    }
}

/// The characters that character data stands for. It has no references but those that XML predefines.
fn characters(markup: &str) -> String {
    let unescaped = |text| quick_xml::escape::unescape(text).unwrap_or(text.into());
    let mut text = String::new();
    let mut rest = markup;
    while let Some((before, inside)) = rest.split_once("<![CDATA[") {
        let (section, after) = inside.split_once("]]>").unwrap_or((inside, ""));
        text.extend([&*unescaped(before), section]);
        rest = after;
    }
    text + &unescaped(rest)
}

/// The target and the data of a processing instruction.
fn instruction(markup: &str) -> Option<(&str, &str)> {
    let inside = markup.strip_prefix("<?")?.strip_suffix("?>")?;
    Some(
        inside
            .split_once(char::is_whitespace)
            .map_or((inside, ""), |(target, data)| (target, data.trim_start())),
    )
}

impl Finder {
    pub(super) fn attributes(&self, place: Place) -> &[Attribute] {
        self.node(place)
            .and_then(Node::element)
            .map_or(&[], |element| &element.start.attributes)
    }

    /// The items on an axis, from the nearest on.
    pub(super) fn along(&self, axis: Axis, item: Item) -> Vec<Item> {
        let Item { place, attribute } = item;
        let parent = if attribute.is_some() {
            Some(place)
        } else {
            (place != DOCUMENT).then(|| self.parent(place))
        };
        let ancestors = std::iter::successors(parent, |&place| {
            (place != DOCUMENT).then(|| self.parent(place))
        });
        let end = if attribute.is_some() {
            place + 1
        } else {
            self.end(place)
        };
        let siblings = || match parent {
            Some(parent) if attribute.is_none() => self.children(parent).into_iter(),
            _ => Default::default(),
        };
        let places: Vec<Place> = match axis {
            Axis::Attribute if attribute.is_none() => {
                return (0..self.attributes(place).len())
                    .map(|index| Item {
                        place,
                        attribute: Some(index),
                    })
                    .collect();
            }
            Axis::Child if attribute.is_none() => self.children(place),
            Axis::Attribute | Axis::Child | Axis::Itself => Vec::new(),
            Axis::Descendant | Axis::DescendantOrSelf => (place + 1..end).collect(),
            Axis::Parent => ancestors.take(1).collect(),
            Axis::Ancestor | Axis::AncestorOrSelf => ancestors.collect(),
            Axis::FollowingSibling => siblings().filter(|&sibling| sibling > place).collect(),
            Axis::PrecedingSibling => siblings()
                .rev()
                .filter(|&sibling| sibling < place)
                .collect(),
            Axis::Following => (end..self.end(DOCUMENT)).collect(),
            Axis::Preceding => (DOCUMENT..place)
                .rev()
                .filter(|&earlier| self.end(earlier) <= place)
                .collect(),
        };
        let has_itself = matches!(
            axis,
            Axis::Itself | Axis::DescendantOrSelf | Axis::AncestorOrSelf
        );
        has_itself
            .then_some(item)
            .into_iter()
            .chain(places.into_iter().map(Item::at))
            .collect()
    }

    /// A name passes only attributes on their axis, and only elements on any other.
    pub(super) fn passes(&self, item: Item, test: &NodeTest, axis: Axis) -> bool {
        let node = if item.attribute.is_none() {
            self.node(item.place)
        } else {
            None
        };
        match (test, node) {
            (NodeTest::Node, _) | (NodeTest::Text, Some(Node::Text(_))) => true,
            (NodeTest::Comment, Some(Node::Remark(markup))) => instruction(markup).is_none(),
            (NodeTest::Instruction(wanted), Some(Node::Remark(markup))) => instruction(markup)
                .is_some_and(|(target, _)| wanted.as_ref().is_none_or(|wanted| wanted == target)),
            (NodeTest::Name { namespace, local }, node)
                if axis == Axis::Attribute || matches!(node, Some(Node::Element(_))) =>
            {
                let (own_namespace, spelled) = self.name(item);
                namespace
                    .as_deref()
                    .is_none_or(|wanted| wanted == own_namespace)
                    && local
                        .as_ref()
                        .is_none_or(|wanted| wanted == split_name(spelled).1)
            }
            _ => false,
        }
    }

    /// An item's namespace, and its name as it is spelled.
    pub(super) fn name(&self, item: Item) -> (&str, &str) {
        match (
            item.attribute
                .map(|index| &self.attributes(item.place)[index]),
            self.node(item.place),
        ) {
            (Some(attribute), _) => (&attribute.namespace, &attribute.spelled),
            (None, Some(Node::Element(element))) => {
                (&element.start.namespace, &element.start.spelled)
            }
            (None, Some(Node::Remark(markup))) => {
                ("", instruction(markup).map_or("", |(target, _)| target))
            }
            _ => ("", ""),
        }
    }

    /// What XPath calls an item's string-value.
    pub(super) fn text(&self, item: Item) -> String {
        match (item.attribute, self.node(item.place)) {
            (Some(index), _) => self.attributes(item.place)[index].value.clone(),
            (None, Some(Node::Remark(markup))) => {
                let comment = markup
                    .strip_prefix("<!--")
                    .and_then(|rest| rest.strip_suffix("-->"));
                instruction(markup)
                    .map(|(_, data)| data)
                    .or(comment)
                    .unwrap_or_default()
                    .to_owned()
            }
            _ => {
                let text = |place| {
                    if let Some(Node::Text(markup)) = self.node(place) {
                        characters(markup)
                    } else {
                        String::new()
                    }
                };
                (item.place..self.end(item.place)).map(text).collect()
            }
        }
    }

    pub(super) fn as_text(&self, value: &Value) -> String {
        match value {
            Value::Items(items) => items
                .first()
                .map(|&item| self.text(item))
                .unwrap_or_default(),
            Value::Text(text) => text.clone(),
            // Adding zero makes a negative zero positive.
            Value::Number(number) => (number + 0.0).to_string().replace("inf", "Infinity"),
            Value::Truth(truth) => truth.to_string(),
        }
    }

    pub(super) fn as_number(&self, value: &Value) -> f64 {
        match value {
            Value::Number(number) => *number,
            Value::Truth(truth) => f64::from(*truth),
            _ => {
                let text = self.as_text(value);
                let digits = text.trim_ascii();
                let is_plain = digits
                    .bytes()
                    .all(|byte| byte.is_ascii_digit() || b"-.".contains(&byte));
                match digits.parse() {
                    Ok(number) if is_plain => number,
                    _ => f64::NAN,
                }
            }
        }
    }
}
