//! Reads a schema in any of the three languages.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::globals::Schema;
use super::kind::Kind;
use super::relaxng::read_relax_ng;
use super::wsdl::Contract;
use super::{dtd, xsd};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::schema::grammar::Grammar;
use crate::xml::parser::Resolver;
use crate::xml::parser::dtd::Dtd;

impl Schema {
    /// Reads a schema of any kind.
    pub fn read(
        path: &Path,
        grammar: &mut Grammar,
        resolver: &Resolver,
        budget: &Budget,
    ) -> Result<Schema> {
        match Kind::of(path, resolver, budget)? {
            Kind::Dtd => {
                let dtd = resolver.dtd(path, budget)?;
                let violation = dtd.first_violation(grammar.checks_values);
                violation.map_or_else(|| Ok(dtd::translate(&dtd, grammar)), Err)
            }
            Kind::Xsd => xsd::read(path, &[], grammar, resolver, budget),
            Kind::RelaxNg(notation) => read_relax_ng(path, notation, grammar, resolver, budget),
            Kind::Wsdl => Ok(Contract::read(path, resolver, budget)?
                .translate(grammar, resolver, budget)?
                .0),
            Kind::Other(error) => Err(error),
        }
    }

    /// Reads the XML Schemas among these files as one, and each other schema by itself.
    pub fn read_several(
        paths: Vec<PathBuf>,
        grammar: &mut Grammar,
        resolver: &Resolver,
        budget: &Budget,
    ) -> Result<Vec<Schema>> {
        let mut joined = Vec::new();
        let mut schemas = Vec::new();
        for path in paths {
            match Kind::of(&path, resolver, budget)? {
                Kind::Xsd => joined.push(path),
                _ => schemas.push(Schema::read(&path, grammar, resolver, budget)?),
            }
        }
        if !joined.is_empty() {
            schemas.insert(0, xsd::read_joined(&joined, grammar, resolver, budget)?);
        }
        Ok(schemas)
    }

    /// A document's own DTD. Whether it is complete and valid is for the caller to see.
    pub fn of_doctype(dtd: &Arc<Dtd>, grammar: &mut Grammar) -> Schema {
        dtd::translate(dtd, grammar)
    }
}
