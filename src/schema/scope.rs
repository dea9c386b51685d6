//! The namespace prefixes that hold in a game file.

use crate::error::{Error, Result};
use crate::xml::XML_NAMESPACE;
use crate::xml::syntax::{is_qualified_name, split_name};

/// Prefixes with their namespaces. The empty prefix is the default namespace.
pub(crate) type Bindings = Vec<(String, String)>;

#[derive(Debug, Clone, Default)]
pub(crate) struct Scope {
    pub of_game: Bindings,
    pub of_root: Bindings,
}

impl Scope {
    pub fn namespace(&self, prefix: &str) -> Option<&str> {
        let bound = self.of_game.iter().chain(&self.of_root).find(|binding| binding.0 == prefix);
        bound.map(|binding| binding.1.as_str()).or(match prefix {
            "" => Some(""),
            "xml" => Some(XML_NAMESPACE),
            _ => None,
        })
    }

    /// The namespace of a prefix inside the document, where the root's bindings come first.
    pub fn namespace_in_document(&self, prefix: &str) -> Option<&str> {
        let bound = self.of_root.iter().find(|binding| binding.0 == prefix);
        bound.map(|binding| binding.1.as_str()).or_else(|| self.namespace(prefix))
    }

    /// The namespace and local part of an element's name.
    pub fn resolve<'a>(&'a self, written: &'a str) -> Result<(&'a str, &'a str)> {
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

    /// How a reply spells a name. Only DTDs can tell.
    pub fn spell(&self, namespace: &str, local: &str) -> String {
        let prefix_in = |bindings: &Bindings| {
            bindings.iter().filter(|binding| binding.1 == namespace).map(|binding| binding.0.clone()).min()
        };
        match prefix_in(&self.of_root).or_else(|| prefix_in(&self.of_game)) {
            Some(prefix) if !prefix.is_empty() => format!("{prefix}:{local}"),
            _ => local.to_owned(),
        }
    }
}
