//! Some XML as the tokens that it is written in, for code that changes a few of them and copies the rest.
//!
//! Nothing is resolved or checked here, apart from the nesting of tags. To know what XML means, use the reader.

use std::ops::Range;

use quick_xml::events::Event;

use super::syntax::{leading_token, next_attribute};
use crate::base::error::{Error, Result};
use crate::base::text::BYTE_ORDER_MARK;

/// One piece of markup or of text.
pub(crate) struct Token<'a> {
    pub kind: Kind<'a>,
    /// Its bytes in the whole text.
    pub range: Range<usize>,
}

/// What a token is.
pub(crate) enum Kind<'a> {
    Start(StartTag<'a>),
    /// An element that is written as one tag.
    Empty(StartTag<'a>),
    End,
    /// Character data, a CDATA section or a reference.
    Text,
    /// A comment, a processing instruction or the XML declaration.
    Remark,
    Doctype,
}

/// What stands between the brackets of a start tag.
#[derive(Clone, Copy)]
pub(crate) struct StartTag<'a> {
    pub name: &'a str,
    /// All that follows the name.
    pub attributes: &'a str,
    /// Where the name ends in the whole text.
    pub name_end: usize,
}

/// An attribute as it is written.
pub(crate) struct WrittenAttribute<'a> {
    pub name: &'a str,
    /// Without its quotes, and with its references.
    pub value: &'a str,
    /// Its bytes in the whole text, with the white space before it.
    pub range: Range<usize>,
}

impl<'a> Token<'a> {
    pub fn start_tag(&self) -> Option<StartTag<'a>> {
        match self.kind {
            Kind::Start(tag) | Kind::Empty(tag) => Some(tag),
            _ => None,
        }
    }
}

impl<'a> StartTag<'a> {
    /// Its attributes, up to the first that is ill-formed.
    pub fn attribute_list(self) -> impl Iterator<Item = WrittenAttribute<'a>> {
        let mut rest = self.attributes;
        let offset = move |rest: &str| self.name_end + self.attributes.len() - rest.len();
        std::iter::from_fn(move || {
            let start = offset(rest);
            let attribute = next_attribute(&mut rest).ok()??;
            Some(WrittenAttribute {
                name: attribute.name,
                value: attribute.value,
                range: start..offset(rest),
            })
        })
    }
}

/// The tokens in a stretch of a text, which cover it without a gap. A caller must stop at the first error.
pub(crate) fn tokens(text: &str, stretch: Range<usize>) -> impl Iterator<Item = Result<Token<'_>>> {
    // The library would skip this character at its start, and count its positions from there.
    let unmarked = text[stretch.clone()].trim_start_matches(BYTE_ORDER_MARK);
    let offset = stretch.end - unmarked.len();
    let mark = (offset > stretch.start).then_some(Ok(Token {
        kind: Kind::Text,
        range: stretch.start..offset,
    }));
    let mut reader = quick_xml::Reader::from_str(unmarked);
    let rest = std::iter::from_fn(move || {
        let start = offset + reader.buffer_position() as usize;
        let start_tag = |length: usize| {
            let inside = &text[start + 1..][..length];
            let (name, attributes) = inside.split_at(leading_token(inside).len());
            StartTag {
                name,
                attributes,
                name_end: start + 1 + name.len(),
            }
        };
        let kind = match reader.read_event() {
            Err(fault) => return Some(Err(Error::input(format!("is not well-formed: {fault}")))),
            Ok(Event::Eof) => return None,
            Ok(Event::Start(tag)) => Kind::Start(start_tag(tag.len())),
            Ok(Event::Empty(tag)) => Kind::Empty(start_tag(tag.len())),
            Ok(Event::End(_)) => Kind::End,
            Ok(Event::Text(_) | Event::CData(_) | Event::GeneralRef(_)) => Kind::Text,
            Ok(Event::Comment(_) | Event::PI(_) | Event::Decl(_)) => Kind::Remark,
            Ok(Event::DocType(_)) => Kind::Doctype,
        };
        Some(Ok(Token {
            kind,
            range: start..offset + reader.buffer_position() as usize,
        }))
    });
    mark.into_iter().chain(rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tokens_cover_their_stretch_and_place_each_attribute() {
        let text = "skip\u{feff}<a x='1'\n y=\"&lt;\" >é&amp;<![CDATA[<]]><b/><!--c--></a>skip";
        let stretch = 4..text.len() - 4;
        let found: Vec<Token<'_>> = tokens(text, stretch.clone()).map(Result::unwrap).collect();
        let copied: String = found
            .iter()
            .map(|token| &text[token.range.clone()])
            .collect();
        assert_eq!(copied, text[stretch]);
        let tags = found.iter().filter_map(Token::start_tag);
        let attributes = tags.flat_map(StartTag::attribute_list);
        let written = Vec::from_iter(attributes.map(|attribute| &text[attribute.range]));
        assert_eq!(written, [" x='1'", "\n y=\"&lt;\""]);
    }
}
