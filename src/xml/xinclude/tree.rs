//! A document as a tree. A part that is included twice is there once.

use std::sync::Arc;

use super::base::Base;
use super::fixups::Fixups;
use super::unparsed::Named;
use crate::base::error::Location;
use crate::xml::parser::syntax::split_name;
use crate::xml::parser::{XINCLUDE_NAMESPACE, XML_NAMESPACE};

#[derive(Clone)]
pub(crate) enum Node {
    Element(Arc<Element>),
    /// Character data as markup.
    Text(Arc<str>),
    /// A comment, a processing instruction or the DOCTYPE, as markup.
    Remark(Arc<str>),
}

pub(crate) struct Element {
    pub start: Arc<Start>,
    pub children: Vec<Node>,
    /// About its bytes when it is written out.
    pub(super) size: u64,
    pub(super) height: usize,
    /// It is or holds an element in XInclude's namespace.
    pub has_includes: bool,
    /// It or an element in it names an unparsed entity or a notation.
    has_unparsed: bool,
}

/// A start tag where it was written.
pub(crate) struct Start {
    pub spelled: String,
    pub namespace: Arc<str>,
    pub attributes: Vec<Attribute>,
    pub location: Location,
    /// It is written in the main document, whose DOCTYPE the result keeps.
    pub(super) is_in_main: bool,
    /// The unparsed entities and notations that its attributes name.
    pub(super) unparsed: Vec<Named>,
    pub(super) around: Arc<Scope>,
    /// The same as `around` if the tag changes nothing.
    pub(super) inside: Arc<Scope>,
}

pub(crate) struct Attribute {
    pub spelled: String,
    pub namespace: Arc<str>,
    pub value: String,
    /// It is not written, but comes from the DTD of its file.
    pub is_default: bool,
    /// That DTD declares it in its internal subset.
    pub is_declared_inside: bool,
    pub is_id: bool,
}

/// What an element inherits, and must keep where it is included.
pub(crate) struct Scope {
    pub(super) base: Base,
    pub(super) language: String,
    /// Prefixes with their namespaces, besides those of `outer`.
    pub(super) declarations: Vec<(String, String)>,
    pub(super) outer: Option<Arc<Scope>>,
}

impl Scope {
    pub fn new(base: Base, language: &str) -> Arc<Scope> {
        Scope {
            base,
            language: language.to_owned(),
            declarations: Vec::new(),
            outer: None,
        }
        .into()
    }

    /// The innermost come first.
    pub(super) fn bindings(&self) -> impl Iterator<Item = &(String, String)> {
        std::iter::successors(Some(self), |scope| scope.outer.as_deref())
            .flat_map(|scope| &scope.declarations)
    }
}

/// The unparsed entities and notations that these nodes name, in document order.
pub(super) fn unparsed_in(nodes: &[Node]) -> Vec<Named> {
    let mut named = Vec::new();
    let mut pending: Vec<&Node> = nodes.iter().rev().collect();
    while let Some(node) = pending.pop() {
        if let Node::Element(element) = node
            && element.has_unparsed
        {
            named.extend(element.start.unparsed.iter().cloned());
            pending.extend(element.children.iter().rev());
        }
    }
    named
}

impl Node {
    pub fn element(&self) -> Option<&Arc<Element>> {
        if let Node::Element(element) = self {
            Some(element)
        } else {
            None
        }
    }

    pub(super) fn size(&self) -> u64 {
        match self {
            Node::Element(element) => element.size,
            Node::Text(markup) | Node::Remark(markup) => markup.len() as u64,
        }
    }
}

impl Element {
    pub(super) fn node(start: Arc<Start>, children: Vec<Node>) -> Node {
        let elements = || children.iter().filter_map(Node::element);
        Node::Element(Arc::new(Element {
            size: children
                .iter()
                .map(Node::size)
                .fold(start.size(), u64::saturating_add),
            height: 1 + elements().map(|child| child.height).max().unwrap_or(0),
            has_includes: start.is_in_xinclude_namespace()
                || elements().any(|child| child.has_includes),
            has_unparsed: !start.unparsed.is_empty() || elements().any(|child| child.has_unparsed),
            start,
            children,
        }))
    }
}

impl Start {
    pub fn local(&self) -> &str {
        split_name(&self.spelled).1
    }

    pub fn is_in_xinclude_namespace(&self) -> bool {
        &*self.namespace == XINCLUDE_NAMESPACE
    }

    /// About its bytes when it is written out, with its defaults and its namespace declarations.
    pub(super) fn size(&self) -> u64 {
        let attributes = self
            .attributes
            .iter()
            .map(|attribute| attribute.spelled.len() + attribute.value.len());
        let declarations = self
            .declarations()
            .iter()
            .map(|(prefix, namespace)| prefix.len() + namespace.len());
        ("</>".len() + self.spelled.len() + attributes.chain(declarations).sum::<usize>()) as u64
    }

    pub fn is_include(&self) -> bool {
        self.is_in_xinclude_namespace() && self.local() == "include"
    }

    pub(super) fn is_fallback(&self) -> bool {
        self.is_in_xinclude_namespace() && self.local() == "fallback"
    }

    pub fn attribute(&self, namespace: &str, local: &str) -> Option<&str> {
        let is_it = |attribute: &&Attribute| {
            &*attribute.namespace == namespace && split_name(&attribute.spelled).1 == local
        };
        self.attributes
            .iter()
            .find(is_it)
            .map(|attribute| &*attribute.value)
    }

    /// What assembling may add to the elements that this include brings.
    pub fn fixups(&self) -> Fixups {
        Fixups::of(
            self.attribute("", "href").unwrap_or_default(),
            self.xml_attribute("base"),
            !self.around.language.is_empty(),
        )
    }

    pub(super) fn xml_attribute(&self, local: &str) -> Option<&str> {
        self.attribute(XML_NAMESPACE, local)
    }

    pub(super) fn declarations(&self) -> &[(String, String)] {
        if Arc::ptr_eq(&self.around, &self.inside) {
            &[]
        } else {
            &self.inside.declarations
        }
    }
}
