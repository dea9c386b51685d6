//! Builds the result from stretches of the document and of the replies, each copied as it is.

use crate::error::Position;

pub(super) struct Splicer {
    result: String,
    /// The document, then the replies being played.
    sources: Vec<Source>,
}

struct Source {
    text: String,
    copied: usize,
    position: Position,
    /// For a reply: the document's node that led to it.
    origin: Option<Position>,
}

/// The byte at which a position lies, counting on from `from`, as the XML reader counts.
pub(super) fn offset_of(wanted: Position, text: &str, (offset, mut position): (usize, Position)) -> usize {
    let mut characters = text[offset..].char_indices().peekable();
    while let Some((index, character)) = characters.next() {
        if position >= wanted {
            return offset + index;
        }
        if character == '\r' {
            characters.next_if(|next| next.1 == '\n');
        }
        position = match character {
            '\r' | '\n' => Position { line: position.line + 1, column: 1 },
            _ => Position { column: position.column + 1, ..position },
        };
    }
    text.len()
}

impl Splicer {
    pub fn new(text: String) -> Splicer {
        Splicer {
            result: String::with_capacity(text.len()),
            sources: vec![Source { text, copied: 0, position: Position::START, origin: None }],
        }
    }

    /// Copies the innermost source up to a position, and gives the length of the result.
    pub fn copy_to(&mut self, position: Position) -> usize {
        if let Some(source) = self.sources.last_mut() {
            let offset = offset_of(position, &source.text, (source.copied, source.position));
            self.result.push_str(&source.text[source.copied..offset]);
            (source.copied, source.position) = (offset, position);
        }
        self.result.len()
    }

    pub fn finish_source(&mut self) {
        if let Some(source) = self.sources.pop() {
            self.result.push_str(&source.text[source.copied..]);
        }
    }

    /// Goes on in a reply, after dropping the result from `dropped` on. The reply's first character
    /// has the position `start`.
    pub fn begin_reply(&mut self, text: String, start: Position, dropped: Option<usize>, origin: Position) {
        self.result.truncate(dropped.unwrap_or(usize::MAX));
        self.sources.push(Source { text, copied: 0, position: start, origin: Some(origin) });
    }

    pub fn since(&self, mark: usize) -> &str {
        &self.result[mark..]
    }

    /// The place in the document for a position in the innermost source.
    pub fn origin(&self, position: Position) -> Position {
        self.sources.last().and_then(|source| source.origin).unwrap_or(position)
    }
}
