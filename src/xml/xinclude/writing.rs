//! Writes XML, from trees or tag by tag. An element that has moved gets its namespaces, base and language (XInclude 1.0, 4.5).

use std::sync::Arc;

use super::tree::{Attribute, Element, Node, Scope, Start};
use crate::base::error::{Location, Position, Result};
use crate::base::ids::OrderedMap;
use crate::base::limits::Budget;
use crate::xml::parser::{Doctype, Reader, attribute_markup, declaration_name};

/// No namespace has this name, since XML has no such character.
const UNKNOWN_NAMESPACE: &str = "\0";

/// Where an element of the assembled text was written.
#[derive(Clone)]
pub(crate) struct Origin {
    pub location: Location,
    /// The attributes that assembling has given it.
    pub added: Vec<&'static str>,
    /// Something that could not be included is missing in it or just before it.
    pub is_at_gap: bool,
}

/// The start tags whose origins are noted.
#[derive(Clone, Copy)]
pub(crate) enum Noting<'a> {
    None,
    All,
    /// The last one up to each of these positions, which are sorted.
    At(&'a [Position]),
}

pub(crate) struct Assembled {
    /// All of the text that has not been taken away.
    pub text: String,
    /// The noted start tags, each with its position in the whole text.
    origins: Vec<(Position, Origin)>,
    first_name: Option<String>,
}

impl Assembled {
    /// The name of the first element.
    pub fn first_name(&self) -> Option<&str> {
        self.first_name.as_deref()
    }

    /// Where the last element that starts up to this position was written.
    pub fn origin(&self, position: Position) -> Option<&Origin> {
        let count = self
            .origins
            .partition_point(|(start, _)| *start <= position);
        self.origins
            .get(count.saturating_sub(1))
            .map(|(_, origin)| origin)
    }
}

/// An element whose end tag is still to come.
struct Open {
    /// Where its name starts in `names`, and how many declarations were in force before it.
    name: usize,
    bindings: usize,
    /// It is known only while origins are noted.
    position: Position,
}

pub(super) struct Writer<'a> {
    assembled: Assembled,
    noting: Noting<'a>,
    /// An offset in the text at hand, and its position in the whole text.
    last: (usize, Position),
    /// How many bytes have been taken away.
    taken: u64,
    open: Vec<Open>,
    /// The names of the open elements, one after the other.
    names: String,
    /// The last start tag lacks its `>`, since it may yet turn out to be empty.
    is_in_tag: bool,
    is_after_gap: bool,
    /// The declarations in force in the text, the innermost last.
    bindings: Vec<(String, String)>,
    /// That of the text. Its defaults need not be written.
    doctype: Option<&'a Doctype>,
    skips_fixup: bool,
    /// The size of the files that the text is made from, so far.
    pub bytes_read: u64,
    budget: &'a Budget,
}

impl<'a> Writer<'a> {
    pub fn new(
        doctype: Option<&'a Doctype>,
        skips_fixup: bool,
        noting: Noting<'a>,
        budget: &'a Budget,
    ) -> Writer<'a> {
        Writer {
            assembled: Assembled {
                text: String::new(),
                origins: Vec::new(),
                first_name: None,
            },
            noting,
            last: (0, Position::START),
            taken: 0,
            open: Vec::new(),
            names: String::new(),
            is_in_tag: false,
            is_after_gap: false,
            bindings: Vec::new(),
            doctype,
            skips_fixup,
            bytes_read: 0,
            budget,
        }
    }

    /// Makes even an element in no namespace say so.
    pub fn forget_default_namespace(&mut self) {
        self.bindings
            .push((String::new(), UNKNOWN_NAMESPACE.to_owned()));
    }

    pub fn finish(self) -> Assembled {
        self.assembled
    }

    pub fn depth(&self) -> usize {
        self.open.len()
    }

    /// How many bytes are at hand.
    pub fn len(&self) -> usize {
        self.assembled.text.len()
    }

    /// Takes away the text at hand.
    pub fn take(&mut self) -> Result<String> {
        self.check_size()?;
        self.position();
        self.last.0 = 0;
        self.taken += self.len() as u64;
        let capacity = self.assembled.text.capacity();
        Ok(std::mem::replace(
            &mut self.assembled.text,
            String::with_capacity(capacity),
        ))
    }

    fn check_size(&self) -> Result<()> {
        self.budget.check_expansion(
            "the expansion of includes",
            self.taken + self.len() as u64,
            self.bytes_read,
        )
    }

    /// The position of the end of the text. It is worked out only while origins are noted.
    fn position(&mut self) -> Position {
        if !matches!(self.noting, Noting::None) {
            self.last = (
                self.len(),
                self.last.1.after(&self.assembled.text[self.last.0..]),
            );
        }
        self.last.1
    }

    /// Adds character data, a comment or an instruction.
    #[inline]
    pub fn markup(&mut self, markup: &str) {
        if std::mem::take(&mut self.is_in_tag) {
            self.assembled.text.push('>');
        }
        self.assembled.text += markup;
    }

    /// Notes that something is missing here, so that the faults which may follow from that can be told.
    pub fn note_gap(&mut self) {
        self.is_after_gap = true;
        let parent = self.open.last().map(|parent| parent.position);
        if let Some((_, origin)) = self
            .assembled
            .origins
            .iter_mut()
            .rev()
            .find(|(start, _)| Some(*start) == parent)
        {
            origin.is_at_gap = true;
        }
    }

    /// Begins a start tag.
    #[inline]
    fn begin(&mut self, name: &str, location: impl FnOnce() -> Location) -> Result<()> {
        self.markup("");
        let position = self.position();
        let is_at_gap = std::mem::take(&mut self.is_after_gap);
        let origins = &mut self.assembled.origins;
        if let Noting::At(wanted) = self.noting {
            origins.pop_if(|(start, _)| {
                wanted
                    .get(wanted.partition_point(|own| own < start))
                    .is_none_or(|&next| next >= position)
            });
        }
        if !matches!(self.noting, Noting::None) {
            origins.push((
                position,
                Origin {
                    location: location(),
                    added: Vec::new(),
                    is_at_gap,
                },
            ));
        }
        self.assembled
            .first_name
            .get_or_insert_with(|| name.to_owned());
        self.open.push(Open {
            name: self.names.len(),
            bindings: self.bindings.len(),
            position,
        });
        self.names += name;
        self.assembled.text.extend(["<", name]);
        self.is_in_tag = true;
        self.budget.check_depth(self.open.len())
    }

    /// Copies the reader's start tag, which must declare nothing and must not have moved. Its defaults are left out.
    #[inline]
    pub fn open_plain(&mut self, reader: &Reader<'_>) -> Result<()> {
        self.begin(reader.tag().spelled_name(), || reader.location())?;
        for given in reader.tag().given().filter(|given| !given.is_default) {
            if given
                .value
                .bytes()
                .any(|byte| matches!(byte, b'<' | b'&' | b'"' | ..b' '))
            {
                self.assembled.text += &attribute_markup(given.spelled, given.value);
            } else {
                self.assembled
                    .text
                    .extend([" ", given.spelled, "=\"", given.value, "\""]);
            }
        }
        Ok(())
    }

    #[inline]
    pub fn close(&mut self) {
        let Some(open) = self.open.pop() else { return };
        if std::mem::take(&mut self.is_in_tag) {
            self.assembled.text += "/>";
        } else {
            self.assembled
                .text
                .extend(["</", &self.names[open.name..], ">"]);
        }
        self.is_after_gap = false;
        self.names.truncate(open.name);
        self.bindings.truncate(open.bindings);
    }

    /// `around` is the scope inside its parent here.
    pub fn node(&mut self, node: &Node, around: &Arc<Scope>) -> Result<()> {
        let element = match node {
            Node::Element(element) => element,
            Node::Text(markup) | Node::Remark(markup) => {
                self.markup(markup);
                return Ok(());
            }
        };
        self.budget.descend()?;
        self.open(&element.start, around, &|prefix| mentions(element, prefix))?;
        for child in element.children.iter() {
            self.node(child, &element.start.inside)?;
        }
        self.close();
        Ok(())
    }

    /// Writes a start tag. `mentions` says whether the element uses an inherited prefix, which is given with its colon.
    pub fn open(
        &mut self,
        start: &Start,
        around: &Arc<Scope>,
        mentions: &dyn Fn(&str) -> bool,
    ) -> Result<()> {
        self.begin(&start.spelled, || start.location.clone())?;
        let outer_bindings = self.bindings.len();
        self.bindings.extend_from_slice(start.declarations());
        let has_moved = !Arc::ptr_eq(&start.around, around);
        if has_moved {
            self.bind_inherited(start, mentions)?;
        }
        let mut tag = String::new();
        let mut added = Vec::new();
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
        added.extend(base.is_some().then_some("xml:base"));
        tag.extend(base.map(|base| attribute_markup("xml:base", &base)));
        if is_fixed_up
            && start.xml_attribute("lang").is_none()
            && !start.inside.language.eq_ignore_ascii_case(&around.language)
        {
            added.push("xml:lang");
            tag += &attribute_markup("xml:lang", &start.inside.language);
        }
        self.assembled.text += &tag;
        if let Some((_, origin)) = self.assembled.origins.last_mut() {
            origin.added = added;
        }
        // An element that has moved takes along what it inherited, which the size of its file leaves out.
        self.check_size()
            .map_err(|error| error.at(start.location.clone()))
    }

    /// A prefix that nothing in the element mentions is left out, for a DTD would not allow its declaration.
    fn bind_inherited(&mut self, start: &Start, mentions: &dyn Fn(&str) -> bool) -> Result<()> {
        let mut inherited: OrderedMap<&str, &str> = OrderedMap::default();
        for (prefix, namespace) in start.inside.bindings() {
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
            if prefix.is_empty() || mentions(&format!("{prefix}:")) {
                self.bindings
                    .push((prefix.to_owned(), namespace.to_owned()));
            }
        }
        Ok(())
    }
    /// Whether the text's DOCTYPE gives the element this attribute just as its own file's did.
    fn is_implied(&self, start: &Start, attribute: &Attribute) -> bool {
        if !attribute.is_default {
            return false;
        }
        let Some(doctype) = self.doctype else {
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
