//! The front ends: patterns, DTD, XML Schema, RELAX NG and WSDL.
//!
//! In comes a schema's text. Out go terms of the grammar. Read `read.rs` first.

mod dtd;
mod gaps;
mod globals;
mod hints;
mod kind;
pub(crate) mod pattern;
mod read;
mod references;
mod relaxng;
mod side;
pub(crate) mod wsdl;
mod xsd;

pub(crate) use globals::{Defined, Schema};
pub(crate) use hints::{FaultyHints, Hint};
pub(crate) use kind::{LANGUAGE_NAMESPACES, is_in_known_language, is_wsdl};

pub(crate) mod word;

pub(crate) mod restrictions;
pub(crate) use references::child;

pub(crate) use side::{Direction, Exchange, Side};

pub(crate) use gaps::{Ambiguity, Gap};
pub(crate) use xsd::XSD_NAMESPACE;
