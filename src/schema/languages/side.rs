//! One side of a comparison: a schema, or the messages of a contract.

use std::path::PathBuf;

use super::globals::Schema;
use super::wsdl::{Contract, holding};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::schema::grammar::{Grammar, Term};
use crate::xml::parser::{ExternalId, IdKind, Renaming, Resolver};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Requests,
    Responses,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Side {
    /// A path, or a catalog's identifier.
    pub schema: String,
    pub renaming: Renaming,
    /// For a contract, some of its operations. A document is then one message of one of them, inside an element that has the
    /// operation's name.
    pub messages: Option<(Direction, Vec<String>)>,
}

impl Side {
    pub fn path(&self, resolver: &Resolver, budget: &Budget) -> Result<PathBuf> {
        resolver.locate(
            &ExternalId {
                kind: IdKind::Any,
                system: self.schema.clone(),
                base: PathBuf::new(),
            },
            budget,
        )
    }

    pub fn read(
        &self,
        grammar: &mut Grammar,
        resolver: &Resolver,
        budget: &Budget,
    ) -> Result<Schema> {
        let path = self.path(resolver, budget)?;
        let resolver = &resolver.with_renaming(&self.renaming);
        let Some((direction, operations)) = &self.messages else {
            return Schema::read(&path, grammar, resolver, budget);
        };
        let contract = Contract::read(&path, resolver, budget)?;
        let (schema, messages) = contract.translate(grammar, resolver, budget)?;
        let mut roots = Vec::new();
        for name in operations {
            let operation = contract.operation(name, None)?;
            let message = match direction {
                Direction::Requests => &operation.request,
                Direction::Responses => &operation.response,
            };
            let body = messages.body(message, &contract, &schema, grammar)?;
            roots.push(holding(grammar.alphabet.name("", name), body, grammar)?);
        }
        Ok(Schema {
            start: grammar.choice(roots),
            self_typed: Term::NOTHING,
            ..schema
        })
    }
}
