//! The ways to ask for a document's faults.

use std::fmt;
use std::path::PathBuf;

use super::book::Book;
use super::model::{Checked, violations};
use crate::base::error::{Cause, Error, ErrorKind, Result};
use crate::base::limits::Budget;
use crate::game::document::{GameCache, Input, Whole};
use crate::game::options::Options;
use crate::game::spec::file::{GameFile, Language};
use crate::game::spec::{Definition, UNNAMED};
use crate::tasks::document::Document;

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

    /// Holds every document to several schemas. The XML Schemas among them are joined into one, and each other must hold too.
    /// Without any, it is the same as [`Validator::by_own_schemas`].
    pub fn for_all(schemas: &[impl AsRef<str>]) -> Result<Validator> {
        let mut identifiers = schemas
            .iter()
            .map(|identifier| identifier.as_ref().to_owned());
        let target = identifiers.next().map(|first| schema(&first, None));
        let file = GameFile {
            target,
            further_schemas: identifiers.collect(),
            ..GameFile::default()
        };
        Ok(Validator(GameCache::new(Definition::of(
            file,
            PathBuf::new(),
        )?)))
    }

    /// Holds each document to the schema that it names by its DOCTYPE, a location hint or `xml-model`.
    pub fn by_own_schemas() -> Result<Validator> {
        validating(None).map(Validator)
    }

    /// Finds every fault of a document. An ill-formed document or a faulty schema is an error.
    pub fn check(&mut self, document: Document<'_>, options: &Options) -> Result<Checked> {
        check(&mut self.0, document.0, options)
    }

    /// The same as [`Validator::check`], but it goes on after an include that fails, a part that is ill-formed, or a schema that is
    /// missing. Those are then in [`Checked::errors`]. With `assembles` it also gives the document, if it has no gap.
    pub fn examine(
        &mut self,
        document: Document<'_>,
        assembles: bool,
        options: &Options,
    ) -> Result<Checked> {
        examine(&mut self.0, document.0, options, assembles)
    }
}

impl fmt::Debug for Validator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Validator").finish_non_exhaustive()
    }
}

pub(crate) fn check(cache: &mut GameCache, input: Input<'_>, options: &Options) -> Result<Checked> {
    let checked = examine(cache, input, options, false)?;
    checked.errors.first().cloned().map_or(Ok(checked), Err)
}

fn examine(
    cache: &mut GameCache,
    input: Input<'_>,
    options: &Options,
    keeps_text: bool,
) -> Result<Checked> {
    let checked = options
        .budget()
        .on_deep_stack(|budget| checked(cache, input, options, keeps_text, budget));
    let mut checked = checked.map_err(without_game)?;
    checked.errors = checked.errors.into_iter().map(without_game).collect();
    Ok(checked)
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
    let location = error
        .location()
        .filter(|location| location.file != UNNAMED)
        .cloned();
    error.moved_to(location)
}

/// What the checking of a document finds. One without faults is refused if a part of its schema might have found some.
fn checked(
    cache: &mut GameCache,
    input: Input<'_>,
    options: &Options,
    keeps_text: bool,
    budget: &Budget,
) -> Result<Checked> {
    let checked = as_far_as_known(cache, input, options, keeps_text, budget)?;
    let seems_valid = checked.violations.is_empty() && checked.errors.is_empty();
    if seems_valid && let Some(gap) = cache.rules().met_gap.clone() {
        // Like a schema that cannot be found at all, this is a fault of the input.
        return Err(gap.restated_as(ErrorKind::Input, gap.message()));
    }
    Ok(checked)
}

/// A document without includes is read only once, so a first reading looks for them as it validates.
fn as_far_as_known(
    cache: &mut GameCache,
    input: Input<'_>,
    options: &Options,
    keeps_text: bool,
    budget: &Budget,
) -> Result<Checked> {
    let (whole, path) = match input {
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
    // Without its schema the first reading has stopped at the root, and the rest is still to be seen.
    let lacks_schema = first.as_ref().is_err_and(|error| {
        error.kind() == ErrorKind::Input
            && matches!(error.cause(), Cause::NoSchema | Cause::NotFound { .. })
    });
    if !has_includes && !lacks_schema && (!keeps_text || first.is_err()) {
        let violations = violations(first?, |position| position.in_file(&name));
        return Ok(Checked {
            violations,
            notes: cache.notes(),
            assembled: None,
            errors: Vec::new(),
        });
    }
    let whole = whole.map_or_else(|| cache.whole(Input::File(path)), Ok)?;
    Book {
        whole: &whole,
        resolver: &cache.resolver(options),
        options,
        budget,
    }
    .check(cache, keeps_text)
}
