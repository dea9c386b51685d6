//! RELAX NG in both syntaxes.
//!
//! In comes a schema in either syntax. Out go terms of the grammar. Read `translate.rs` first.

mod compact;
mod datatypes;
mod load;
mod reachable;
mod syntax;
mod tokens;
mod translate;
mod xml_syntax;

pub(crate) use load::read_relax_ng;
pub(crate) use syntax::{Notation, RELAX_NG_NAMESPACE};
