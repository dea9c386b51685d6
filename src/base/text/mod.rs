//! Files as text.
//!
//! In come bytes in any supported encoding. Out goes UTF-8 with positions, or the same bytes again. Read
//! `source.rs` first.

mod charset;
mod comparing;
mod compressed;
mod encoding;
mod files;
mod labelled;
mod rereadable;
mod source;
mod verbatim;

pub(crate) use comparing::is_same_text;
pub(crate) use compressed::unpacked;
pub(crate) use encoding::Syntax;
pub(crate) use files::{files_opened_by, first_character, open_file, read_file};
pub(crate) use labelled::{Undecodable, decoded_as};
pub(crate) use rereadable::Rereadable;
pub(crate) use source::Source;
pub(crate) use verbatim::{Piece, Saved};

/// The character that marks the encoding at the start of a text.
pub(crate) const BYTE_ORDER_MARK: char = '\u{feff}';
