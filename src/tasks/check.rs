//! Validates a document with its XIncludes resolved, and places each fault in the file where it stands.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use serde::Serialize;

use crate::base::error::{Cause, Error, Location, Position, Result};
use crate::base::ids::OrderedMap;
use crate::base::limits::Budget;
use crate::game::document::problem::{Problem, shortened};
use crate::game::document::{Finding, GameCache, Input, Whole};
use crate::game::options::Options;
use crate::game::rules::NAMES_NO_SCHEMA;
use crate::game::spec::file::{GameFile, Language};
use crate::game::spec::{Definition, UNNAMED};
use crate::schema::grammar::Expected;
use crate::tasks::document::Document;
use crate::xml::xinclude::Extent;

/// Validates documents, with their XIncludes resolved. It keeps the schemas that it has compiled, so further
/// documents cost only their own reading. For several threads, give each a clone.
///
/// ```
/// use jwin::check::{Expected, Validator};
/// use jwin::{Document, Options};
///
/// let xml = "<!DOCTYPE list [<!ELEMENT list (item+)> <!ELEMENT item EMPTY>]><list/>";
/// let document = Document::stream("list.xml", xml.as_bytes());
/// let checked = Validator::by_own_schemas()?.check(document, &Options::default())?;
/// assert_eq!(checked.violations[0].problem.code(), "element-ends-early");
/// assert_eq!(checked.violations[0].allowed(), [Expected::Element("item".to_owned())]);
/// # Ok::<(), jwin::Error>(())
/// ```
#[derive(Clone)]
pub struct Validator(GameCache);

impl Validator {
    /// Holds every document to one schema, which is given by its path or by a catalog's identifier. The schema is
    /// read with the first document.
    pub fn new(schema: &str) -> Result<Validator> {
        validating(Some(self::schema(schema, None))).map(Validator)
    }

    /// Holds each document to the schema that it names by its DOCTYPE, a location hint or `xml-model`.
    pub fn by_own_schemas() -> Result<Validator> {
        validating(None).map(Validator)
    }

    /// Finds every fault of a document. An ill-formed document or a faulty schema is an error.
    pub fn check(&mut self, document: Document<'_>, options: &Options) -> Result<Checked> {
        check(&mut self.0, document.0, options, false)
    }

    /// Finds every fault of a document, and also gives the document with its parts in place.
    pub fn check_and_assemble(
        &mut self,
        document: Document<'_>,
        options: &Options,
    ) -> Result<Checked> {
        check(&mut self.0, document.0, options, true)
    }
}

impl fmt::Debug for Validator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Validator").finish_non_exhaustive()
    }
}

/// What [`Validator::check`] or [`Game::check`](crate::Game::check) found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Checked {
    /// In document order. The document is valid if there are none.
    pub violations: Vec<Violation>,
    /// What a reader of the result should know.
    pub notes: Vec<String>,
    /// The document with its parts in place, if that was asked for.
    pub assembled: Option<String>,
}

/// One thing that a schema does not allow. It displays as `file:line:column: message`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Violation {
    /// The start tag of the element that has it.
    #[serde(flatten)]
    pub location: Location,
    /// What is wrong.
    pub problem: Problem,
    /// What is allowed there, in words. A long list ends with how many more there are.
    pub expected: Vec<String>,
    #[serde(skip)]
    allowed: Arc<[Expected]>,
}

impl Violation {
    /// All that is allowed there, as data. [`Violation::expected`] has the start of this list in words.
    pub fn allowed(&self) -> &[Expected] {
        &self.allowed
    }
    /// The problem and what was expected, in a sentence.
    pub fn message(&self) -> String {
        self.problem.sentence(&self.expected, "the schema")
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.location, self.message())
    }
}

pub(crate) fn check(
    cache: &mut GameCache,
    input: Input<'_>,
    options: &Options,
    keeps_text: bool,
) -> Result<Checked> {
    options
        .budget()
        .on_deep_stack(|budget| checked(cache, input, options, keeps_text, budget))
        .map_err(without_game)
}

pub(crate) fn schema(identifier: &str, root: Option<String>) -> Language {
    Language::Schema {
        schema: identifier.to_owned(),
        root,
        pattern: None,
    }
}

/// A game without services. Without a target, each document is held to its own schema.
pub(crate) fn validating(target: Option<Language>) -> Result<GameCache> {
    Definition::of(
        GameFile {
            target,
            ..GameFile::default()
        },
        PathBuf::new(),
    )
    .map(GameCache::new)
}

/// There is no game file for a message to point into.
pub(crate) fn without_game(error: Error) -> Error {
    let reworded = match error.cause() {
        Cause::NoSchema => error.restated(format!("no schema is given, and {NAMES_NO_SCHEMA}")),
        _ => error.clone(),
    };
    match error.location() {
        Some(location) if location.file != UNNAMED => reworded.moved_to(Some(location.clone())),
        _ => reworded.moved_to(None),
    }
}

/// A document without includes is only streamed, so a first reading looks for them as it validates.
fn checked(
    cache: &mut GameCache,
    input: Input<'_>,
    options: &Options,
    keeps_text: bool,
    budget: &Budget,
) -> Result<Checked> {
    let resolver = cache.resolver(options);
    let (mut whole, path) = match input {
        Input::File(path) if path.is_file() => (None, path),
        other => (Some(cache.whole(other)?), PathBuf::new()),
    };
    let mut opened = cache.open(
        whole
            .as_ref()
            .map_or_else(|| Input::File(path.clone()), Whole::input),
    )?;
    let first = cache.validate(&mut opened, options, budget);
    let name = opened.name.clone();
    let has_includes = opened.has_includes;
    drop(opened);
    if !has_includes {
        let violations = violations(first?, |position| position.in_file(&name));
        let assembled = if keeps_text {
            let whole = whole
                .take()
                .map_or_else(|| cache.whole(Input::File(path)), Ok)?;
            let (mut assembler, host) =
                whole.assembler(Extent::Whole, &resolver, options, budget)?;
            Some(assembler.document(&host)?.text)
        } else {
            None
        };
        return Ok(Checked {
            violations,
            notes: cache.notes(),
            assembled,
        });
    }
    let whole = whole.map_or_else(|| cache.whole(Input::File(path)), Ok)?;
    let (mut assembler, host) = whole.assembler(Extent::Whole, &resolver, options, budget)?;
    let assembled = assembler.document(&host)?;
    let mut notes = Vec::from_iter(assembler.notes);
    let origin = |position: Position| {
        assembled
            .origin(position)
            .cloned()
            .unwrap_or_else(|| position.in_file(&name))
    };
    let input = Input::Stream {
        name: name.clone(),
        bytes: Box::new(assembled.text.as_bytes()),
        base: whole.base.clone(),
    };
    let findings = cache
        .validate(&mut cache.open(input)?, options, budget)
        .map_err(|error| match error.location() {
            Some(at) if at.file == name => {
                let written_at = origin(Position {
                    line: at.line,
                    column: at.column,
                });
                error.moved_to(Some(written_at))
            }
            _ => error,
        })?;
    notes.extend(cache.notes());
    Ok(Checked {
        violations: violations(findings, origin),
        notes,
        assembled: keeps_text.then_some(assembled.text),
    })
}

/// A part that is included twice has each fault once.
pub(crate) fn violations(
    findings: Vec<Finding>,
    origin: impl Fn(Position) -> Location,
) -> Vec<Violation> {
    let mut violations = OrderedMap::default();
    for Finding {
        position,
        problem,
        expected,
    } in findings
    {
        let location = origin(position);
        violations
            .entry(format!("{location}: {problem}"))
            .or_insert(Violation {
                location,
                problem,
                expected: shortened(&expected),
                allowed: expected,
            });
    }
    violations.into_values().collect()
}
