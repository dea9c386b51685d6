//! Reads one file into a tree, with its own entities and defaults.

use std::borrow::Cow;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashSet;

use super::base::Base;
use super::finder::Finder;
use super::tree::{Attribute, Element, Node, Scope, Start};
use super::unparsed;
use crate::base::http::Origin;

use crate::base::error::{Location, Result};
use crate::base::limits::Budget;
use crate::xml::parser::dtd::AttributeKind;
use crate::xml::parser::{
    Doctype, Event, Reader, XML_NAMESPACE, XMLNS_NAMESPACE, XSI_NAMESPACE, resolved, text_markup,
};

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
    pub bytes_of_entity_files: u64,
}

pub(super) struct WrittenDoctype {
    pub meaning: Doctype,
    pub markup: String,
    pub location: Location,
}

impl Part {
    pub fn new(nodes: Vec<Node>) -> Arc<Part> {
        Part {
            nodes,
            finder: Mutex::default(),
        }
        .into()
    }

    /// What a search finds among its nodes.
    pub fn select(
        &self,
        budget: &Budget,
        search: impl FnOnce(&mut Finder) -> Result<Vec<Node>>,
    ) -> Result<Vec<Node>> {
        let mut kept = self.finder.lock().unwrap_or_else(PoisonError::into_inner);
        let finder = match kept.take() {
            Some(finder) => finder,
            None => Finder::new(&self.nodes, budget)?,
        };
        search(kept.insert(finder))
    }
}

/// What comes next in a file.
pub(super) enum Piece<'a> {
    /// A start tag, which [`Pieces::start`] gives in full.
    Open,
    Close,
    /// Character data as markup. One run of it may give several pieces.
    Text(Cow<'a, str>),
    Remark(&'a str),
    Doctype,
    /// A reference to an empty entity.
    Nothing,
    End,
}

/// A file that is being read.
pub(super) struct Pieces<'a> {
    pub reader: Reader<'a>,
    is_main: bool,
    downloaded_from: Option<String>,
    namespaces: Namespaces,
    /// The bytes of defaults and inherited attributes in the start tags so far.
    unwritten_bytes: u64,
    budget: &'a Budget,
}

impl<'a> Pieces<'a> {
    pub fn new(
        mut reader: Reader<'a>,
        outermost: &Scope,
        is_main: bool,
        budget: &'a Budget,
    ) -> Pieces<'a> {
        reader.read_whole_dtd(true);
        reader.keep_markup_but_tags();
        let downloaded_from = if let Base::Remote(url) = &outermost.base {
            Some(url.clone())
        } else {
            None
        };
        Pieces {
            reader,
            is_main,
            downloaded_from,
            namespaces: Namespaces::default(),
            unwritten_bytes: 0,
            budget,
        }
    }

    #[inline]
    pub fn next(&mut self) -> Result<Piece<'_>> {
        self.reader.keep_text(true);
        let event = match self.reader.next()? {
            Event::Open => return Ok(Piece::Open),
            Event::Close => return Ok(Piece::Close),
            Event::End => return Ok(Piece::End),
            other => other,
        };
        let markup = self.reader.last_markup();
        let text = self.reader.kept_text();
        let needs_escaping = || {
            text.bytes()
                .any(|byte| matches!(byte, b'<' | b'>' | b'&' | b'\r'))
        };
        Ok(match event {
            Event::Comment if markup.starts_with('&') => Piece::Nothing,
            Event::Comment if markup.starts_with("<!DOCTYPE") => Piece::Doctype,
            Event::Comment => Piece::Remark(markup),
            // An entity may hold a carriage return, which could be written only as a reference.
            Event::Space if text.contains('\r') && self.reader.is_in_element_content() => {
                Piece::Text(text.replace('\r', "\n").into())
            }
            // A DTD tells white space from a CDATA section or a reference that stands for it.
            _ if !markup.is_empty() && !text.contains('\r') => Piece::Text(markup.into()),
            _ if needs_escaping() => Piece::Text(text_markup(text).into()),
            _ => Piece::Text(text.into()),
        })
    }

    /// The DOCTYPE that has just been read.
    pub fn doctype(&self) -> Option<WrittenDoctype> {
        let meaning = self.reader.doctype()?.clone();
        Some(WrittenDoctype {
            meaning,
            markup: self.reader.last_markup().to_owned(),
            location: self.reader.location(),
        })
    }

    /// The start tag that has just been read.
    pub fn start(&mut self, around: &Arc<Scope>) -> Result<Arc<Start>> {
        let start = start_tag(
            self.downloaded_from.as_deref(),
            &self.reader,
            around,
            self.is_main,
            &mut self.namespaces,
        );
        self.unwritten_bytes += unwritten_size(&start);
        let bytes_read = self.reader.bytes_read() + self.reader.bytes_of_entity_files();
        self.budget.check_expansion(
            "the expansion of defaults and inherited attributes",
            self.unwritten_bytes,
            bytes_read,
        )?;
        Ok(start.into())
    }

    /// The element whose start tag has just been read, as a tree.
    pub fn element(&mut self, around: &Arc<Scope>) -> Result<Node> {
        self.budget.descend()?;
        let start = self.start(around)?;
        let mut children = Vec::new();
        let mut text = String::new();
        loop {
            let child = match self.next()? {
                Piece::Text(markup) => {
                    text += &markup;
                    continue;
                }
                Piece::Nothing | Piece::Doctype => continue,
                Piece::Remark(markup) => Some(Node::Remark(markup.into())),
                Piece::Open => Some(self.element(&start.inside)?),
                Piece::Close | Piece::End => None,
            };
            if !text.is_empty() {
                children.push(Node::Text(std::mem::take(&mut text).into()));
            }
            match child {
                Some(child) => children.push(child),
                None => break,
            }
        }
        children.shrink_to_fit();
        Ok(Element::node(start, children))
    }
}

pub(super) fn read(
    reader: Reader<'_>,
    outermost: Arc<Scope>,
    extent: Extent,
    is_main: bool,
    budget: &Budget,
) -> Result<Read> {
    let mut pieces = Pieces::new(reader, &outermost, is_main, budget);
    let mut nodes = Vec::new();
    let mut doctype = None;
    loop {
        match pieces.next()? {
            Piece::Open if extent == Extent::Whole => nodes.push(pieces.element(&outermost)?),
            Piece::Open | Piece::End => break,
            Piece::Remark(markup) => nodes.push(Node::Remark(markup.into())),
            Piece::Doctype => doctype = pieces.doctype(),
            Piece::Close | Piece::Text(_) | Piece::Nothing => {}
        }
    }
    Ok(Read {
        part: Part::new(nodes),
        doctype,
        bytes_of_entity_files: pieces.reader.bytes_of_entity_files(),
    })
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

/// The value of a location hint in a downloaded file, with only locations that are URLs of the web.
fn remote_hints(attribute: &str, value: &str, url: &str) -> String {
    let absolute = |location: &str| {
        Some(resolved(url, location)).filter(|location| Origin::of(location).is_some())
    };
    if attribute != "schemaLocation" {
        return absolute(value.trim()).unwrap_or_default();
    }
    let words: Vec<&str> = value.split_ascii_whitespace().collect();
    let pairs = words
        .chunks_exact(2)
        .filter_map(|pair| Some(format!("{} {}", pair[0], absolute(pair[1])?)));
    pairs.collect::<Vec<_>>().join(" ")
}

fn start_tag(
    downloaded_from: Option<&str>,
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
                value: match downloaded_from {
                    Some(url)
                        if given.namespace == XSI_NAMESPACE
                            && given.local.ends_with("Location") =>
                    {
                        remote_hints(given.local, given.value, url)
                    }
                    _ => given.value.to_owned(),
                },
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
