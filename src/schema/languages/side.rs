//! One side of a comparison: a schema, or the messages of a contract.

use std::path::PathBuf;

use super::globals::Schema;
use super::wsdl::{Contract, SideKind, holding};
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::schema::grammar::{Grammar, Term};
use crate::xml::parser::{ExternalId, IdKind, Renaming, Resolver, Snapshot};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Requests,
    Responses,
}

/// One message of a contract.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Exchange {
    /// The name of the element that stands around it in a document.
    pub root: String,
    pub operation: String,
    pub port: Option<String>,
    /// The header block or the fault that is meant, by its element's local name. Without one it is the body.
    pub side: Option<(SideKind, String)>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Side {
    /// A path, or a catalog's identifier.
    pub schema: String,
    pub renaming: Renaming,
    /// Its files are read from this snapshot.
    pub snapshot: Option<Snapshot>,
    /// For a contract, some of its messages. A document is then one of them.
    pub messages: Option<(Direction, Vec<Exchange>)>,
}

impl Side {
    pub fn path(&self, resolver: &Resolver, budget: &Budget) -> Result<PathBuf> {
        resolver
            .for_version(&self.renaming, self.snapshot.as_ref())
            .locate(
                &ExternalId {
                    kind: IdKind::Any,
                    system: self.schema.clone(),
                    base: PathBuf::new(),
                },
                budget,
            )
    }

    /// This side as a contract, without its types.
    pub fn contract(&self, resolver: &Resolver, budget: &Budget) -> Result<Contract> {
        let path = self.path(resolver, budget)?;
        Contract::read(
            &path,
            &resolver.for_version(&self.renaming, self.snapshot.as_ref()),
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
        let resolver = &resolver.for_version(&self.renaming, self.snapshot.as_ref());
        let Some((direction, exchanges)) = &self.messages else {
            return Schema::read(&path, grammar, resolver, budget);
        };
        let contract = Contract::read(&path, resolver, budget)?;
        let (schema, messages) = contract.translate(grammar, resolver, budget)?;
        let mut roots = Vec::new();
        for Exchange {
            root,
            operation,
            port,
            side,
        } in exchanges
        {
            let message = match (side, direction) {
                (None, Direction::Requests) => {
                    contract
                        .operation_at_any_port(operation, port.as_deref())?
                        .request
                }
                (None, Direction::Responses) => {
                    contract
                        .operation_at_any_port(operation, port.as_deref())?
                        .response
                }
                (Some((kind, name)), _) => {
                    let mut all = contract
                        .side_messages(operation, port.as_deref())?
                        .into_iter();
                    let meant = all.find(|own| own.kind == *kind && own.name == *name);
                    meant
                        .ok_or_else(|| Error::internal("a message has left its contract"))?
                        .message
                }
            };
            let body = messages.body(&message, &contract, &schema, grammar)?;
            roots.push(holding(grammar.alphabet.name("", root), body, grammar)?);
        }
        Ok(Schema {
            start: grammar.choice(roots),
            self_typed: Term::NOTHING,
            ..schema
        })
    }
}
