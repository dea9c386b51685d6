//! Reads one file into a tree, with its own entities and defaults.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashSet;

use super::finder::Finder;
use super::tree::{Attribute, Element, Node, Scope, Start};
use super::unparsed;
use super::xpath::Path;
use crate::base::error::{Location, Result};
use crate::base::limits::Budget;
use crate::xml::parser::dtd::AttributeKind;
use crate::xml::parser::{Doctype, Event, Reader, XML_NAMESPACE, XMLNS_NAMESPACE, text_markup};

pub(super) struct Part {
    /// The root, and the comments and instructions around it.
    pub nodes: Vec<Node>,
    /// Made when a pointer first leads into the part.
    finder: Mutex<Option<Finder>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extent {
    Whole,
    /// What comes before the root.
    Prolog,
}

/// A file as it is written.
pub(super) struct Read {
    pub part: Arc<Part>,
    pub doctype: Option<WrittenDoctype>,
}

pub(super) struct WrittenDoctype {
    pub meaning: Doctype,
    pub markup: String,
    pub location: Location,
    /// How many nodes stand before it.
    pub index: usize,
}

impl Part {
    pub fn new(nodes: Vec<Node>) -> Arc<Part> {
        Part {
            nodes,
            finder: Mutex::default(),
        }
        .into()
    }

    /// The nodes that any of the paths leads to, in document order.
    pub fn select(&self, paths: &[Path], budget: &Budget) -> Result<Vec<Node>> {
        let mut kept = self.finder.lock().unwrap_or_else(PoisonError::into_inner);
        let finder = match kept.take() {
            Some(finder) => finder,
            None => Finder::new(&self.nodes, budget)?,
        };
        kept.insert(finder).nodes(paths, budget)
    }
}

pub(super) fn read(
    mut reader: Reader<'_>,
    outermost: Arc<Scope>,
    extent: Extent,
    is_main: bool,
    budget: &Budget,
) -> Result<Read> {
    let mut namespaces = Namespaces::default();
    let mut unwritten_bytes = 0;
    reader.read_whole_dtd(true);
    reader.keep_markup();
    // Each open element with its earlier siblings.
    let mut open: Vec<(Arc<Start>, Vec<Node>)> = Vec::new();
    let mut nodes = Vec::new();
    let mut text = String::new();
    let mut doctype = None;
    loop {
        reader.keep_text(true);
        let event = reader.next()?;
        let markup = reader.last_markup();
        match event {
            // A DTD tells white space from a CDATA section or a reference that stands for it.
            Event::Text | Event::Space | Event::SignificantSpace
                if markup.is_empty() || reader.kept_text().contains('\r') =>
            {
                text += &text_markup(reader.kept_text())
            }
            Event::Text | Event::Space | Event::SignificantSpace => text += markup,
            Event::Comment if markup.starts_with('&') => {}
            _ if !text.is_empty() => {
                nodes.push(Node::Text(text.as_str().into()));
                text.clear();
            }
            _ => {}
        }
        match event {
            Event::Open if extent == Extent::Prolog => {
                return Ok(Read {
                    part: Part::new(nodes),
                    doctype,
                });
            }
            Event::Open => {
                let around = open.last().map_or(&outermost, |parent| &parent.0.inside);
                let start = start_tag(&reader, around, is_main, &mut namespaces);
                unwritten_bytes += unwritten_size(&start);
                budget.check_expansion(
                    "the expansion of defaults and inherited attributes",
                    unwritten_bytes,
                    reader.bytes_read(),
                )?;
                open.push((start.into(), std::mem::take(&mut nodes)));
            }
            Event::Close => {
                if let Some((start, siblings)) = open.pop() {
                    let element = Element::node(start, std::mem::replace(&mut nodes, siblings));
                    nodes.push(element);
                }
            }
            Event::Comment if markup.starts_with("<!DOCTYPE") => {
                doctype = reader.doctype().map(|doctype| WrittenDoctype {
                    meaning: doctype.clone(),
                    markup: markup.to_owned(),
                    location: reader.location(),
                    index: nodes.len(),
                });
            }
            Event::Comment if !markup.starts_with('&') => nodes.push(Node::Remark(markup.into())),
            Event::End => {
                return Ok(Read {
                    part: Part::new(nodes),
                    doctype,
                });
            }
            _ => {}
        }
    }
}

/// The namespaces of one file. A long one is written once and may be inherited by any number of elements.
#[derive(Default)]
struct Namespaces(FxHashSet<Arc<str>>);

impl Namespaces {
    fn shared(&mut self, namespace: &str) -> Arc<str> {
        if let Some(known) = self.0.get(namespace) {
            return known.clone();
        }
        let new: Arc<str> = namespace.into();
        self.0.insert(new.clone());
        new
    }
}

/// The bytes that a start tag holds although its file may have them only once, or not at all.
fn unwritten_size(start: &Start) -> u64 {
    let defaults = start
        .attributes
        .iter()
        .filter(|attribute| attribute.is_default);
    let mut bytes: usize = defaults
        .map(|attribute| attribute.spelled.len() + attribute.value.len())
        .sum();
    if !Arc::ptr_eq(&start.around, &start.inside) {
        bytes += start.inside.base.size() + start.inside.language.len();
        bytes += start
            .declarations()
            .iter()
            .map(|(_, namespace)| namespace.len())
            .sum::<usize>();
    }
    bytes as u64
}

fn start_tag(
    reader: &Reader<'_>,
    around: &Arc<Scope>,
    is_in_main: bool,
    namespaces: &mut Namespaces,
) -> Start {
    let tag = reader.tag();
    let attributes = tag
        .given()
        .filter(|given| given.namespace != XMLNS_NAMESPACE)
        .map(|given| {
            let declared = reader.doctype().and_then(|doctype| {
                doctype
                    .attributes
                    .attribute(tag.spelled_name(), given.spelled)
            });
            Attribute {
                spelled: given.spelled.to_owned(),
                namespace: namespaces.shared(given.namespace),
                value: given.value.to_owned(),
                is_default: given.is_default,
                is_declared_inside: declared.is_some_and(|declared| declared.is_own),
                is_id: given.spelled == "xml:id"
                    || declared
                        .is_some_and(|declared| declared.kind == AttributeKind::Tokenized("ID")),
            }
        });
    let declarations: Vec<_> = tag
        .declarations()
        .map(|(prefix, namespace)| (prefix.to_owned(), namespace.to_owned()))
        .collect();
    let inside = match ["base", "lang"].map(|local| tag.attribute(XML_NAMESPACE, local)) {
        [None, None] if declarations.is_empty() => around.clone(),
        [base, language] => Arc::new(Scope {
            base: around.base.joined(base.unwrap_or_default()),
            language: language.unwrap_or(&around.language).to_owned(),
            declarations,
            outer: Some(around.clone()),
        }),
    };
    Start {
        attributes: attributes.collect(),
        spelled: tag.spelled_name().to_owned(),
        namespace: namespaces.shared(tag.namespace()),
        location: reader.location(),
        is_in_main,
        unparsed: if is_in_main {
            Vec::new()
        } else {
            unparsed::named_by_tag(reader)
        },
        around: around.clone(),
        inside,
    }
}
