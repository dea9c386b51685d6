//! The two schemas as validators, which have the last word on every counterexample.

use std::path::{Path, PathBuf};

use crate::base::error::{ErrorKind, Result};
use crate::base::limits::Budget;
use crate::base::text::{Source, Syntax};
use crate::game::document::{Finding, GameCache, Input};
use crate::game::options::Options;
use crate::game::spec::file::Language;
use crate::tasks::check::validating;
use crate::xml::parser::syntax::leading_token;
use crate::xml::parser::{Reader, detached};

/// The name under which a counterexample is read.
pub(super) const NAME: &str = "counterexample";

/// Each schema is read with the first document that it judges.
pub(crate) struct Judges {
    pub(super) old: GameCache,
    pub(super) new: GameCache,
    /// It holds a document to the DTD that the document names.
    by_doctype: GameCache,
}

impl Judges {
    pub(super) fn of(old: Language, new: Language) -> Result<Judges> {
        Ok(Judges {
            old: validating(Some(old))?,
            new: validating(Some(new))?,
            by_doctype: validating(None)?,
        })
    }

    /// Whether a document is well-formed and valid when its DOCTYPE names this DTD. `naming` writes it for a system identifier.
    pub fn is_valid_by_doctype(
        &mut self,
        naming: &dyn Fn(&str) -> String,
        dtd: &Path,
        options: &Options,
        budget: &Budget,
    ) -> Result<bool> {
        // Only the verdict leaves this function, so no text of a file can get out.
        let options = Options {
            external_entities: true,
            ..options.clone()
        };
        match faults(
            &mut self.by_doctype,
            &naming(&system_identifier(dtd)),
            &options,
            budget,
        ) {
            Err(error) if error.kind() == ErrorKind::Input => Ok(false),
            found => Ok(found?.is_empty()),
        }
    }

    /// An example as a standalone document can have it: with the DTD's defaults written out, and without its indentation.
    pub fn without_reliance(
        &self,
        xml: &str,
        dtd: &Path,
        options: &Options,
        budget: &Budget,
    ) -> Result<Option<String>> {
        let lines: String = xml.lines().map(str::trim_start).collect();
        let text = format!(
            "<!DOCTYPE {} SYSTEM \"{}\">{lines}",
            leading_token(&lines[1..]),
            system_identifier(dtd)
        );
        let resolver = self.by_doctype.resolver(options);
        let mut reader = Reader::new(
            Source::new(NAME, Box::new(text.as_bytes()), Syntax::Xml),
            PathBuf::new(),
            &resolver,
            budget,
        );
        reader.read_whole_dtd(true);
        match detached(reader, &|_| false, budget) {
            Err(error) if error.kind() == ErrorKind::Input => Ok(None),
            written => Ok(Some(written?.0 + "\n")),
        }
    }

    /// What the new schema has against a document. It is `None` unless the old schema accepts it.
    pub fn faults_if_valid_before(
        &mut self,
        xml: &str,
        options: &Options,
        budget: &Budget,
    ) -> Result<Option<Vec<Finding>>> {
        match faults(&mut self.old, xml, options, budget) {
            Ok(own) if own.is_empty() => faults(&mut self.new, xml, options, budget).map(Some),
            Err(error) if error.kind() != ErrorKind::Input => Err(error),
            _ => Ok(None),
        }
    }
}

pub(super) fn faults(
    judge: &mut GameCache,
    xml: &str,
    options: &Options,
    budget: &Budget,
) -> Result<Vec<Finding>> {
    let input = Input::Stream {
        name: NAME.to_owned(),
        bytes: Box::new(xml.as_bytes()),
        base: PathBuf::new(),
    };
    judge.validate(&mut judge.open(input)?, options, budget)
}

/// A path as the system identifier of a DOCTYPE.
fn system_identifier(path: &Path) -> String {
    path.display()
        .to_string()
        .replace('%', "%25")
        .replace('"', "%22")
}
