//! XML Schema 1.0, as far as it bears on element structure and the presence of text.

mod components;
mod derivation;
mod translate;
mod vocabulary;

use std::path::PathBuf;

use super::Schema;
use super::grammar::Grammar;
use crate::error::Result;
use crate::limits::Budget;
use crate::xml::Resolver;

pub(super) const NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema";

pub(super) fn read(
    paths: &[PathBuf],
    grammar: &mut Grammar,
    resolver: &Resolver,
    budget: &Budget,
) -> Result<Schema> {
    let components = components::Components::read(paths, resolver, budget)?;
    translate::translate(&components, grammar, budget)
}
