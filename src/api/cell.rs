//! The cell of the paper's complexity table that a game falls in.

use crate::game::reply_shape::{self, Shape};
use crate::game::{Replay, Rules, Typing};
use crate::limits::Budget;
use crate::report::TableCell;

/// Past these sizes a game counts as one of the more general kind, which it also is.
const MOST_TABLE_ENTRIES: usize = 1_600_000;
const MOST_REPLY_STATES: usize = 5_000;

pub(super) fn of(rules: &mut Rules, replay: Replay, budget: &Budget) -> TableCell {
    let mut budget = budget.clone();
    budget.limits.table = budget.limits.table.min(MOST_TABLE_ENTRIES);
    let is_single_type = matches!(Typing::of(rules, &budget), Ok(Ok(_)));
    let is_finite = (0..rules.services.len()).all(|service| {
        let shape = reply_shape::of(rules.services[service].replies, MOST_REPLY_STATES, rules, &budget);
        matches!(shape, Ok(Shape::Finite { .. }))
    });
    let (target, replies, classes) = match (is_single_type, is_finite) {
        (true, true) => ("single-type", "finite", ["P", "P", "EXPTIME"]),
        (true, false) => ("single-type", "regular", ["P", "PSPACE", "EXPTIME"]),
        (false, true) => ("regular", "finite", ["PSPACE", "PSPACE", "EXPTIME"]),
        (false, false) => ("regular", "regular", ["PSPACE", "2-EXPTIME", "2-EXPTIME"]),
    };
    let (replay, class) = match replay {
        Replay::Bounded(0) => ("no", classes[0]),
        Replay::Bounded(_) => ("bounded", classes[1]),
        Replay::Unbounded => ("unbounded", classes[2]),
    };
    let validates = rules.validating_service().is_some();
    let validation = if validates { ", with validation" } else { "" };
    TableCell {
        name: format!("{target} target, {replies} replies, {replay} replay{validation}"),
        complexity: (!validates).then_some(class),
    }
}
