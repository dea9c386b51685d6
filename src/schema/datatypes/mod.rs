//! Sets of strings: the datatypes of XML Schema 1.0, and the values that DTDs and RELAX NG allow.
//!
//! In come built-in types and facets, and later a text. Out goes whether the text is valid, or why not, and
//! for several types the worst texts that one of them allows. Read `datatype.rs` first.

mod built_in;
mod calendar;
mod characters;
mod check;
mod compare;
mod datatype;
mod decimal;
mod digits;
mod fingerprint;
mod inclusion;
mod languages;
mod lexical;
mod regex;
mod regex_parser;
mod restrict;
mod samples;
mod spellings;
#[cfg(test)]
mod tests;
mod tokens;
mod value;
mod words;

pub(crate) use check::Context;
pub(crate) use compare::{Class, worst_texts};
pub(crate) use datatype::{Datatype, Role, Sample};
pub(crate) use fingerprint::Fingerprint;
pub(crate) use restrict::{Dialect, Facet};
pub(crate) use tokens::Tokens;
pub(crate) use words::quoted;

pub(crate) use digits::has_long_number;
