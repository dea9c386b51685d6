//! Two WSDL files as two comparisons: old requests against new ones, and new responses against old ones.

use super::breaks::{Question, Uncompared};
use crate::base::error::{Position, Result};
use crate::base::limits::Budget;
use crate::schema::languages::wsdl::Contract;
use crate::schema::languages::{Direction, Side};
use crate::xml::parser::Resolver;

/// The questions about requests and about responses. An operation that jwin does not take is added to `uncompared`.
pub(super) fn questions(
    whole: &Question,
    uncompared: &mut Vec<Uncompared>,
    notes: &mut Vec<String>,
    resolver: &Resolver,
    budget: &Budget,
) -> Result<Vec<Question>> {
    let old = Contract::read(&whole.old.path(resolver, budget)?, resolver, budget)?;
    let new = Contract::read(&whole.new.path(resolver, budget)?, resolver, budget)?;
    let mut before = Vec::new();
    let mut kept = Vec::new();
    for name in old.operation_names() {
        let is_kept = new.operation_names().any(|other| other == name);
        match (
            old.operation(name, None),
            is_kept.then(|| new.operation(name, None)),
        ) {
            (Ok(_), None) => before.push(name.to_owned()),
            (Ok(own), Some(Ok(theirs))) => {
                if (own.endpoint.version, &own.endpoint.action)
                    != (theirs.endpoint.version, &theirs.endpoint.action)
                {
                    notes.push(format!("the operation `{name}` has another SOAP action or version, which is not counted as a break"));
                }
                before.push(name.to_owned());
                kept.push(name.to_owned());
            }
            (Err(refusal), _) | (_, Some(Err(refusal))) => {
                let [old, new] =
                    [&whole.old, &whole.new].map(|side| Position::START.in_file(&side.schema));
                uncompared.push(Uncompared {
                    message: refusal.to_string(),
                    old,
                    new,
                });
            }
        }
    }
    let side = |side: &Side, direction, operations: &[String]| Side {
        messages: Some((direction, operations.to_vec())),
        ..side.clone()
    };
    let question = |old, new| Question {
        old,
        new,
        root: None,
        without_xsi_type: whole.without_xsi_type,
    };
    let mut questions = Vec::new();
    if !before.is_empty() {
        questions.push(question(
            side(&whole.old, Direction::Requests, &before),
            side(&whole.new, Direction::Requests, &kept),
        ));
    }
    if !kept.is_empty() {
        questions.push(question(
            side(&whole.new, Direction::Responses, &kept),
            side(&whole.old, Direction::Responses, &kept),
        ));
    }
    Ok(questions)
}

/// A message without the element around it that names its operation.
pub(super) fn body_of(document: &str) -> String {
    let inside = document
        .split_once('>')
        .and_then(|(_, rest)| rest.rsplit_once("</"))
        .map_or("", |(inside, _)| inside);
    inside.trim().to_owned() + "\n"
}
