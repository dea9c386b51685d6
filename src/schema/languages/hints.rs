//! The XML Schema that a document's location hints make up.

use std::path::PathBuf;

use super::globals::Schema;
use super::kind::Kind;
use super::xsd;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Budget;
use crate::schema::grammar::{Alphabet, Grammar};
use crate::xml::parser::Resolver;

#[derive(Clone, PartialEq)]
pub(crate) struct Hint {
    pub namespace: String,
    pub location: String,
    /// `None` if it points nowhere.
    pub path: Option<PathBuf>,
}

/// The namespaces whose hinted schema has a fault, each with that fault.
pub(crate) type FaultyHints = Vec<(String, Error)>;

impl Schema {
    /// The first hint must be sound. Any other whose file has a fault is left out.
    pub fn hinted(
        hints: &[Hint],
        grammar: &mut Grammar,
        resolver: &Resolver,
        budget: &Budget,
    ) -> Result<(Schema, FaultyHints)> {
        let mut found = hints
            .iter()
            .map(|hint| (hint.namespace.as_str(), hint.path.as_deref()));
        let first = found.next().and_then(|(_, path)| path);
        let first = first.ok_or_else(|| Error::internal("no hint names a file"))?;
        if !matches!(Kind::of(first, resolver, budget)?, Kind::Xsd) {
            return Ok((Schema::read(first, grammar, resolver, budget)?, Vec::new()));
        }
        let further: Vec<_> = found.collect();
        match xsd::read(first, &further, grammar, resolver, budget) {
            Err(error) if error.kind() == ErrorKind::Input && !further.is_empty() => {}
            read => return Ok((read?, Vec::new())),
        }
        let mut sound = Vec::new();
        let mut faults = Vec::new();
        for hint in further {
            sound.push(hint);
            match xsd::read(
                first,
                &sound,
                &mut Grammar::new(Alphabet::default(), grammar.checks_values),
                resolver,
                budget,
            ) {
                Err(error) if error.kind() == ErrorKind::Input => {
                    sound.pop();
                    faults.push((hint.0.to_owned(), error));
                }
                read => drop(read?),
            }
        }
        Ok((xsd::read(first, &sound, grammar, resolver, budget)?, faults))
    }
}
