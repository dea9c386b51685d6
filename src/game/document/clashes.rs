//! Finds a clash of IDs or keys that no further call can mend.

use super::problem::Diagnosis;
use super::sink::{Sink, Why};
use super::validate::Finding;
use crate::base::error::{Position, Result};
use crate::game::automata::Leaf;
use crate::game::rules::Rules;
use crate::schema::grammar::Symbol;
use crate::schema::identity::Clash;

/// A sink that keeps nothing but the first clash.
pub(super) struct ClashFinder<'a> {
    pub rules: &'a mut Rules,
    pub first: Option<Finding>,
}

impl Sink for ClashFinder<'_> {
    fn rules(&mut self) -> &mut Rules {
        self.rules
    }

    fn open(&mut self, _: Symbol, _: Position, _: Why<'_>) {}

    fn leaf(&mut self, _: Leaf) {}

    fn close(&mut self) -> Result<()> {
        Ok(())
    }

    fn clash(&mut self, clash: Clash) {
        let position = clash.at.position;
        let earlier = clash.earlier;
        let is_lack = clash.lack.is_some();
        let Diagnosis { problem, expected } = Diagnosis::of_clash(clash);
        self.first.get_or_insert(Finding {
            position,
            problem,
            expected: expected.into(),
            earlier,
            is_lack,
        });
    }
}
