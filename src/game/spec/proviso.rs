//! A proviso as a game file writes it: one demand on every element at the end of a path.

use serde::Serialize;

/// The name that stands for text among the children.
pub(crate) const TEXT: &str = "#text";
/// The step of a path that stands for every name.
pub(crate) const ANY_NAME: &str = "*";

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize)]
pub(crate) struct Proviso {
    /// Names joined by `/`. Without it, the demand is made of the whole forest.
    #[serde(rename = "in", skip_serializing_if = "Option::is_none")]
    pub path: Option<String>,
    #[serde(flatten)]
    pub demand: Demand,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize)]
#[serde(untagged)]
pub(crate) enum Demand {
    /// It has so many children with this name.
    Count {
        child: String,
        #[serde(skip_serializing_if = "Option::is_none")]
        min: Option<u64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        max: Option<u64>,
    },
    /// The names of its children fit this pattern.
    Children { children: String },
    /// Its content is a value that fits this pattern.
    Value { value: String },
    /// An attribute is there or is not, and any value that it has fits a pattern.
    Attribute {
        attribute: String,
        #[serde(skip_serializing_if = "Option::is_none")]
        present: Option<bool>,
        #[serde(skip_serializing_if = "Option::is_none")]
        value: Option<String>,
    },
    /// It has no attribute but these.
    OnlyAttributes { attributes: Vec<String> },
}

/// The keys of a table that may be a proviso.
pub(super) struct Keys {
    pub path: Option<String>,
    pub child: Option<String>,
    pub min: Option<u64>,
    pub max: Option<u64>,
    pub children: Option<String>,
    pub value: Option<String>,
    pub attribute: Option<String>,
    pub present: Option<bool>,
    pub attributes: Option<Vec<String>>,
}

impl Keys {
    /// The proviso that they make. It is `None` if none of them is given.
    pub fn into_proviso(self) -> Result<Option<Proviso>, &'static str> {
        let Keys {
            path,
            min,
            max,
            present,
            ..
        } = self;
        let has_count = min.or(max).is_some();
        if has_count != self.child.is_some() {
            return Err("`child` goes with `min`, `max` or both");
        }
        if min.zip(max).is_some_and(|(min, max)| min > max) {
            return Err("`min` is above `max`");
        }
        let is_about_attributes = self.attribute.is_some() || self.attributes.is_some();
        if is_about_attributes && path.is_none() {
            return Err("only an element has attributes, so name one with `in`");
        }
        let demand = match (
            self.child,
            self.children,
            self.value,
            self.attribute,
            self.attributes,
        ) {
            (None, None, value, Some(attribute), None) if present.is_some() || value.is_some() => {
                Demand::Attribute {
                    attribute,
                    present,
                    value,
                }
            }
            _ if present.is_some() => return Err(ONE_DEMAND),
            (Some(child), None, None, None, None) => Demand::Count { child, min, max },
            (None, Some(children), None, None, None) => Demand::Children { children },
            (None, None, Some(value), None, None) => Demand::Value { value },
            (None, None, None, None, Some(attributes)) => Demand::OnlyAttributes { attributes },
            (None, None, None, None, None) if path.is_none() => return Ok(None),
            _ => return Err(ONE_DEMAND),
        };
        Ok(Some(Proviso { path, demand }))
    }
}

const ONE_DEMAND: &str = "a proviso has one of `child`, `children`, `value`, `attributes`, and `attribute` with `present` or `value`";

/// The names in a path, which are joined by `/`. A namespace in braces may hold that sign too.
pub(crate) fn steps_of(path: &str) -> Vec<&str> {
    let mut is_in_braces = false;
    let ends_a_step = |character: char| {
        is_in_braces = (is_in_braces || character == '{') && character != '}';
        character == '/' && !is_in_braces
    };
    path.strip_prefix('/')
        .unwrap_or(path)
        .split(ends_a_step)
        .collect()
}
