//! Builds the result from stretches of the document and of the replies, each copied as it is.

use std::ops::Range;

use crate::base::error::Position;
use crate::base::text::Piece;

#[derive(Clone)]
pub(super) struct Splicer {
    result: String,
    /// Where each stretch of the result starts, and which characters of the document it is, if any.
    stretches: Vec<(usize, Option<Range<usize>>)>,
    /// For each stretch that is copied: where it starts in the result, and where that is in the document.
    places: Vec<(usize, Place)>,
    /// The document, then the replies being played.
    sources: Vec<Source>,
    /// What goes into the prolog, and where.
    pub addition: Option<(Position, String)>,
}

/// A place in the document.
#[derive(Clone, Copy)]
pub(super) enum Place {
    At(Position),
    /// A position in the reply to this call, counted from the reply's start.
    InReply(Call, Position),
}

/// A call that has a reply in the result.
#[derive(Clone, Copy)]
pub(super) struct Call {
    /// The number of its request.
    pub request: usize,
    /// The document's node that led to it.
    pub position: Position,
}

#[derive(Clone)]
struct Source {
    text: String,
    /// How far it is copied: in bytes, in characters, and as a position.
    copied: usize,
    characters: usize,
    position: Position,
    /// For a reply: its call, and the position that its first character has while it is read.
    origin: Option<(Call, Position)>,
    /// The last place that was looked at ahead of the copying, in bytes and as a position.
    peeked: (usize, Position),
}

/// The byte at which a position lies, counting on from `from`, as the XML reader counts.
fn offset_of(wanted: Position, text: &str, (offset, mut position): (usize, Position)) -> usize {
    let mut characters = text[offset..].char_indices().peekable();
    while let Some((index, character)) = characters.next() {
        if position >= wanted {
            return offset + index;
        }
        if character == '\r' {
            characters.next_if(|next| next.1 == '\n');
        }
        position = match character {
            '\r' | '\n' => Position {
                line: position.line + 1,
                column: 1,
            },
            _ => Position {
                column: position.column + 1,
                ..position
            },
        };
    }
    text.len()
}

impl Splicer {
    pub fn new(text: String) -> Splicer {
        Splicer {
            result: String::with_capacity(text.len()),
            stretches: Vec::new(),
            places: Vec::new(),
            addition: None,
            sources: vec![Source {
                text,
                copied: 0,
                characters: 0,
                position: Position::START,
                origin: None,
                peeked: (0, Position::START),
            }],
        }
    }

    /// Copies the innermost source up to a position, and gives the length of the result.
    pub fn copy_to(&mut self, position: Position) -> usize {
        if let Some(mut source) = self.sources.pop() {
            let offset = offset_of(position, &source.text, (source.copied, source.position));
            self.copy(&mut source, offset);
            self.sources.push(Source { position, ..source });
        }
        self.result.len()
    }

    pub fn finish_source(&mut self) {
        if let Some(mut source) = self.sources.pop() {
            let end = source.text.len();
            self.copy(&mut source, end);
        }
    }

    /// The result as it would be if no further call were made.
    pub fn completed(&self) -> Splicer {
        let mut completed = self.clone();
        while !completed.sources.is_empty() {
            completed.finish_source();
        }
        completed
    }

    fn copy(&mut self, source: &mut Source, end: usize) {
        let place = match source.origin {
            Some((call, start)) => Place::InReply(call, source.position.counted_from(start)),
            None => Place::At(source.position),
        };
        self.places.push((self.result.len(), place));
        let text = &source.text[source.copied..end];
        let characters = source.characters..source.characters + text.chars().count();
        source.copied = end;
        source.characters = characters.end;
        let (joint, replaced) = joint(&self.result, text);
        self.push(&joint, None);
        self.push(
            &text[replaced..],
            source
                .origin
                .is_none()
                .then_some(characters.start + replaced..characters.end),
        );
    }

    fn push(&mut self, text: &str, original: Option<Range<usize>>) {
        if !text.is_empty() {
            self.stretches.push((self.result.len(), original));
            self.result.push_str(text);
        }
    }

    /// Drops the result from `mark` on, a length that `copy_to` gave.
    pub fn drop_since(&mut self, mark: usize) {
        self.result.truncate(mark);
        self.places
            .truncate(self.places.partition_point(|(start, _)| *start < mark));
        self.stretches
            .truncate(self.stretches.partition_point(|stretch| stretch.0 < mark));
    }

    /// Goes on in a reply, after dropping the result from `dropped` on, a length that `copy_to` gave.
    /// The reply's first character has the position `start`.
    pub fn begin_reply(
        &mut self,
        text: String,
        start: Position,
        dropped: Option<usize>,
        call: Call,
    ) {
        if let Some(dropped) = dropped {
            self.drop_since(dropped);
        }
        self.sources.push(Source {
            text,
            copied: 0,
            characters: 0,
            position: start,
            origin: Some((call, start)),
            peeked: (0, start),
        });
    }

    /// Puts a text at a position no later than the root's start tag, in place of any earlier such text.
    pub fn add_to_prolog(&mut self, position: Position, text: String) {
        self.addition = Some((position, text));
    }

    /// A stretch that is still to be copied from some source, counted from the document. With it comes its place in the document.
    pub fn peek(&mut self, source: usize, start: Position, end: Position) -> (&str, Position) {
        let source = &mut self.sources[source];
        let known = if source.peeked.1 <= start {
            source.peeked
        } else {
            (source.copied, source.position)
        };
        let first = offset_of(start, &source.text, known);
        let last = offset_of(end, &source.text, (first, start));
        source.peeked = (last, end);
        (
            &source.text[first..last],
            source.origin.map_or(start, |(call, _)| call.position),
        )
    }

    pub fn since(&self, mark: usize) -> &str {
        &self.result[mark..]
    }

    pub fn pieces(&self) -> Vec<Piece<'_>> {
        let ends = self
            .stretches
            .iter()
            .skip(1)
            .map(|next| next.0)
            .chain([self.result.len()]);
        let piece = |((start, original), end): (&(usize, Option<Range<usize>>), usize)| Piece {
            text: &self.result[*start..end],
            original: original.clone(),
        };
        let mut pieces: Vec<Piece<'_>> = self.stretches.iter().zip(ends).map(piece).collect();
        let Some((position, text)) = &self.addition else {
            return pieces;
        };
        let added = Piece {
            text,
            original: None,
        };
        // The prolog is copied in one stretch, the first. Without one the root comes first.
        match offset_of(*position, &self.result, (0, Position::START)) {
            0 => pieces.insert(0, added),
            offset => {
                let (before, after) = pieces[0].text.split_at(offset);
                let middle = before.chars().count();
                let end = middle + after.chars().count();
                let halves = [
                    Piece {
                        text: before,
                        original: Some(0..middle),
                    },
                    added,
                    Piece {
                        text: after,
                        original: Some(middle..end),
                    },
                ];
                pieces.splice(..1, halves);
            }
        }
        pieces
    }

    /// Where a position in the finished result was written.
    pub fn place_of(&self, position: Position) -> Place {
        let finished: String = self.pieces().iter().map(|piece| piece.text).collect();
        let added = finished.len() - self.result.len();
        let offset = offset_of(position, &finished, (0, Position::START)).saturating_sub(added);
        let count = self.places.partition_point(|(start, _)| *start <= offset);
        let Some(&(start, place)) = self.places[..count].last() else {
            return Place::At(Position::START);
        };
        let passed = self.result.get(start..offset).unwrap_or_default();
        let passed = passed.replace("\r\n", "\n").replace('\r', "\n");
        match place {
            Place::At(first) => Place::At(first.after(&passed)),
            Place::InReply(call, first) => Place::InReply(call, first.after(&passed)),
        }
    }

    /// The place in the document for a position in the innermost source.
    pub fn origin(&self, position: Position) -> Position {
        self.sources
            .last()
            .and_then(|source| source.origin)
            .map_or(position, |(call, _)| call.position)
    }
}

/// What to write in place of how many of the first bytes of `after`, so that it means behind `before`
/// what it means alone. Together they could spell `]]>`, or one line end for two.
fn joint(before: &str, after: &str) -> (String, usize) {
    if before.ends_with("]]") && after.starts_with('>') {
        ("&gt;".into(), 1)
    } else if before.ends_with(']') && after.starts_with("]>") {
        ("]&gt;".into(), 2)
    } else if before.ends_with('\r') && after.starts_with('\n') {
        ("\n".into(), 0)
    } else {
        (String::new(), 0)
    }
}
