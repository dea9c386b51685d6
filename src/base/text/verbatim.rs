//! Writes a file again with some stretches replaced, and all others as the very bytes they came from.

use std::borrow::Cow;
use std::ops::Range;

use super::charset::{Charset, Support};
use super::encoding::{Syntax, detect};
use crate::base::error::{Error, Result};

/// How an XML file was saved.
pub(crate) struct Saved {
    charset: Charset,
    mark: Vec<u8>,
    /// The bytes after the mark. In a Unicode encoding they follow from the text, and are not kept.
    body: Vec<u8>,
}

/// A stretch of a new text.
pub(crate) struct Piece<'a> {
    pub text: &'a str,
    /// Which characters of the saved file it is, if any. They start after a `>` or at a `<`, and end likewise.
    pub original: Option<Range<usize>>,
}

impl Saved {
    /// The text with its line ends as they are.
    pub fn decode(bytes: &[u8]) -> Result<(Saved, Cow<'_, str>)> {
        let detected = detect(bytes, Syntax::Xml).map_err(Error::input)?;
        let charset = detected.charset;
        let (mark, body) = bytes.split_at(detected.mark);
        let text = decoded(body, &charset)
            .ok_or_else(|| Error::input(format!("the bytes are not valid {}", charset.name())))?;
        let body = if charset.is_unicode() {
            Vec::new()
        } else {
            body.to_vec()
        };
        Ok((
            Saved {
                charset,
                mark: mark.to_vec(),
                body,
            },
            text,
        ))
    }

    /// The bytes of a text made of pieces, whose originals come in the file's order. They are checked
    /// to read back as that text.
    pub fn encode(&self, pieces: &[Piece<'_>]) -> Result<Vec<u8>> {
        let unwritable = || {
            Error::input(format!(
                "the result cannot be written in {}",
                self.charset.name()
            ))
        };
        let mut bytes = self.mark.clone();
        let mut offsets = Offsets::new(&self.body, &self.charset);
        for piece in pieces {
            let mut encoded = Vec::new();
            match &piece.original {
                _ if self.charset.is_unicode() => self
                    .charset
                    .encode(piece.text, &mut bytes)
                    .ok_or_else(unwritable)?,
                Some(characters) => {
                    let start = offsets.after(characters.start);
                    encoded.extend_from_slice(&self.body[start..offsets.after(characters.end)]);
                }
                _ => self
                    .charset
                    .encode(piece.text, &mut encoded)
                    .ok_or_else(unwritable)?,
            }
            self.charset.append(&encoded, &mut bytes);
        }
        let text = || pieces.iter().map(|piece| piece.text).collect::<String>();
        if !self.charset.is_unicode() && decoded(&bytes, &self.charset) != Some(text().into()) {
            return Err(unwritable());
        }
        Ok(bytes)
    }

    /// XML for this file, with references for the characters that its encoding lacks.
    pub fn adapted<'a>(&self, xml: Cow<'a, str>) -> Result<Cow<'a, str>> {
        if self.charset.is_unicode() {
            return Ok(xml);
        }
        let mut adapted = String::with_capacity(xml.len());
        let mut context = Context::Text;
        for (offset, character) in xml.char_indices() {
            context = context.at(character, &xml[..offset], &xml[offset..]);
            match (self.charset.support(character), context) {
                (Support::Full, _) => adapted.push(character),
                (_, Context::Text | Context::Value(_)) => {
                    adapted += &format!("&#{};", character as u32)
                }
                (_, Context::Cdata) => adapted += &format!("]]>&#{};<![CDATA[", character as u32),
                (Support::Disputed, _) => adapted.push(character),
                (Support::Lacking, _) => {
                    return Err(Error::input(format!(
                        "has `{character}` in a name, comment or instruction, and {} lacks it",
                        self.charset.name()
                    )));
                }
            }
        }
        Ok(adapted.into())
    }
}

fn decoded<'a>(bytes: &'a [u8], charset: &Charset) -> Option<Cow<'a, str>> {
    let mut text = charset
        .web
        .decode_without_bom_handling_and_without_replacement(bytes)?;
    (charset.is_unicode() || charset.correct(text.to_mut())).then_some(text)
}

/// Where a character stands in well-formed content.
#[derive(Clone, Copy)]
enum Context {
    Text,
    Tag,
    Value(char),
    Cdata,
    /// With the offset before which it cannot end.
    Comment(usize),
    Instruction,
}

impl Context {
    fn at(self, character: char, before: &str, rest: &str) -> Context {
        match (self, character) {
            (Context::Text, '<') if rest.starts_with("<![CDATA[") => Context::Cdata,
            (Context::Text, '<') if rest.starts_with("<!--") => {
                Context::Comment(before.len() + "<!----".len())
            }
            (Context::Text, '<') if rest.starts_with("<?") => Context::Instruction,
            (Context::Text, '<') => Context::Tag,
            (Context::Tag, '"' | '\'') => Context::Value(character),
            (Context::Value(quote), _) if character == quote => Context::Tag,
            (Context::Tag, '>') => Context::Text,
            (Context::Cdata, '>') if before.ends_with("]]") => Context::Text,
            (Context::Comment(least), '>') if before.ends_with("--") && before.len() >= least => {
                Context::Text
            }
            (Context::Instruction, '>') if before.ends_with('?') => Context::Text,
            _ => self,
        }
    }
}

/// Finds the bytes of characters by decoding forwards.
struct Offsets<'a> {
    bytes: &'a [u8],
    decoder: encoding_rs::Decoder,
    offset: usize,
    characters: usize,
    last: u8,
}

impl<'a> Offsets<'a> {
    fn new(bytes: &'a [u8], charset: &Charset) -> Offsets<'a> {
        let decoder = charset.web.new_decoder_without_bom_handling();
        Offsets {
            bytes,
            decoder,
            offset: 0,
            characters: 0,
            last: b'>',
        }
    }

    /// The offset after so many characters. Escape sequences before a `<` belong to the text before it.
    fn after(&mut self, characters: usize) -> usize {
        while let Some(&byte) = self.bytes.get(self.offset)
            && (self.characters < characters || (self.last != b'>' && byte != b'<'))
        {
            let mut decoded = [0; 16];
            let (_, _, length) =
                self.decoder
                    .decode_to_utf8_without_replacement(&[byte], &mut decoded, false);
            self.characters += decoded[..length]
                .iter()
                .filter(|byte| **byte & 0xC0 != 0x80)
                .count();
            self.last = decoded[..length].last().copied().unwrap_or(self.last);
            self.offset += 1;
        }
        self.offset
    }
}
