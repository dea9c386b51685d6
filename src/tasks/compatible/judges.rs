//! The two schemas as validators, which have the last word on every counterexample.

use std::path::PathBuf;

use crate::base::error::{ErrorKind, Result};
use crate::base::limits::Budget;
use crate::game::document::{Finding, GameCache, Input};
use crate::game::options::Options;
use crate::game::spec::file::Language;
use crate::tasks::check::validating;

/// The name under which a counterexample is read.
pub(super) const NAME: &str = "counterexample";

/// Each schema is read with the first document that it judges.
pub(crate) struct Judges {
    pub(super) old: GameCache,
    pub(super) new: GameCache,
}

impl Judges {
    pub(super) fn of(old: Language, new: Language) -> Result<Judges> {
        Ok(Judges {
            old: validating(Some(old))?,
            new: validating(Some(new))?,
        })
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
