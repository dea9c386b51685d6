//! Writes a tree as XML. An element that has moved gets its namespaces, base and language (XInclude 1.0, 4.5).

use std::sync::Arc;

use super::tree::{Attribute, Element, Node, Scope, Start};
use crate::base::error::{Location, Position, Result};
use crate::base::ids::OrderedMap;
use crate::base::limits::Budget;
use crate::xml::parser::{Doctype, attribute_markup, declaration_name};

/// No namespace has this name, since XML has no such character.
const UNKNOWN_NAMESPACE: &str = "\0";

pub(crate) struct Assembled {
    pub text: String,
    /// Each start tag with its position in the text.
    starts: Vec<(Position, Arc<Start>)>,
}

impl Assembled {
    /// The name of the first element.
    pub fn first_name(&self) -> Option<&str> {
        self.starts.first().map(|(_, start)| start.spelled.as_str())
    }
    /// Where the last element that starts up to this position was written.
    pub fn origin(&self, position: Position) -> Option<&Location> {
        let count = self.starts.partition_point(|start| start.0 <= position);
        self.starts
            .get(count.saturating_sub(1))
            .map(|start| &start.1.location)
    }
}

pub(super) struct Writer<'a> {
    assembled: Assembled,
    /// The offset and position of the last start tag.
    last: (usize, Position),
    /// The declarations in force in the text, the innermost last.
    bindings: Vec<(String, String)>,
    /// That of the text. Its defaults need not be written.
    doctype: Option<&'a Doctype>,
    skips_fixup: bool,
    /// The size of the files that the tree was made from.
    bytes_read: u64,
    budget: &'a Budget,
}

impl<'a> Writer<'a> {
    pub fn new(
        doctype: Option<&'a Doctype>,
        skips_fixup: bool,
        bytes_read: u64,
        budget: &'a Budget,
    ) -> Writer<'a> {
        let assembled = Assembled {
            text: String::new(),
            starts: Vec::new(),
        };
        Writer {
            assembled,
            last: (0, Position::START),
            bindings: Vec::new(),
            doctype,
            skips_fixup,
            bytes_read,
            budget,
        }
    }

    /// Makes even an element in no namespace say so.
    pub fn forget_default_namespace(&mut self) {
        self.bindings
            .push((String::new(), UNKNOWN_NAMESPACE.to_owned()));
    }

    pub fn line(&mut self, markup: &str) {
        self.assembled.text.extend([markup, "\n"]);
    }

    pub fn finish(self) -> Assembled {
        self.assembled
    }

    /// `around` is the scope inside its parent here.
    pub fn node(&mut self, node: &Node, around: &Arc<Scope>) -> Result<()> {
        let element = match node {
            Node::Element(element) => element,
            Node::Text(markup) | Node::Remark(markup) => {
                self.assembled.text += markup;
                return Ok(());
            }
        };
        self.budget.descend()?;
        let outer_bindings = self.bindings.len();
        self.start_tag(element, around)?;
        // An element that has moved takes along what it inherited, which the tree's own size leaves out.
        let written = self.assembled.text.len() as u64;
        self.budget
            .check_expansion("the expansion of includes", written, self.bytes_read)
            .map_err(|error| error.at(element.start.location.clone()))?;
        if element.children.is_empty() {
            self.assembled.text += "/>";
        } else {
            self.assembled.text.push('>');
            for child in element.children.iter() {
                self.node(child, &element.start.inside)?;
            }
            self.assembled
                .text
                .extend(["</", &element.start.spelled, ">"]);
        }
        self.bindings.truncate(outer_bindings);
        Ok(())
    }

    fn start_tag(&mut self, element: &Element, around: &Arc<Scope>) -> Result<()> {
        let start = &element.start;
        let outer_bindings = self.bindings.len();
        self.last = (
            self.assembled.text.len(),
            self.last.1.after(&self.assembled.text[self.last.0..]),
        );
        self.assembled.starts.push((self.last.1, start.clone()));
        self.bindings.extend_from_slice(start.declarations());
        let has_moved = !Arc::ptr_eq(&start.around, around);
        if has_moved {
            self.bind_inherited(element)?;
        }
        let mut tag = format!("<{}", start.spelled);
        tag.extend(
            self.bindings[outer_bindings..]
                .iter()
                .map(|(prefix, namespace)| attribute_markup(&declaration_name(prefix), namespace)),
        );
        let is_fixed_up = has_moved && !self.skips_fixup;
        let mut base = is_fixed_up
            .then(|| start.inside.base.seen_from(&around.base))
            .flatten();
        for attribute in &start.attributes {
            match (&*attribute.spelled, &base) {
                ("xml:base", Some(_)) => {
                    tag.extend(base.take().map(|base| attribute_markup("xml:base", &base)))
                }
                // It would now start from another folder, and lead away from this one.
                ("xml:base", None)
                    if is_fixed_up
                        && around
                            .base
                            .joined(&attribute.value)
                            .seen_from(&start.inside.base)
                            .is_some() => {}
                _ if self.is_implied(start, attribute) => {}
                _ => tag += &attribute_markup(&attribute.spelled, &attribute.value),
            }
        }
        tag.extend(base.map(|base| attribute_markup("xml:base", &base)));
        if is_fixed_up
            && start.xml_attribute("lang").is_none()
            && !start.inside.language.eq_ignore_ascii_case(&around.language)
        {
            tag += &attribute_markup("xml:lang", &start.inside.language);
        }
        self.assembled.text += &tag;
        Ok(())
    }

    /// A prefix that nothing in the element mentions is left out, for a DTD would not allow its declaration.
    fn bind_inherited(&mut self, element: &Element) -> Result<()> {
        let mut inherited: OrderedMap<&str, &str> = OrderedMap::default();
        for (prefix, namespace) in element.start.inside.bindings() {
            inherited.entry(prefix).or_insert(namespace);
        }
        inherited.entry("").or_insert("");
        let mut bound: OrderedMap<&str, &str> = OrderedMap::default();
        for (prefix, namespace) in &self.bindings {
            bound.insert(prefix, namespace);
        }
        inherited.retain(|prefix, namespace| bound.get(prefix).unwrap_or(&"") != namespace);
        for (prefix, namespace) in inherited {
            self.budget.tick()?;
            if prefix.is_empty() || mentions(element, &format!("{prefix}:")) {
                self.bindings
                    .push((prefix.to_owned(), namespace.to_owned()));
            }
        }
        Ok(())
    }
    /// Whether the text's DOCTYPE gives the element this attribute just as its own file's did.
    fn is_implied(&self, start: &Start, attribute: &Attribute) -> bool {
        let (Some(doctype), true) = (self.doctype, attribute.is_default) else {
            return false;
        };
        start.is_in_main
            || doctype.implies(
                &start.spelled,
                &attribute.spelled,
                &attribute.value,
                attribute.is_declared_inside,
            )
    }
}

/// Values and text can be qualified names too.
fn mentions(element: &Element, prefix: &str) -> bool {
    element.start.spelled.starts_with(prefix)
        || element.start.attributes.iter().any(|attribute| {
            attribute.spelled.starts_with(prefix) || attribute.value.contains(prefix)
        })
        || element.children.iter().any(|child| match child {
            Node::Element(child) => mentions(child, prefix),
            Node::Text(text) => text.contains(prefix),
            Node::Remark(_) => false,
        })
}
