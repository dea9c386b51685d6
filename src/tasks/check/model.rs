//! The faults of a document as data.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use crate::base::error::{Error, Location, Position};
use crate::base::frontend::Control;
use crate::base::ids::OrderedMap;
use crate::game::document::Finding;
use crate::game::document::problem::{Problem, shortened};
use crate::schema::grammar::Expected;
use crate::xml::xinclude::Origin;

/// What [`Validator::check`](crate::check::Validator::check) or [`Game::check`](crate::Game::check) found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Checked {
    /// In document order. The document is valid if there are none, and no `errors` either.
    pub violations: Vec<Violation>,
    /// What a reader of the result should know.
    pub notes: Vec<String>,
    /// The document with its parts in place, if that was asked for.
    pub assembled: Option<String>,
    /// What kept parts of the document from being validated. Only [`Validator::examine`](crate::check::Validator::examine) goes on after these.
    pub errors: Vec<Error>,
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
    /// For an ID that is given twice, the element that has it first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first: Option<Location>,
    /// For a fault in the attributes, those that jwin itself added to the element when it included it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub added: Vec<String>,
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
        let mut message = self.problem.sentence(&self.expected, "the schema");
        match &self.first {
            Some(first) if *first == self.location => {
                message += "; this element stands more than once in the document, through includes or entities"
            }
            Some(first) => message += &format!("; it is first given at {first}"),
            None => {}
        }
        if !self.added.is_empty() {
            message += &format!(
                "; jwin added {} when it included this element, which {} turns off",
                self.added.join(" and "),
                Control::Option("skip_fixup")
            );
        }
        message
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.location, self.message())
    }
}

/// The faults of a text that was not assembled.
pub(crate) fn violations(
    findings: Vec<Finding>,
    locate: impl Fn(Position) -> Location,
) -> Vec<Violation> {
    placed(findings, &|position| Origin {
        location: locate(position),
        added: Vec::new(),
        is_at_gap: false,
    })
}

/// A part that is included twice has each fault once.
pub(super) fn placed(
    findings: Vec<Finding>,
    origin_of: &dyn Fn(Position) -> Origin,
) -> Vec<Violation> {
    let mut violations = OrderedMap::default();
    for Finding {
        position,
        problem,
        expected,
        earlier,
        ..
    } in findings
    {
        let Origin {
            location,
            mut added,
            ..
        } = origin_of(position);
        added.retain(|_| matches!(problem, Problem::Attribute(_)));
        violations
            .entry(format!("{location}: {problem}"))
            .or_insert(Violation {
                location,
                problem,
                expected: shortened(&expected),
                first: earlier.map(|earlier| origin_of(earlier).location),
                added: added.into_iter().map(str::to_owned).collect(),
                allowed: expected,
            });
    }
    violations.into_values().collect()
}
