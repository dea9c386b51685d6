//! The one writer of examples, for Romeo's replies and for counterexamples alike.
//!
//! Its callers choose the elements, the attributes and the values. It spells their names, and declares the namespaces
//! that they need.

use crate::base::ids::fresh_name;
use crate::schema::datatypes::Sample;
use crate::schema::grammar::{Alphabet, AttributeName, Bindings, Label};
use crate::xml::parser::syntax::split_name;
use crate::xml::parser::{
    XML_NAMESPACE, XSI_NAMESPACE, attribute_markup, declaration_name, text_markup,
    unbound_namespace,
};

/// An example, as far as it is written.
#[derive(Default)]
pub(crate) struct ExampleWriter {
    pub xml: String,
    /// The declarations in force at the tag that is being written, with the innermost last.
    pub scope: Bindings,
    /// For each open element, its name and the length of `scope` with its declarations.
    open: Vec<(String, usize)>,
}

/// How an element's name is to be spelled.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Naming {
    /// As its label has it, with no new declaration. A DTD asks for that.
    Literal,
    /// With the prefix of its label, which is declared.
    OwnPrefix,
    /// By the default namespace.
    NoPrefix,
}

/// Chooses the prefix for a namespace and a local name. An empty one leaves the choice to the writer.
pub(crate) type PreferredPrefix<'a> = &'a dyn Fn(&str, &str) -> String;

impl ExampleWriter {
    /// The name of the next element.
    pub fn element_name(
        &mut self,
        label: &Label,
        naming: Naming,
        alphabet: &Alphabet,
        preferred: PreferredPrefix<'_>,
    ) -> String {
        let namespace = alphabet.text(label.name.namespace);
        let name = match naming {
            Naming::Literal => return alphabet.text(label.spelled).to_owned(),
            Naming::OwnPrefix => alphabet.text(label.spelled),
            Naming::NoPrefix => alphabet.text(label.name.local),
        };
        let (prefix, local) = split_name(name);
        // A type in no namespace can be named only where there is no default namespace.
        if label
            .xsi_type
            .is_some_and(|of| alphabet.text(of.namespace).is_empty())
        {
            self.declare("", "");
            return self.prefixed(namespace, local, preferred);
        }
        if namespace != unbound_namespace(prefix) {
            self.declare(prefix, namespace);
        }
        name.to_owned()
    }

    /// The attributes `xsi:type` and `xsi:nil` that a label asks for, with their values.
    pub fn instance_attributes(
        &mut self,
        label: &Label,
        naming: Naming,
        alphabet: &Alphabet,
        preferred: PreferredPrefix<'_>,
    ) -> Vec<(AttributeName, String)> {
        let mut attributes = Vec::new();
        if let Some(of) = label.xsi_type {
            let [namespace, local] = [of.namespace, of.local].map(|atom| alphabet.text(atom));
            let needs_no_prefix = naming == Naming::NoPrefix && self.bound("") == Some(namespace);
            let value = if needs_no_prefix {
                local.to_owned()
            } else {
                self.prefixed(namespace, local, preferred)
            };
            attributes.push((AttributeName::new(XSI_NAMESPACE, "type"), value));
        }
        if let Some(nil) = label.nil {
            attributes.push((AttributeName::new(XSI_NAMESPACE, "nil"), nil.to_string()));
        }
        attributes
    }

    /// The name of an attribute of the next element. `spelled` is its spelling, if a DTD fixes that.
    pub fn attribute_name(
        &mut self,
        name: &AttributeName,
        spelled: Option<&str>,
        preferred: PreferredPrefix<'_>,
    ) -> String {
        match spelled {
            Some(spelled) => spelled.to_owned(),
            None => self.prefixed(&name.namespace, &name.local, preferred),
        }
    }

    /// Declares the prefix of a value that is a qualified name, at the next element.
    pub fn bind_value(&mut self, sample: &Sample) {
        let (prefix, _) = split_name(sample.text.trim_ascii());
        if let Some(namespace) = &sample.namespace
            && !prefix.is_empty()
        {
            self.declare(prefix, namespace);
        }
    }

    /// The declarations that were made for the next element.
    pub fn new_declarations(&self) -> &[(String, String)] {
        &self.scope[self.outer_scope()..]
    }

    /// Writes a start tag. `attributes` is markup, with a space before each.
    pub fn open(&mut self, name: String, attributes: &str) {
        let declaration = |(prefix, namespace): &(String, String)| {
            attribute_markup(&declaration_name(prefix), namespace)
        };
        let declarations: String = self.new_declarations().iter().map(declaration).collect();
        self.xml += &format!("<{name}{declarations}{attributes}>");
        self.open.push((name, self.scope.len()));
    }

    pub fn text(&mut self, text: &str) {
        self.xml += &text_markup(text);
    }

    /// Ends the innermost element. If `is_empty`, its start tag is the last thing written, and becomes an empty-element tag.
    pub fn close(&mut self, is_empty: bool) {
        let Some((name, _)) = self.open.pop() else {
            return;
        };
        if is_empty {
            self.xml.insert(self.xml.len() - 1, '/');
        } else {
            self.xml += &format!("</{name}>");
        }
        self.scope.truncate(self.outer_scope());
    }

    /// How many of the declarations belong to open elements.
    fn outer_scope(&self) -> usize {
        self.open.last().map_or(0, |&(_, length)| length)
    }

    /// The namespace that a prefix stands for. Without a declaration, the empty prefix stands for no namespace.
    pub fn bound(&self, prefix: &str) -> Option<&str> {
        let declared = self.scope.iter().rev().find(|(own, _)| own == prefix);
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
            self.scope.push((prefix.to_owned(), namespace.to_owned()));
        }
    }

    /// A name that does not rest on the default namespace.
    fn prefixed(&mut self, namespace: &str, local: &str, preferred: PreferredPrefix<'_>) -> String {
        let preferred = preferred(namespace, local);
        let wanted = match (namespace, preferred.as_str()) {
            ("", _) => return local.to_owned(),
            (XML_NAMESPACE, _) => "xml",
            (XSI_NAMESPACE, "") => "xsi",
            ("http://www.w3.org/2001/XMLSchema", "") => "xs",
            ("http://www.w3.org/1999/xlink", "") => "xlink",
            (_, "") => "ns",
            (_, preferred) => preferred,
        };
        let prefix = fresh_name(wanted, |prefix| {
            self.bound(prefix).is_some_and(|bound| bound != namespace)
        });
        self.declare(&prefix, namespace);
        format!("{prefix}:{local}")
    }
}
