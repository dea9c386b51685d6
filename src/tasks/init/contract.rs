//! Drafts a game file for a document that holds the requests of a WSDL file.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::draft::{Draft, IDS_FIT, identifier_from, is_safe, quoted, seen_from, target_line};
use crate::base::error::{Error, Result};
use crate::base::frontend::Control;
use crate::base::limits::Budget;
use crate::game::options::Options;
use crate::game::spec::file::FORMAT;
use crate::schema::languages::wsdl::Contract;
use crate::tasks::check::without_game;
use crate::xml::parser::{ExternalId, IdKind, Tree};

/// Up to this many services, every choice of which to unwrap is tried. With more, it is none or all.
const MOST_MIXED: usize = 4;

/// An operation whose request stands in the document.
struct Used<'a> {
    operation: &'a str,
    first_line: u64,
    can_unwrap: bool,
}

impl Draft {
    /// Makes a service of each operation whose request element stands in the document. Replies are unwrapped where only
    /// that makes the game safe. The draft's paths start from `folder`, and the arguments from the working folder.
    pub fn for_contract(
        document: &str,
        wsdl: &str,
        schema: Option<&str>,
        folder: &Path,
        options: &Options,
    ) -> Result<Draft> {
        let drafted = options
            .budget()
            .on_deep_stack(|budget| draft(document, wsdl, schema, folder, options, budget));
        drafted.map_err(without_game)
    }
}

fn draft(
    document: &str,
    wsdl: &str,
    schema: Option<&str>,
    folder: &Path,
    options: &Options,
    budget: &Budget,
) -> Result<Draft> {
    let resolver = options.file_access().resolver();
    let id = ExternalId {
        kind: IdKind::Any,
        system: wsdl.to_owned(),
        base: PathBuf::new(),
    };
    let contract = Contract::read(&resolver.locate(&id, budget)?, &resolver, budget)?;
    let mut notes = Vec::new();
    let used = used_operations(
        &Tree::read(Path::new(document), &resolver, budget)?,
        &contract,
        &mut notes,
    );
    if used.is_empty() {
        let why = notes
            .first()
            .map(|note| format!("; {note}"))
            .unwrap_or_default();
        return Err(Error::input(format!(
            "no element of {document} is the request of an operation in {wsdl}{why}"
        )));
    }
    let head = format!(
        "# Safe means: the document is valid for every response that keeps to the contract.\nformat = {FORMAT}\ndocument = {}\n{}\nreplay = 0 # a response is not searched for further requests\n{IDS_FIT}",
        quoted(&seen_from(folder, document)),
        target_line(
            schema
                .map(|schema| identifier_from(folder, schema))
                .as_deref()
        )
    );
    let file = identifier_from(folder, wsdl);
    let game = |unwraps: &dyn Fn(usize) -> bool| {
        let services = used
            .iter()
            .enumerate()
            .map(|(index, used)| service(used, &file, used.can_unwrap && unwraps(index)));
        head.clone() + &services.collect::<String>()
    };
    let mut candidates = vec![game(&|_| false), game(&|_| true)];
    if used.len() <= MOST_MIXED {
        candidates.extend(
            (1..(1 << used.len()) - 1)
                .map(|choice: usize| game(&|index| choice & (1 << index) != 0)),
        );
    }
    for toml in &candidates {
        if is_safe(toml, folder, options, budget)? {
            return Ok(Draft {
                toml: toml.clone(),
                notes,
            });
        }
    }
    notes.push(format!(
        "this game is not known to be safe; {} says why",
        Control::Explain
    ));
    Ok(Draft {
        toml: candidates.swap_remove(0),
        notes,
    })
}

/// A note is added for each operation that seems to be meant but cannot be used.
fn used_operations<'a>(
    document: &Tree,
    contract: &'a Contract,
    notes: &mut Vec<String>,
) -> Vec<Used<'a>> {
    let mut first_lines = FxHashMap::default();
    for element in document.elements() {
        first_lines
            .entry((element.namespace().to_owned(), element.name().to_owned()))
            .or_insert(element.location().line);
    }
    let mut used = Vec::new();
    for name in contract.operation_names() {
        match contract.operation(name, None) {
            Ok(operation) => {
                // Of two operations with one request element, the first is taken.
                if let Some(request) = operation.request.element
                    && let Some(first_line) =
                        first_lines.remove(&(request.namespace, request.local))
                {
                    used.push(Used {
                        operation: name,
                        first_line,
                        can_unwrap: operation.response.element.is_some(),
                    });
                }
            }
            Err(refusal) if first_lines.keys().any(|(_, local)| local == name) => {
                notes.push(refusal.to_string())
            }
            Err(_) => {}
        }
    }
    used.sort_by_key(|used| used.first_line);
    used
}

fn service(used: &Used<'_>, file: &str, unwraps: bool) -> String {
    let name = quoted(used.operation);
    let is_bare_key = used
        .operation
        .chars()
        .all(|character| character.is_ascii_alphanumeric() || "_-".contains(character));
    let key = if is_bare_key { used.operation } else { &name };
    let unwrap = if unwraps { ", unwrap = true" } else { "" };
    format!(
        "\n# Its first request is in line {}.\n[services.{key}]\nwsdl = {{ file = {}, operation = {name}{unwrap} }}\nrequired = true\n",
        used.first_line,
        quoted(file)
    )
}
