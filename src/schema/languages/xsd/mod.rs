//! XML Schema 1.0.
//!
//! In come schema documents. Out go terms of the grammar. Read `translate.rs` first.

mod attributes;
mod competition;
mod components;
mod derivation;
mod keys;
mod simple_types;
mod translate;
mod vocabulary;

use std::path::Path;

use super::globals::Schema;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::schema::grammar::Grammar;
use crate::xml::parser::Resolver;

pub(crate) use vocabulary::XSD_NAMESPACE;

/// `hints` are further files, each for a namespace. One counts only if nothing before it covers that.
pub(super) fn read(
    path: &Path,
    hints: &[(&str, &Path)],
    grammar: &mut Grammar,
    resolver: &Resolver,
    budget: &Budget,
) -> Result<Schema> {
    let components = components::Components::read(path, hints, resolver, budget)?;
    translate::translate(&components, grammar, budget)
}
