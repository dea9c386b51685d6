//! The part of XPath that selectors and fields are written in (XML Schema 1.0, section 3.11.6).

use crate::schema::datatypes::Context;
use crate::xml::parser::syntax::{is_name, is_qualified_name, split_name};

/// Alternatives.
pub(crate) struct Paths {
    pub written: String,
    pub paths: Vec<Path>,
}

/// A path with its prefixes resolved. Two equal ones select the same nodes.
#[derive(PartialEq, Eq)]
pub(crate) struct Path {
    /// It starts with `.//`.
    pub is_deep: bool,
    pub steps: Vec<NameTest>,
    pub attribute: Option<NameTest>,
}

/// `None` passes any.
#[derive(PartialEq, Eq)]
pub(crate) struct NameTest {
    pub namespace: Option<String>,
    pub local: Option<String>,
}

/// An element's namespace and local name.
pub(super) type ElementName = (Box<str>, Box<str>);

impl NameTest {
    fn parse(written: &str, context: &dyn Context) -> Result<NameTest, String> {
        let (prefix, local) = split_name(written);
        if written == "*" {
            return Ok(NameTest {
                namespace: None,
                local: None,
            });
        }
        if !(is_qualified_name(written) || (local == "*" && is_name(prefix))) {
            return Err(format!("expected a name or `*`, found `{written}`"));
        }
        // The default namespace does not apply.
        let namespace = if prefix.is_empty() {
            ""
        } else {
            context
                .namespace(prefix)
                .ok_or_else(|| format!("the prefix `{prefix}` is not declared"))?
        };
        Ok(NameTest {
            namespace: Some(namespace.to_owned()),
            local: (local != "*").then(|| local.to_owned()),
        })
    }

    pub fn passes(&self, namespace: &str, local: &str) -> bool {
        self.local.as_ref().is_none_or(|own| own == local)
            && self.namespace.as_ref().is_none_or(|own| own == namespace)
    }
}

impl Path {
    fn parse(written: &str, is_field: bool, context: &dyn Context) -> Result<Path, String> {
        let deep = written
            .trim_ascii()
            .strip_prefix('.')
            .and_then(|rest| rest.trim_ascii().strip_prefix("//"));
        let mut path = Path {
            is_deep: deep.is_some(),
            steps: Vec::new(),
            attribute: None,
        };
        for step in deep.unwrap_or(written).split('/').map(str::trim_ascii) {
            let on_axis = |axis: &str| {
                Some(
                    step.strip_prefix(axis)?
                        .trim_ascii()
                        .strip_prefix("::")?
                        .trim_ascii(),
                )
            };
            match step
                .strip_prefix('@')
                .map(str::trim_ascii)
                .or(on_axis("attribute"))
            {
                _ if path.attribute.is_some() => {
                    return Err("an attribute must be the last step".into());
                }
                Some(_) if !is_field => return Err("a selector cannot lead to an attribute".into()),
                Some(name) => path.attribute = Some(NameTest::parse(name, context)?),
                None if step == "." => {}
                None => path
                    .steps
                    .push(NameTest::parse(on_axis("child").unwrap_or(step), context)?),
            }
        }
        Ok(path)
    }

    fn leads_along(&self, below: &[ElementName]) -> bool {
        let is_long_enough = if self.is_deep {
            below.len() >= self.steps.len()
        } else {
            below.len() == self.steps.len()
        };
        is_long_enough
            && self
                .steps
                .iter()
                .rev()
                .zip(below.iter().rev())
                .all(|(step, name)| step.passes(&name.0, &name.1))
    }
}

impl Paths {
    pub fn parse(written: &str, is_field: bool, context: &dyn Context) -> Result<Paths, String> {
        let paths = written
            .split('|')
            .map(|path| Path::parse(path, is_field, context))
            .collect::<Result<_, _>>()?;
        Ok(Paths {
            written: written.to_owned(),
            paths,
        })
    }

    /// Whether both have the same alternatives, however they are spelled and ordered.
    pub fn select_alike(&self, other: &Paths) -> bool {
        let lies_in =
            |one: &Paths, other: &Paths| one.paths.iter().all(|path| other.paths.contains(path));
        lies_in(self, other) && lies_in(other, self)
    }

    /// Whether an element of this name, somewhere below the context, can be selected or have a selected attribute.
    pub fn may_end_at(&self, namespace: &str, local: &str) -> bool {
        self.paths.iter().any(|path| {
            path.steps
                .last()
                .map_or(path.is_deep, |last| last.passes(namespace, local))
        })
    }

    /// `below` has the elements from just under the context down to the one in question.
    pub(super) fn select_element(&self, below: &[ElementName]) -> bool {
        self.paths
            .iter()
            .any(|path| path.attribute.is_none() && path.leads_along(below))
    }

    pub(super) fn may_select_attribute(&self, below: &[ElementName]) -> bool {
        self.paths
            .iter()
            .any(|path| path.attribute.is_some() && path.leads_along(below))
    }

    pub(super) fn select_attribute(
        &self,
        below: &[ElementName],
        namespace: &str,
        local: &str,
    ) -> bool {
        self.paths.iter().any(|path| {
            path.attribute
                .as_ref()
                .is_some_and(|test| test.passes(namespace, local))
                && path.leads_along(below)
        })
    }
}
