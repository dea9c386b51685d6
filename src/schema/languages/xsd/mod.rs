//! XML Schema 1.0.
//!
//! In come schema documents. Out go terms of the grammar. Read `translate.rs` first.

mod attributes;
mod attribution;
mod competition;
mod components;
mod derivation;
mod keys;
mod reach;
mod simple_types;
mod sites;
mod translate;
mod vocabulary;

use std::path::{Path, PathBuf};

use super::globals::Schema;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::schema::grammar::{Grammar, Term};
use crate::xml::parser::Resolver;

pub(super) use components::{Embedded, Inlay};
pub(crate) use vocabulary::XSD_NAMESPACE;

/// `hints` are further files, each for a namespace. One counts only if nothing before it covers that.
pub(super) fn read(
    path: &Path,
    hints: &[(&str, Option<&Path>)],
    grammar: &mut Grammar,
    resolver: &Resolver,
    budget: &Budget,
) -> Result<Schema> {
    let components = components::Components::read(path, hints, resolver, budget)?;
    translate::translate(&components, &[], grammar, budget).map(|(schema, _)| schema)
}

/// With the schema comes the term of each of the further declarations, or its fault.
pub(super) fn read_embedded(
    embedded: &Embedded,
    grammar: &mut Grammar,
    resolver: &Resolver,
    budget: &Budget,
) -> Result<(Schema, Vec<Result<Term>>)> {
    let (components, further) = components::Components::embedded(embedded, resolver, budget)?;
    translate::translate(&components, &further, grammar, budget)
}

/// Several schema documents as one schema.
pub(super) fn read_joined(
    paths: &[PathBuf],
    grammar: &mut Grammar,
    resolver: &Resolver,
    budget: &Budget,
) -> Result<Schema> {
    let components = components::Components::joined(paths, resolver, budget)?;
    translate::translate(&components, &[], grammar, budget).map(|(schema, _)| schema)
}
