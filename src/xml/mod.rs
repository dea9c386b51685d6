//! XML as text. Nothing here knows of schemas, other than a DTD's syntax, or of games.
//!
//! `parser` turns text into events, `catalog` finds the files that identifiers name, and `xinclude` puts a
//! document together from its parts.

pub(crate) mod catalog;
pub(crate) mod parser;
pub(crate) mod xinclude;
