//! What schemas say, in one form for all schema languages.
//!
//! `languages` reads DTDs, XML Schema, RELAX NG and patterns into the tree grammar of `grammar`. The values in
//! it are those of `datatypes`. `identity` has the rules that reach across a document, such as IDs and keys.

pub(crate) mod datatypes;
pub(crate) mod grammar;
pub(crate) mod identity;
pub(crate) mod languages;
