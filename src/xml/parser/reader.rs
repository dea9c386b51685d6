//! The XML reader: quick-xml's tokens, checked for well-formedness, with entities expanded.

use std::io::BufRead;
use std::path::PathBuf;

use quick_xml::errors::{Error as TokenError, IllFormedError};
use quick_xml::events::Event as Token;

use super::dtd::Content;
use super::entities::{Doctype, Entities};
use super::markup;
use super::resolver::Resolver;
use super::syntax::{self, Reference, STRAY_AMPERSAND, is_space};
use super::tag::{Fault, Tag};
use super::value::refers_to_itself;
use crate::base::error::{Error, Location, Position, Result};
use crate::base::limits::Budget;
use crate::base::text::{Source, is_same_text};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Event {
    /// A start tag; see [`Reader::tag`].
    Open,
    Close,
    /// Character data that is not all white space. One run of text may give several.
    Text,
    Space,
    /// White space that a DTD's element content does not allow: in a CDATA section, as a character
    /// reference, or in a standalone document where the content model is declared outside it.
    SignificantSpace,
    /// A comment, a processing instruction or an empty entity inside an element.
    Comment,
    End,
}

pub(crate) struct Reader<'a> {
    /// The document, or the innermost entity. The others wait in `outer`.
    input: Input<'a>,
    outer: Vec<Input<'a>>,
    entities: Entities<'a>,
    budget: &'a Budget,
    base: PathBuf,
    tag: Tag,
    buffer: Vec<u8>,
    /// An empty-element tag has yet to close.
    closes_next: bool,
    seen_root: bool,
    /// How many `]` ended the text so far, to find a `]]>` that spans two chunks.
    brackets: usize,
    wants_whole_dtd: bool,
    /// The text is content, with any number of elements and text, perhaps after a prolog.
    is_fragment: bool,
    seen_doctype: bool,
    keeps_markup: bool,
    keeps_tags: bool,
    kept_text: KeptText,
    /// The pseudo-attributes of each `xml-model` instruction before the root.
    models: Vec<(String, Location)>,
}

/// The character data since it was last cleared, while anyone wants it.
#[derive(Default)]
struct KeptText {
    text: String,
    is_wanted: bool,
}

struct Input<'a> {
    tokens: quick_xml::Reader<Source<'a>>,
    /// Where the current token starts.
    position: Position,
    entity: Option<String>,
    /// An internal entity has no positions of its own.
    is_file: bool,
    /// The elements that were open when this input began.
    depth: usize,
}

impl<'a> Input<'a> {
    fn new(source: Source<'a>, entity: Option<String>, is_file: bool, depth: usize) -> Input<'a> {
        let mut tokens = quick_xml::Reader::from_reader(source);
        tokens.config_mut().check_end_names = false;
        tokens.config_mut().allow_unmatched_ends = true;
        Input {
            tokens,
            position: Position::START,
            entity,
            is_file,
            depth,
        }
    }
}

impl<'a> Reader<'a> {
    /// Relative system identifiers start from the folder `base`.
    pub fn new(
        source: Source<'a>,
        base: PathBuf,
        resolver: &'a Resolver,
        budget: &'a Budget,
    ) -> Reader<'a> {
        Reader {
            input: Input::new(source, None, true, 0),
            outer: Vec::new(),
            entities: Entities::new(resolver, budget),
            budget,
            base,
            tag: Tag::new(),
            buffer: Vec::new(),
            closes_next: false,
            seen_root: false,
            brackets: 0,
            wants_whole_dtd: false,
            is_fragment: false,
            seen_doctype: false,
            keeps_markup: false,
            keeps_tags: false,
            kept_text: KeptText::default(),
            models: Vec::new(),
        }
    }

    /// Reads the external subset at once, and not only when an entity is missing.
    pub fn read_whole_dtd(&mut self, wanted: bool) {
        self.wants_whole_dtd = wanted;
    }

    /// Reads content in place of a document. Its prefixes need not be bound.
    pub fn read_fragment(&mut self) {
        self.is_fragment = true;
        self.tag.allows_unbound_prefixes = true;
    }

    /// Reads as if the text had this DOCTYPE, unless it has its own.
    pub fn assume_doctype(&mut self, doctype: Option<Doctype>) {
        self.entities.doctype = doctype;
    }

    /// From now on, [`Reader::last_markup`] may be asked, and the markup around the root gives events too.
    pub fn keep_markup(&mut self) {
        self.keeps_markup = true;
        self.keeps_tags = true;
    }

    /// The same as [`Reader::keep_markup`], for a caller who never asks for the markup of a tag. That is faster.
    pub fn keep_markup_but_tags(&mut self) {
        self.keeps_markup = true;
        self.keeps_tags = false;
    }

    /// The last event as it is written, if it was markup or a reference and not plain text.
    pub fn last_markup(&self) -> &str {
        debug_assert!(self.keeps_markup);
        std::str::from_utf8(&self.buffer).unwrap_or_default()
    }

    /// Whether the last event comes from an entity's replacement text.
    pub fn is_in_entity(&self) -> bool {
        !self.outer.is_empty()
    }

    /// Forgets the text so far, and says whether to keep what comes.
    #[inline]
    pub fn keep_text(&mut self, is_wanted: bool) {
        self.kept_text.text.clear();
        self.kept_text.is_wanted = is_wanted;
    }

    #[inline]
    pub fn kept_text(&self) -> &str {
        &self.kept_text.text
    }

    /// Reads the external subset if that is still to do, for the unparsed entities in it.
    pub fn read_external_subset(&mut self) -> Result<()> {
        self.entities.read_external_subset().map(drop)
    }

    pub fn take_text(&mut self) -> String {
        std::mem::take(&mut self.kept_text.text)
    }

    pub fn tag(&self) -> &Tag {
        &self.tag
    }

    /// Whether the last start tag makes a standalone document invalid, by relying on declarations outside it.
    #[inline]
    pub fn breaks_standalone(&self) -> bool {
        self.tag.relies_on_outside && self.entities.standalone_schema().is_some()
    }

    pub fn doctype(&self) -> Option<&Doctype> {
        self.entities.doctype.as_ref()
    }

    /// How much of the document has been read, not counting its entities.
    pub fn bytes_read(&self) -> u64 {
        self.outer
            .first()
            .unwrap_or(&self.input)
            .tokens
            .get_ref()
            .bytes_read()
    }

    /// The size of the entity files that have been read, each counted once.
    pub fn bytes_of_entity_files(&self) -> u64 {
        self.entities.file_bytes
    }

    pub fn has_entered_files(&self) -> bool {
        self.entities.file_bytes > 0
    }

    pub fn models(&self) -> &[(String, Location)] {
        &self.models
    }

    /// Where the last event starts in the document; inside an entity, where that is referred to.
    #[inline]
    pub fn position(&self) -> Position {
        self.outer.first().unwrap_or(&self.input).position
    }

    /// Where the last event ends in the document. `None` inside an entity.
    pub fn end_position(&mut self) -> Option<Position> {
        self.outer
            .is_empty()
            .then(|| self.input.tokens.get_mut().position())
    }

    /// Where the last event starts in the innermost file.
    pub fn location(&self) -> Location {
        let (file, position) = self.file_and_position();
        position.in_file(file)
    }

    /// The parts of the location, for a caller that keeps many and so does not want a copy of the file's name for each.
    pub fn file_and_position(&self) -> (&str, Position) {
        let file = std::iter::once(&self.input)
            .chain(self.outer.iter().rev())
            .find(|input| input.is_file)
            .unwrap_or(&self.input);
        (file.tokens.get_ref().name(), file.position)
    }

    pub fn next(&mut self) -> Result<Event> {
        self.advance()
            .map_err(|error| match (&self.input.entity, error.location()) {
                (Some(name), None) if !self.input.is_file => error
                    .restated(format!("{} (in `&{name};`)", error.message()))
                    .at(self.location()),
                _ => error.at(self.location()),
            })
    }

    #[inline]
    fn advance(&mut self) -> Result<Event> {
        if std::mem::take(&mut self.closes_next) {
            self.buffer.clear();
            self.tag.close();
            return Ok(Event::Close);
        }
        loop {
            self.budget.tick()?;
            let source = self.input.tokens.get_mut();
            let next = source.available()?.first().copied();
            self.input.position = source.position();
            let event = match next {
                None => self.end_of_input()?,
                Some(b'<' | b'&') => {
                    self.brackets = 0;
                    if let Some(event) = self.whole_tag()? {
                        return Ok(event);
                    }
                    let mut buffer = std::mem::take(&mut self.buffer);
                    buffer.clear();
                    let event = self.markup(&mut buffer);
                    self.buffer = buffer;
                    event?
                }
                Some(_) => self.text()?,
            };
            if let Some(event) = event {
                return Ok(event);
            }
        }
    }

    /// An ordinary tag that lies within one chunk is read where it stands. The tokenizer would copy it.
    #[inline(always)]
    fn whole_tag(&mut self) -> Result<Option<Event>> {
        let source = self.input.tokens.get_mut();
        let text = source.at_hand();
        let (length, event) = match text.as_bytes() {
            _ if self.keeps_tags || !self.outer.is_empty() => return Ok(None),
            [b'<', b'/', rest @ ..] => match self.tag.open_element() {
                Some(name)
                    if rest.get(name.len()) == Some(&b'>')
                        && is_same_text(name, &text["</".len()..][..name.len()]) =>
                {
                    let length = name.len() + "</>".len();
                    self.tag.close();
                    (length, Event::Close)
                }
                _ => return Ok(None),
            },
            [b'<', first, ..] if first.is_ascii_alphabetic() && self.tag.depth() > 0 => {
                let Some(end) = syntax::tag_end(text) else {
                    return Ok(None);
                };
                self.closes_next = text.as_bytes()[end - 1] == b'/';
                let inside = &text[1..end - usize::from(self.closes_next)];
                self.budget.check_depth(self.tag.depth() + 1)?;
                self.entities.document_bytes = source.bytes_read();
                self.tag
                    .open(inside, &mut self.entities)
                    .map_err(|fault| placed(fault, inside, &mut self.input.position))?;
                (end + 1, Event::Open)
            }
            _ => return Ok(None),
        };
        source.consume(length);
        Ok(Some(event))
    }

    /// Text is taken straight from the source, a chunk at a time, so its length costs no memory.
    #[inline]
    fn text(&mut self) -> Result<Option<Event>> {
        self.buffer.clear();
        let source = self.input.tokens.get_mut();
        let available = source.available()?;
        // Most texts are so short that a search in bulk would not pay.
        let (near, far) = available.split_at(available.len().min(16));
        let end = near
            .iter()
            .position(|byte| matches!(byte, b'<' | b'&' | b'>'));
        let length = match end
            .or_else(|| memchr::memchr3(b'<', b'&', b'>', far).map(|end| near.len() + end))
        {
            Some(end) => end + usize::from(available[end] == b'>'),
            None => available.len(),
        };
        let text = source.take_text(length);
        let body = match text.as_bytes().last() {
            Some(b'>') => &text[..text.len() - 1],
            _ => text,
        };
        let last_other_byte = body.as_bytes().iter().rposition(|byte| *byte != b']');
        let trailing = body.len() - last_other_byte.map_or(0, |index| index + 1);
        self.brackets = match last_other_byte {
            Some(_) => trailing,
            None => self.brackets + trailing,
        };
        if body.len() < text.len() && std::mem::take(&mut self.brackets) >= 2 {
            self.input.position = self
                .input
                .position
                .after(&body[..body.len().saturating_sub(2.min(trailing))]);
            return Err(Error::input("`]]>` is not allowed in text; write `]]&gt;`"));
        }
        if self.tag.depth() > 0 || self.is_fragment {
            let is_significant = self.entities.standalone_schema().is_some_and(|dtd| {
                self.tag
                    .open_element()
                    .is_some_and(|element| dtd.has_outside_element_content(element))
            });
            let blank = if is_significant {
                Event::SignificantSpace
            } else {
                Event::Space
            };
            return Ok(Some(character_data(text, blank, &mut self.kept_text)));
        }
        match syntax::trim_start(text).len() {
            0 => Ok(None),
            rest => {
                self.input.position = self.input.position.after(&text[..text.len() - rest]);
                Err(outside_root("text"))
            }
        }
    }

    #[inline]
    fn markup(&mut self, buffer: &mut Vec<u8>) -> Result<Option<Event>> {
        let inside = self.tag.depth() > 0 || self.is_fragment;
        let comment = (inside || self.keeps_markup).then_some(Event::Comment);
        match self
            .input
            .tokens
            .read_event_into(buffer)
            .map_err(token_error)?
        {
            Token::Start(text) => self.start_tag(&text),
            Token::Empty(text) => {
                self.closes_next = true;
                self.start_tag(&text)
            }
            Token::End(name) => self.end_tag(&name),
            Token::GeneralRef(_) if !inside => Err(outside_root("a reference")),
            Token::GeneralRef(body) => self.reference(&body),
            Token::CData(_) if !inside => Err(outside_root("a CDATA section")),
            Token::CData(text) => Ok(Some(character_data(
                &text,
                Event::SignificantSpace,
                &mut self.kept_text,
            ))),
            Token::Comment(text) => markup::check_comment(&text)
                .map(|()| comment)
                .map_err(Error::input),
            Token::Decl(text)
                if self.outer.is_empty() && self.input.position == Position::START =>
            {
                let checked = markup::check_declaration(&text["xml".len()..], true);
                // Content may also start as an external entity does.
                let as_entity = |fault| match markup::check_declaration(&text["xml".len()..], false)
                {
                    Ok(declaration) if self.is_fragment => Ok(declaration),
                    _ => Err(Error::input(fault)),
                };
                self.entities.declaration = checked.or_else(as_entity)?;
                Ok(None)
            }
            Token::Decl(text) => self.instruction(&text).map(|()| comment),
            Token::PI(text) => self.instruction(&text).map(|()| comment),
            Token::DocType(_) => self
                .doctype_declaration(&String::from_utf8_lossy(buffer))
                .map(|()| comment),
            Token::Text(_) | Token::Eof => Err(Error::internal("text where markup was due")),
        }
    }

    #[inline]
    fn start_tag(&mut self, text: &str) -> Result<Option<Event>> {
        if self.tag.depth() == 0
            && std::mem::replace(&mut self.seen_root, true)
            && !self.is_fragment
        {
            return Err(Error::input(
                "a document has one root element, and this is a second",
            ));
        }
        self.budget.check_depth(self.tag.depth() + 1)?;
        self.entities.document_bytes = self.bytes_read();
        self.tag
            .open(text, &mut self.entities)
            .map_err(|fault| placed(fault, text, &mut self.input.position))?;
        Ok(Some(Event::Open))
    }

    #[inline]
    fn end_tag(&mut self, name: &str) -> Result<Option<Event>> {
        match self.element_to_close() {
            Some(open) if open == name => {
                self.tag.close();
                Ok(Some(Event::Close))
            }
            Some(open) => Err(Error::input(format!(
                "expected `</{open}>`, found `</{name}>`"
            ))),
            None => Err(Error::input(format!("`</{name}>` closes nothing"))),
        }
    }

    /// The innermost open element, if it began in the current input. An entity cannot close any other.
    #[inline]
    fn element_to_close(&self) -> Option<&str> {
        if self.tag.depth() > self.input.depth {
            self.tag.open_element()
        } else {
            None
        }
    }

    fn instruction(&mut self, text: &str) -> Result<()> {
        let (target, rest) = markup::instruction(text).map_err(Error::input)?;
        if target == "xml-model" && !self.seen_root {
            self.models.push((rest.to_owned(), self.location()));
        }
        Ok(())
    }

    fn doctype_declaration(&mut self, markup: &str) -> Result<()> {
        if self.seen_root || std::mem::replace(&mut self.seen_doctype, true) {
            return Err(Error::input(
                "a document has one DOCTYPE, before its root element",
            ));
        }
        self.entities
            .read_doctype(markup, self.location(), &self.base, self.wants_whole_dtd)
    }

    fn reference(&mut self, body: &str) -> Result<Option<Event>> {
        let character = match syntax::reference(body).map_err(Error::input)? {
            Reference::Character(character) => character,
            Reference::Entity(name) => match syntax::predefined_entity(name) {
                Some(character) => character,
                None => return self.enter_entity(name),
            },
        };
        Ok(Some(character_data(
            character.encode_utf8(&mut [0; 4]),
            Event::SignificantSpace,
            &mut self.kept_text,
        )))
    }

    fn enter_entity(&mut self, name: &str) -> Result<Option<Event>> {
        if std::iter::once(&self.input)
            .chain(&self.outer)
            .any(|input| input.entity.as_deref() == Some(name))
        {
            return Err(refers_to_itself(name));
        }
        self.budget.check_depth(self.outer.len() + 1)?;
        self.entities.document_bytes = self.bytes_read();
        let (text, start) = self.entities.replacement(name)?;
        if text.is_empty() {
            return Ok(Some(Event::Comment));
        }
        let source = match &start {
            Some(start) => Source::from_text(
                &start.file,
                text.to_string(),
                Position {
                    line: start.line,
                    column: start.column,
                },
            ),
            None => Source::from_text("", text.to_string(), Position::START),
        };
        let entity = Input::new(
            source,
            Some(name.to_owned()),
            start.is_some(),
            self.tag.depth(),
        );
        self.outer.push(std::mem::replace(&mut self.input, entity));
        Ok(None)
    }

    fn end_of_input(&mut self) -> Result<Option<Event>> {
        if let Some(open) = self.element_to_close() {
            return Err(Error::input(format!("the text ends before `</{open}>`")));
        }
        self.brackets = 0;
        match self.outer.pop() {
            Some(outer) => self.input = outer,
            None if self.seen_root || self.is_fragment => return Ok(Some(Event::End)),
            None => return Err(Error::input("the document has no root element")),
        }
        Ok(None)
    }
}

#[inline]
fn character_data(text: &str, if_blank: Event, kept: &mut KeptText) -> Event {
    if kept.is_wanted {
        kept.text.push_str(text);
    }
    if text.bytes().all(is_space) {
        if_blank
    } else {
        Event::Text
    }
}

/// Moves from the start of a tag to its fault.
#[cold]
fn placed((error, remaining): Fault, tag: &str, position: &mut Position) -> Error {
    *position = position.after("<").after(&tag[..tag.len() - remaining]);
    error
}

fn outside_root(what: &str) -> Error {
    Error::input(format!("{what} is not allowed outside the root element"))
}

fn token_error(error: TokenError) -> Error {
    match &error {
        TokenError::Io(cause) => {
            let own = cause
                .get_ref()
                .and_then(|inner| inner.downcast_ref::<Error>());
            own.cloned()
                .unwrap_or_else(|| Error::input(cause.to_string()))
        }
        TokenError::IllFormed(IllFormedError::UnclosedReference) => Error::input(STRAY_AMPERSAND),
        TokenError::IllFormed(cause) => Error::input(cause.to_string()),
        TokenError::Syntax(cause) => Error::input(cause.to_string()),
        _ => Error::input(error.to_string()),
    }
}

impl Reader<'_> {
    /// Whether the DTD gives the innermost open element only elements as its content, so that white space means nothing.
    pub fn is_in_element_content(&self) -> bool {
        let content = self
            .doctype()
            .zip(self.tag.open_element())
            .and_then(|(doctype, element)| {
                doctype.dtd.elements.get(&doctype.dtd.names.find(element)?)
            });
        matches!(content, Some(Content::Children(_)))
    }
}
