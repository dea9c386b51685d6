//! The namespace prefixes that hold in a game file.

use std::collections::BTreeMap;

use super::attribute_names::{AttributeName, AttributeNames};
use crate::base::error::{Error, Result};
use crate::xml::parser::syntax::{is_qualified_name, split_name};
use crate::xml::parser::{XML_NAMESPACE, declared_prefix};

/// Prefixes with their namespaces. The empty prefix is the default namespace.
pub(crate) type Bindings = Vec<(String, String)>;

/// The namespace of a prefix, by its last binding. Without any, the empty prefix stands for no namespace.
pub(crate) fn bound_in<'a>(bindings: &'a [(String, String)], prefix: &str) -> Option<&'a str> {
    let innermost = bindings.iter().rev().find(|binding| binding.0 == prefix);
    let namespace = innermost.map(|binding| binding.1.as_str());
    namespace.or(prefix.is_empty().then_some(""))
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Scope {
    pub of_game: Bindings,
    /// In an XML document it always has the default namespace, if only as the empty one.
    pub of_root: Bindings,
    pub defaults: Defaults,
}

/// The defaults of the document's DTD that bear on a reply's names, calls and attributes. For an element: attributes
/// with their values, all as spelled.
pub(crate) type Defaults = BTreeMap<String, Vec<(String, String)>>;

impl Scope {
    pub fn namespace(&self, prefix: &str) -> Option<&str> {
        let bound = self
            .of_game
            .iter()
            .chain(&self.of_root)
            .find(|binding| binding.0 == prefix);
        bound.map(|binding| binding.1.as_str()).or(match prefix {
            "" => Some(""),
            "xml" => Some(XML_NAMESPACE),
            _ => None,
        })
    }

    /// The namespace of a prefix inside the document, where the root's bindings come first.
    pub fn namespace_in_document(&self, prefix: &str) -> Option<&str> {
        let bound = self.of_root.iter().find(|binding| binding.0 == prefix);
        bound
            .map(|binding| binding.1.as_str())
            .or_else(|| self.namespace(prefix))
    }

    /// The namespace and local part of an element's name.
    pub fn resolve<'a>(&'a self, written: &'a str) -> Result<(&'a str, &'a str)> {
        if let Some((namespace, local)) = written
            .strip_prefix("Q{")
            .and_then(|rest| rest.split_once('}'))
            && is_qualified_name(local)
            && !local.contains(':')
        {
            return Ok((namespace, local));
        }
        if !is_qualified_name(written) {
            return Err(Error::input(format!("`{written}` is not a valid XML name")));
        }
        let (prefix, local) = split_name(written);
        match self.namespace(prefix) {
            Some(namespace) => Ok((namespace, local)),
            None => Err(Error::input(format!(
                "the prefix `{prefix}` is bound neither in `namespaces` nor on the document's root element"
            ))),
        }
    }

    /// A name, `*` or `prefix:*`. The default namespace does not apply to attributes.
    pub fn attribute_names(&self, written: &str) -> Result<AttributeNames> {
        Ok(match written.strip_suffix('*') {
            Some("") => AttributeNames::Any,
            Some(prefix) => {
                AttributeNames::Namespace(self.resolve(&format!("{prefix}any"))?.0.to_owned())
            }
            None => {
                let (namespace, local) = self.resolve(written)?;
                AttributeNames::One(AttributeName::new(
                    if written.contains([':', '{']) {
                        namespace
                    } else {
                        ""
                    },
                    local,
                ))
            }
        })
    }

    /// The declarations that the document's DTD gives an element.
    pub fn default_declarations(&self, element: &str) -> Bindings {
        let defaults = self.defaults.get(element).into_iter().flatten();
        defaults
            .filter_map(|(name, value)| Some((declared_prefix(name)?.to_owned(), value.clone())))
            .collect()
    }

    /// The value that the document's DTD gives an attribute of an element.
    pub fn default_value(&self, element: &str, attribute: &AttributeName) -> Option<&str> {
        let is_attribute = |spelled: &str| match split_name(spelled) {
            (_, local) if local != attribute.local => false,
            ("", _) => attribute.namespace.is_empty(),
            (prefix, _) => self.namespace_in_document(prefix) == Some(&attribute.namespace),
        };
        self.defaults
            .get(element)?
            .iter()
            .find(|default| is_attribute(&default.0))
            .map(|default| default.1.as_str())
    }

    /// All its values for an element, but for namespace declarations.
    pub fn attribute_defaults(&self, element: &str) -> Vec<(AttributeName, String)> {
        let defaults = self
            .defaults
            .get(element)
            .into_iter()
            .flatten()
            .filter(|default| declared_prefix(&default.0).is_none());
        let named = |(spelled, value): &(String, String)| {
            let (prefix, local) = split_name(spelled);
            Some((
                AttributeName::new(
                    if prefix.is_empty() {
                        ""
                    } else {
                        self.namespace_in_document(prefix)?
                    },
                    local,
                ),
                value.clone(),
            ))
        };
        defaults.filter_map(named).collect()
    }

    /// How a reply spells a name. Only DTDs can tell.
    pub fn spell(&self, namespace: &str, local: &str) -> String {
        let prefix_in = |bindings: &Bindings| {
            bindings
                .iter()
                .filter(|binding| binding.1 == namespace)
                .map(|binding| binding.0.clone())
                .min()
        };
        match prefix_in(&self.of_root).or_else(|| prefix_in(&self.of_game)) {
            Some(prefix) if !prefix.is_empty() => format!("{prefix}:{local}"),
            _ => local.to_owned(),
        }
    }
}

impl crate::schema::datatypes::Context for Scope {
    fn namespace(&self, prefix: &str) -> Option<&str> {
        Scope::namespace(self, prefix)
    }

    fn has_unparsed_entity(&self, _: &str) -> bool {
        true
    }
}
