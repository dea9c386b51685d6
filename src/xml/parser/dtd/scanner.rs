//! The text of a DTD, as a stack of files and parameter entities.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::model::withheld;
use crate::base::error::{Error, Location, Position, Result};
use crate::base::limits::Budget;
use crate::base::text::{Syntax, is_same_text, read_file};
use crate::xml::parser::markup::text_declaration;
use crate::xml::parser::outside::unquoted_fault;
use crate::xml::parser::syntax::{self, is_name_start};
use crate::xml::parser::uri::folder_of;

/// What one expansion costs beyond its text, so that empty entities count too.
pub(crate) const EXPANSION_OVERHEAD: u64 = 32;

pub(super) struct Scanner<'a> {
    /// The innermost input is `top`; the others wait here.
    waiting: Vec<Input>,
    top: Input,
    budget: &'a Budget,
    expanded: u64,
    read: u64,
    inputs_opened: u64,
    /// The start of the first file that has declared XML 1.1.
    pub file_of_xml_1_1: Option<Location>,
}

#[derive(Clone)]
struct Input {
    text: Arc<str>,
    offset: usize,
    entity: Option<Box<str>>,
    origin: Option<Arc<Origin>>,
    /// The file that this text quotes, or that the text which refers to it does.
    quoted_file: Option<Arc<str>>,
    /// Tells this input from every other.
    serial: u64,
}

struct Origin {
    start: Location,
    folder: PathBuf,
    is_internal_subset: bool,
    /// Whether a message may quote its text.
    may_quote: bool,
}

impl Input {
    fn of(text: Arc<str>) -> Input {
        Input {
            text,
            offset: 0,
            entity: None,
            origin: None,
            quoted_file: None,
            serial: 0,
        }
    }
}

impl<'a> Scanner<'a> {
    pub fn new(budget: &'a Budget) -> Scanner<'a> {
        Scanner {
            waiting: Vec::new(),
            top: Input::of("".into()),
            budget,
            expanded: 0,
            read: 0,
            inputs_opened: 0,
            file_of_xml_1_1: None,
        }
    }

    /// The number of inputs that are open.
    #[inline]
    pub fn depth(&self) -> usize {
        self.waiting.len()
    }

    pub fn push_doctype(&mut self, markup: &str, start: Location, folder: &Path) -> Result<()> {
        let origin = Origin {
            start,
            folder: folder.to_owned(),
            is_internal_subset: true,
            may_quote: true,
        };
        self.read += markup.len() as u64;
        self.push(Input {
            origin: Some(origin.into()),
            ..Input::of(markup.into())
        })
    }

    pub fn push_file(
        &mut self,
        path: &Path,
        entity: Option<&str>,
        quoted_file: Option<Arc<str>>,
        may_quote: bool,
    ) -> Result<()> {
        let text = read_file(path, Syntax::Xml)?;
        let start = Position::START.in_file(&path.display().to_string());
        let (declaration, offset) =
            text_declaration(&text).map_err(|fault| Error::input(fault).at(start.clone()))?;
        if declaration.is_xml_1_1 {
            self.file_of_xml_1_1.get_or_insert_with(|| start.clone());
        }
        let origin = Origin {
            start,
            folder: folder_of(path),
            is_internal_subset: false,
            may_quote,
        };
        if entity.is_none() {
            self.read += text.len() as u64;
        }
        self.push(Input {
            offset,
            entity: entity.map(Box::from),
            origin: Some(origin.into()),
            quoted_file,
            ..Input::of(text.into())
        })
    }

    pub fn push_entity(
        &mut self,
        name: &str,
        text: Arc<str>,
        quoted_file: Option<Arc<str>>,
    ) -> Result<()> {
        self.push(Input {
            entity: Some(name.into()),
            quoted_file,
            ..Input::of(text)
        })
    }

    fn push(&mut self, mut input: Input) -> Result<()> {
        input.quoted_file = input.quoted_file.or_else(|| self.quoted_file());
        self.inputs_opened += 1;
        input.serial = self.inputs_opened;
        if let Some(name) = &input.entity {
            if self.inputs().any(|open| open.entity.as_ref() == Some(name)) {
                return Err(self.error(format!("the parameter entity `%{name};` refers to itself")));
            }
            self.expanded += input.text.len() as u64 + EXPANSION_OVERHEAD;
        }
        self.budget.tick()?;
        let within_limits = self
            .budget
            .check_expansion("entity expansion", self.expanded, self.read)
            .and(self.budget.check_depth(self.depth()));
        within_limits.map_err(|error| self.locate(error))?;
        self.waiting.push(std::mem::replace(&mut self.top, input));
        Ok(())
    }

    /// Counts an entity's text that is expanded without becoming an input.
    pub fn charge(&mut self, text: &str) -> Result<()> {
        self.expanded += text.len() as u64 + EXPANSION_OVERHEAD;
        self.budget
            .check_expansion("entity expansion", self.expanded, self.read)
            .map_err(|error| self.locate(error))
    }

    pub fn pop(&mut self) {
        if let Some(input) = self.waiting.pop() {
            self.top = input;
        }
    }

    fn inputs(&self) -> impl Iterator<Item = &Input> {
        std::iter::once(&self.top).chain(self.waiting.iter().rev())
    }

    fn file(&self) -> Option<(&Input, &Origin)> {
        self.inputs()
            .find_map(|input| Some((input, input.origin.as_deref()?)))
    }

    /// The folder of the file being read.
    pub fn folder(&self) -> PathBuf {
        self.file()
            .map(|(_, origin)| origin.folder.clone())
            .unwrap_or_default()
    }

    /// The file that the innermost input quotes.
    pub fn quoted_file(&self) -> Option<Arc<str>> {
        self.top.quoted_file.clone()
    }

    /// A number that is the same just as long as the innermost input is.
    pub fn serial(&self) -> u64 {
        self.top.serial
    }

    /// Whether the innermost input is a file, and not an entity's replacement text.
    pub fn in_file(&self) -> bool {
        self.top.origin.is_some()
    }

    pub fn in_internal_subset(&self) -> bool {
        self.top
            .origin
            .as_ref()
            .is_some_and(|origin| origin.is_internal_subset)
    }

    /// Whether the text comes from a file other than the document, perhaps by way of entities.
    pub fn in_external_text(&self) -> bool {
        self.file()
            .is_some_and(|(_, origin)| !origin.is_internal_subset)
    }

    /// What is left of the innermost input.
    #[inline]
    pub fn rest(&self) -> &str {
        &self.top.text[self.top.offset..]
    }

    #[inline]
    pub fn advance(&mut self, bytes: usize) {
        self.top.offset += bytes;
    }

    /// The next byte of the innermost input.
    #[inline]
    pub fn peek(&self) -> Option<u8> {
        self.top.text.as_bytes().get(self.top.offset).copied()
    }

    /// Moves past `expected` if that comes next, and says whether it did.
    #[inline]
    pub fn eat(&mut self, expected: &str) -> bool {
        let next = self.rest().get(..expected.len());
        let found = next.is_some_and(|next| is_same_text(next, expected));
        if found {
            self.advance(expected.len());
        }
        found
    }

    pub fn expect(&mut self, expected: &str) -> Result<()> {
        if self.eat(expected) {
            Ok(())
        } else {
            Err(self.unexpected(&format!("`{expected}`")))
        }
    }

    /// Skips white space in the innermost input, and says whether there was any.
    #[inline]
    pub fn skip_blanks(&mut self) -> bool {
        let start = self.top.offset;
        while self.peek().is_some_and(syntax::is_space) {
            self.advance(1);
        }
        self.top.offset > start
    }

    /// A run of name characters, such as a value of an enumeration.
    pub fn token(&mut self, what: &str) -> Result<&str> {
        let length = syntax::leading_token(self.rest()).len();
        if length == 0 {
            return Err(self.unexpected(what));
        }
        self.advance(length);
        Ok(&self.top.text[self.top.offset - length..self.top.offset])
    }

    pub fn name(&mut self, what: &str) -> Result<&str> {
        if !self.rest().starts_with(is_name_start) {
            return Err(self.unexpected(what));
        }
        self.token(what)
    }

    /// The text up to `end`, which is consumed too.
    pub fn until(&mut self, end: &str, what: &str) -> Result<&str> {
        let start = self.top.offset;
        let length = memchr::memmem::find(self.rest().as_bytes(), end.as_bytes());
        let length =
            length.ok_or_else(|| self.error(format!("{what} never ends; expected `{end}`")))?;
        self.advance(length + end.len());
        Ok(&self.top.text[start..start + length])
    }

    pub fn at_literal(&self) -> bool {
        self.rest().starts_with(['"', '\''])
    }

    /// The text between two quotes.
    pub fn literal(&mut self, what: &str) -> Result<&str> {
        for quote in ["\"", "'"] {
            if self.eat(quote) {
                return self.until(quote, what);
            }
        }
        Err(self.unexpected(&format!("{what} in quotes")))
    }

    pub fn unexpected(&self, expected: &str) -> Error {
        match self.rest().chars().next() {
            Some(found) => self.error(format!(
                "expected {expected}, found `{}`",
                found.escape_debug()
            )),
            None => self.error(format!("expected {expected}, but the text ends")),
        }
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        if let Some(file) = &self.top.quoted_file {
            return self.locate(withheld("a faulty declaration", file));
        }
        if self.file().is_some_and(|(_, origin)| !origin.may_quote) {
            return self.locate(unquoted_fault());
        }
        let mut message = message.into();
        if let (Some(name), None) = (&self.top.entity, &self.top.origin) {
            message.push_str(&format!(" (in `%{name};`)"));
        }
        self.locate(Error::input(message))
    }

    pub fn locate(&self, error: Error) -> Error {
        let Some((input, origin)) = self.file() else {
            return error;
        };
        let start = Position {
            line: origin.start.line,
            column: origin.start.column,
        };
        error.at(start
            .after(&input.text[..input.offset])
            .in_file(&origin.start.file))
    }
}
