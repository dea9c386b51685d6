//! Bytes to text. Every file that jwin reads passes through here.

mod charset;
mod encoding;
mod files;
mod rereadable;
mod source;
mod verbatim;

pub(crate) use encoding::Syntax;
pub(crate) use files::{first_character, open_file, read_file};
pub(crate) use rereadable::Rereadable;
pub(crate) use source::Source;
pub(crate) use verbatim::{Piece, Saved};
