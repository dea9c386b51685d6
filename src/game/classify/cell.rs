//! The cell of the paper's complexity table that a game falls in.

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::game::report::TableCell;
use crate::game::rules::{Kind, Rules};
use crate::game::spec::Replay;

pub(crate) fn of(rules: &mut Rules, replay: Replay, budget: &Budget) -> Result<TableCell> {
    let Kind {
        is_single_type,
        has_finite_replies,
    } = rules.kind(budget)?;
    let (target, replies, classes) = match (is_single_type, has_finite_replies) {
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
    Ok(TableCell {
        name: format!("{target} target, {replies} replies, {replay} replay{validation}"),
        complexity: (!validates).then_some(class),
    })
}
