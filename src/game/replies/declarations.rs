//! The namespace declarations of an example that is being written, for Romeo's replies and for counterexamples alike.

use crate::base::ids::fresh_name;
use crate::schema::grammar::Bindings;
use crate::xml::parser::{XML_NAMESPACE, XSI_NAMESPACE, attribute_markup, declaration_name};

/// The declarations in force at the tag that is being written, with the innermost last.
#[derive(Default)]
pub(crate) struct Declarations(pub Bindings);

impl Declarations {
    /// The namespace that a prefix stands for. Without a declaration, the empty prefix stands for no namespace.
    pub fn bound(&self, prefix: &str) -> Option<&str> {
        let declared = self.0.iter().rev().find(|(own, _)| own == prefix);
        match (declared, prefix) {
            (Some((_, namespace)), _) => Some(namespace),
            (None, "") => Some(""),
            (None, "xml") => Some(XML_NAMESPACE),
            (None, _) => None,
        }
    }

    /// Binds a prefix, unless it has this namespace already.
    pub fn declare(&mut self, prefix: &str, namespace: &str) {
        if self.bound(prefix) != Some(namespace) {
            self.0.push((prefix.to_owned(), namespace.to_owned()));
        }
    }

    /// A name that does not rest on the default namespace. Its prefix is `preferred`, or the usual one if that is empty.
    pub fn prefixed(&mut self, namespace: &str, local: &str, preferred: &str) -> String {
        let wanted = match (namespace, preferred) {
            ("", _) => return local.to_owned(),
            (XML_NAMESPACE, _) => "xml",
            (XSI_NAMESPACE, "") => "xsi",
            ("http://www.w3.org/2001/XMLSchema", "") => "xs",
            ("http://www.w3.org/1999/xlink", "") => "xlink",
            (_, "") => "ns",
            _ => preferred,
        };
        let prefix = fresh_name(wanted, |prefix| {
            self.bound(prefix).is_some_and(|bound| bound != namespace)
        });
        self.declare(&prefix, namespace);
        format!("{prefix}:{local}")
    }

    /// The attributes that make the declarations from the one with this index on, each after a space.
    pub fn markup_from(&self, first: usize) -> String {
        let attribute = |(prefix, namespace): &(String, String)| {
            attribute_markup(&declaration_name(prefix), namespace)
        };
        self.0[first..].iter().map(attribute).collect()
    }
}
