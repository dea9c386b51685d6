//! What services take from WSDL files. Each file is read once, however many services name it.

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::languages::Languages;
use crate::base::error::{Error, Result};
use crate::base::ids::OrderedMap;
use crate::base::limits::Budget;
use crate::game::spec::Definition;
use crate::schema::grammar::{Grammar, Name, Term};
use crate::schema::languages::Schema;
use crate::schema::languages::wsdl::{Contract, Messages, Operation, unwrapped};
use crate::xml::parser::{ExternalId, IdKind, Resolver};

/// The contracts of a game. Their operations are known before there is a grammar, since they name the call nodes.
#[derive(Default)]
pub(super) struct Contracts<'a> {
    /// By their real paths.
    files: OrderedMap<PathBuf, Contract>,
    /// For the name of a service, the index of its file and its operation.
    operations: FxHashMap<&'a str, (usize, Operation)>,
    /// The types of each file, once they are translated.
    types: Vec<(Arc<Schema>, Messages)>,
}

impl<'a> Contracts<'a> {
    pub fn read(
        definition: &'a Definition,
        resolver: &Resolver,
        budget: &Budget,
    ) -> Result<Contracts<'a>> {
        let mut contracts = Contracts::default();
        for (name, service) in &definition.file.services {
            let Some(wsdl) = &service.wsdl else { continue };
            let at = |key| {
                move |error: Error| error.at(definition.locate(&["services", name, "wsdl", key]))
            };
            let id = ExternalId {
                kind: IdKind::Any,
                system: wsdl.file.clone(),
                base: definition.folder.clone(),
            };
            let path = resolver.locate(&id, budget).map_err(at("file"))?;
            let key = path.canonicalize().unwrap_or_else(|_| path.clone());
            let index = match contracts.files.get_index_of(&key) {
                Some(index) => index,
                None => {
                    contracts
                        .files
                        .insert_full(key, Contract::read(&path, resolver, budget)?)
                        .0
                }
            };
            let operation = contracts.files[index]
                .operation(&wsdl.operation, wsdl.port.as_deref())
                .map_err(at("operation"))?;
            if wsdl.unwrap && operation.response.element.is_none() {
                return Err(at("unwrap")(Error::input(
                    "the response is not one element, so there is nothing to unwrap",
                )));
            }
            contracts.operations.insert(name, (index, operation));
        }
        Ok(contracts)
    }

    pub fn operation(&self, service: &str) -> Option<&Operation> {
        self.operations.get(service).map(|(_, operation)| operation)
    }

    /// Adds the types of every file to the grammar. A language that names the file as its `schema` then shares them.
    pub fn translate(
        &mut self,
        languages: &mut Languages<'_>,
        resolver: &Resolver,
        budget: &Budget,
    ) -> Result<()> {
        for (path, contract) in &self.files {
            let (schema, messages) =
                contract.translate(&mut languages.grammar, resolver, budget)?;
            let schema = Arc::new(schema);
            languages.notes.extend(schema.notes.iter().cloned());
            languages.schemas.insert(path.clone(), schema.clone());
            self.types.push((schema, messages));
        }
        Ok(())
    }

    /// The replies of a service that has a contract.
    pub fn replies(&self, service: &str, unwraps: bool, grammar: &mut Grammar) -> Result<Term> {
        let (index, operation) = &self.operations[service];
        let (schema, messages) = &self.types[*index];
        let body = messages.body(&operation.response, &self.files[*index], schema, grammar)?;
        Ok(if unwraps {
            unwrapped(body, grammar)
        } else {
            body
        })
    }

    /// The valid call nodes of a service that has a contract.
    pub fn call_nodes(&self, service: &str, element: Name, grammar: &mut Grammar) -> Result<Term> {
        let (index, operation) = &self.operations[service];
        let (schema, messages) = &self.types[*index];
        messages.call_node(
            element,
            &operation.request,
            &self.files[*index],
            schema,
            grammar,
        )
    }
}
