//! A stream of decoded text that knows its line and column.

use std::io::{self, BufRead, Read};

use encoding_rs::{Decoder, DecoderResult};

use super::encoding::{Detected, Syntax, detect};
use crate::base::error::{Error, Location, Position, Result};
use crate::base::limits::timeout_error;

const CHUNK: usize = 64 << 10;
/// Enough to hold any sensible XML declaration.
const SNIFFED: usize = 1024;

pub(crate) struct Source<'a> {
    name: String,
    /// `None` once the input has ended.
    bytes: Option<Bytes<'a>>,
    chunk: String,
    consumed: usize,
    cursor: Cursor,
    /// A fault at the end of `chunk`, reported when reading gets there.
    fault: Option<Error>,
    total: u64,
}

struct Bytes<'a> {
    input: Box<dyn Read + 'a>,
    syntax: Syntax,
    buffer: Vec<u8>,
    decoding: Option<(Detected, Decoder)>,
    after_carriage_return: bool,
}

/// The position of one offset in the chunk. It moves only when someone asks.
struct Cursor {
    offset: usize,
    position: Position,
    next_line_feed: usize,
    chunk_is_ascii: bool,
}

impl Cursor {
    fn at_start_of(chunk: &str, position: Position) -> Cursor {
        Cursor {
            offset: 0,
            position,
            next_line_feed: line_feed(chunk, 0),
            chunk_is_ascii: chunk.is_ascii(),
        }
    }

    #[inline]
    fn move_to(&mut self, chunk: &str, offset: usize) {
        while self.next_line_feed < offset {
            self.offset = self.next_line_feed + 1;
            self.position = Position {
                line: self.position.line + 1,
                column: 1,
            };
            self.next_line_feed = line_feed(chunk, self.offset);
        }
        let passed = &chunk.as_bytes()[self.offset..offset];
        let starts_character = |byte: &&u8| **byte & 0xC0 != 0x80;
        let characters = if self.chunk_is_ascii {
            passed.len()
        } else {
            passed.iter().filter(starts_character).count()
        };
        self.position.column += characters as u64;
        self.offset = offset;
    }
}

#[inline]
fn line_feed(chunk: &str, from: usize) -> usize {
    memchr::memchr(b'\n', &chunk.as_bytes()[from..]).map_or(usize::MAX, |found| from + found)
}

impl<'a> Source<'a> {
    pub fn new(name: &str, input: Box<dyn Read + 'a>, syntax: Syntax) -> Source<'a> {
        let bytes = Bytes {
            input,
            syntax,
            buffer: Vec::new(),
            decoding: None,
            after_carriage_return: false,
        };
        Source {
            bytes: Some(bytes),
            ..Source::from_text(name, String::new(), Position::START)
        }
    }

    /// A source for text that is decoded already.
    pub fn from_text(name: &str, chunk: String, start: Position) -> Source<'a> {
        let cursor = Cursor::at_start_of(&chunk, start);
        Source {
            name: name.to_owned(),
            bytes: None,
            chunk,
            consumed: 0,
            cursor,
            fault: None,
            total: 0,
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// How much text the input has given so far.
    pub fn bytes_read(&self) -> u64 {
        self.total
    }

    /// The position of the next unread character.
    #[inline]
    pub fn position(&mut self) -> Position {
        self.cursor.move_to(&self.chunk, self.consumed);
        self.cursor.position
    }

    pub fn location(&mut self) -> Location {
        self.position().in_file(&self.name)
    }

    /// Some of the unread text; empty only at the end.
    #[inline]
    pub fn available(&mut self) -> Result<&[u8]> {
        if self.consumed == self.chunk.len() {
            self.refill()?;
        }
        Ok(&self.chunk.as_bytes()[self.consumed..])
    }

    /// What is available without reading on.
    #[inline]
    pub fn at_hand(&self) -> &str {
        &self.chunk[self.consumed..]
    }

    /// Consumes `length` bytes of what is available, which must end at a character's end.
    #[inline]
    pub fn take_text(&mut self, length: usize) -> &str {
        self.consumed += length;
        &self.chunk[self.consumed - length..self.consumed]
    }

    pub fn into_string(mut self) -> Result<String> {
        let mut text = String::new();
        while let length @ 1.. = self.available()?.len() {
            text.push_str(self.take_text(length));
        }
        Ok(text)
    }

    #[cold]
    fn refill(&mut self) -> Result<()> {
        while self.consumed == self.chunk.len() {
            if let Some(fault) = self.fault.clone() {
                return Err(fault.at(self.location()));
            }
            let position = self.position();
            let Some(bytes) = &mut self.bytes else { break };
            self.chunk.clear();
            self.consumed = 0;
            match bytes.decode_more(&mut self.chunk) {
                Ok(true) => {}
                Ok(false) => self.bytes = None,
                Err(fault) => self.fault = Some(fault),
            }
            self.total += self.chunk.len() as u64;
            self.cursor = Cursor::at_start_of(&self.chunk, position);
        }
        Ok(())
    }
}

impl Bytes<'_> {
    /// Decodes one chunk and says whether more may follow. On a fault, `text` holds what precedes it.
    fn decode_more(&mut self, text: &mut String) -> Result<bool> {
        let filled = self.read(if self.decoding.is_none() { SNIFFED } else { 1 })?;
        let mut raw = &self.buffer[..filled];
        let (detected, decoder) = match &mut self.decoding {
            Some(decoding) => decoding,
            None => {
                let detected = detect(raw, self.syntax).map_err(Error::input)?;
                raw = &raw[detected.mark..];
                let decoder = detected.charset.web.new_decoder_without_bom_handling();
                self.decoding.insert((detected, decoder))
            }
        };
        text.reserve(
            decoder
                .max_utf8_buffer_length_without_replacement(raw.len())
                .unwrap_or(4 * CHUNK),
        );
        let (result, _) = decoder.decode_to_string_without_replacement(raw, text, filled == 0);
        let is_in_charset = detected.charset.correct(text);
        let malformed = (result != DecoderResult::InputEmpty || !is_in_charset)
            .then(|| malformed(detected, self.syntax));
        self.normalise_line_ends(text);
        if self.syntax == Syntax::Xml
            && let Some((offset, character)) = first_forbidden(text)
        {
            text.truncate(offset);
            return Err(Error::input(format!(
                "the character U+{:04X} is not allowed in XML",
                character as u32
            )));
        }
        malformed.map_or(Ok(filled > 0), Err)
    }

    fn read(&mut self, at_least: usize) -> Result<usize> {
        self.buffer.resize(CHUNK, 0);
        let mut filled = 0;
        while filled < at_least {
            match self.input.read(&mut self.buffer[filled..]) {
                Ok(0) => break,
                Ok(count) => filled += count,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) if cause.kind() == io::ErrorKind::TimedOut => {
                    return Err(timeout_error());
                }
                Err(cause) => return Err(Error::input(format!("cannot read on: {cause}"))),
            }
        }
        Ok(filled)
    }

    fn normalise_line_ends(&mut self, text: &mut String) {
        if text.is_empty() {
            return;
        }
        if std::mem::replace(&mut self.after_carriage_return, text.ends_with('\r'))
            && text.starts_with('\n')
        {
            text.remove(0);
        }
        if memchr::memchr(b'\r', text.as_bytes()).is_some() {
            *text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
    }
}

fn malformed(detected: &Detected, syntax: Syntax) -> Error {
    let name = detected.charset.name();
    let advice = match (detected.assumed, syntax) {
        (false, _) => "",
        (true, Syntax::Xml) => {
            ", and the file declares no encoding; declare it, as in <?xml version=\"1.0\" encoding=\"windows-1252\"?>"
        }
        (true, Syntax::Plain) => {
            "; a legacy encoding cannot be told from another, so save the file as UTF-8"
        }
    };
    Error::input(format!("these bytes are not valid {name}{advice}"))
}

pub(super) fn first_forbidden(text: &str) -> Option<(usize, char)> {
    // No early exit, so that the scan is vectorised. 0xEF starts U+FFFE and U+FFFF.
    let suspect = |byte: u8| (byte < 0x20) & (byte != b'\n') & (byte != b'\t') | (byte == 0xEF);
    if !text
        .bytes()
        .fold(false, |found, byte| found | suspect(byte))
    {
        return None;
    }
    text.char_indices()
        .find(|(_, c)| matches!(c, '\0'..='\x08' | '\x0B'..='\x1F' | '\u{FFFE}' | '\u{FFFF}'))
}

impl Read for Source<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(into)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Source<'_> {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.available().map_err(io::Error::other)
    }

    #[inline]
    fn consume(&mut self, count: usize) {
        self.consumed += count;
    }
}
