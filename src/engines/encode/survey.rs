//! Which parts of a game `region` cannot encode in polynomial size, and so which encoding suits it.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::call_tables::CallForm;
use super::encoder::Encoder;
use super::memos::Measures;
use super::trace::{ItemCrossings, States};
use crate::base::error::Result;
use crate::base::ids::{Id, sorted_set};
use crate::engines::tuning::{AUTO_REPLY_STATES, NARROW_LEVEL, NESTED_VALIDATORS};
use crate::game::document::{ForestId, Item, Node};
use crate::game::options::Encoding;
use crate::game::replies::size::Shape;
use crate::game::spec::Depth;
use crate::schema::grammar::ServiceId;

/// Why `region` would have to copy part of a node, as in case 2 of its page.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Difficulty {
    None,
    InContent,
    InReply,
}

impl Encoder<'_> {
    /// `None` if `region` is plain SAT of polynomial size, and otherwise the QBF encoding to take.
    pub fn quantified_encoding(&mut self, depth: Depth) -> Result<Option<Encoding>> {
        let root = self.arena.document.root;
        let start = self.arena.rules.start();
        if self.played_prefix(depth)? > 0 {
            return Ok(Some(Encoding::Hybrid));
        }
        if !self.needs_stack(root, [start].into(), depth)? {
            return Ok(None);
        }
        // `hybrid` alternates with each move that it plays, and `region` with each level of nesting.
        let is_narrow =
            self.arena.document.sites.len() <= NARROW_LEVEL * self.measures(root, depth)?.height;
        Ok(Some(if is_narrow {
            Encoding::Hybrid
        } else {
            Encoding::Region
        }))
    }

    /// Separate runs must all see the same reply, which takes finite replies spelled out. They cannot share a count of failures.
    pub(super) fn can_separate_validators(&mut self) -> Result<bool> {
        if self.arena.rules.validating_service().is_none() || self.has_failures() {
            return Ok(false);
        }
        for service in (0..self.arena.rules.services.len()).map(ServiceId::new) {
            let is_unrolled = self.arena.form(service, Depth::NONE) != CallForm::Effect;
            if !is_unrolled
                || !matches!(
                    *self.arena.shape(service, AUTO_REPLY_STATES)?,
                    Shape::Finite { .. }
                )
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// How many of the document's top-level items must be played, because even listing the states
    /// or replies in the last of them could take exponential time.
    pub(super) fn played_prefix(&mut self, depth: Depth) -> Result<usize> {
        let separates = self.can_separate_validators()?;
        for (index, item) in self.arena.forests[self.arena.document.root]
            .clone()
            .iter()
            .enumerate()
            .rev()
        {
            let Item::Node(node) = *item else { continue };
            let measures = self.node_measures(node, depth)?;
            if measures.has_long_list
                || (separates && measures.nested_validators >= NESTED_VALIDATORS)
            {
                return Ok(index + 1);
            }
        }
        Ok(0)
    }

    fn measures(&mut self, forest: ForestId, depth: Depth) -> Result<Measures> {
        if let Some(&measures) = self.survey.measures.get(&forest) {
            return Ok(measures);
        }
        self.arena.budget.descend()?;
        let mut measures = Measures::default();
        for item in &*self.arena.forests[forest].clone() {
            let Item::Node(node) = *item else { continue };
            let node = self.node_measures(node, depth)?;
            measures.height = measures.height.max(node.height);
            measures.nested_validators = measures.nested_validators.max(node.nested_validators);
            measures.has_long_list |= node.has_long_list;
        }
        Ok(*self.survey.measures.entry(forest).or_insert(measures))
    }

    fn node_measures(&mut self, node: Node, depth: Depth) -> Result<Measures> {
        let mut measures = self.measures(node.content, depth)?;
        measures.height += 1;
        measures.nested_validators +=
            usize::from(self.arena.rules.validator(node.symbol).is_some());
        if let Some(service) = self.arena.rules.called_by(node.symbol) {
            measures.has_long_list |= self.has_long_list(service, depth)?;
        }
        Ok(measures)
    }

    /// Whether unrolling a call lists far more than the reply language's own size.
    fn has_long_list(&mut self, service: ServiceId, depth: Depth) -> Result<bool> {
        if self.arena.form(service, depth) != CallForm::Unrolled {
            return Ok(false);
        }
        if let Some(&is_long) = self.survey.long_lists.get(&(service, depth)) {
            return Ok(is_long);
        }
        self.arena.budget.descend()?;
        self.arena.unrollable(service)?;
        let Shape::Finite {
            nodes,
            moves,
            callees,
        } = &*self.arena.shape(service, usize::MAX)?
        else {
            return Ok(true);
        };
        let mut is_long = *nodes > (moves * moves) as f64;
        for &callee in callees {
            is_long = is_long || self.has_long_list(callee, depth.inside_reply())?;
        }
        Ok(*self
            .survey
            .long_lists
            .entry((service, depth))
            .or_insert(is_long))
    }

    fn needs_stack(&mut self, forest: ForestId, starts: States, depth: Depth) -> Result<bool> {
        let key = (forest, starts, depth);
        if let Some(&needs) = self.survey.needs_stack.get(&key) {
            return Ok(needs);
        }
        self.arena.budget.descend()?;
        let trace = self.arena.trace(forest, key.1.clone(), depth)?;
        let needs = self
            .last_difficult(&self.arena.forests[forest].clone(), &trace.steps, depth)?
            .is_some();
        Ok(*self.survey.needs_stack.entry(key).or_insert(needs))
    }

    pub(super) fn last_difficult(
        &mut self,
        items: &[Item],
        steps: &[Rc<ItemCrossings>],
        depth: Depth,
    ) -> Result<Option<(usize, Node, Difficulty)>> {
        let mut easy_steps = FxHashSet::default();
        for (index, (item, step)) in items.iter().zip(steps).enumerate().rev() {
            if let Item::Node(node) = *item
                && easy_steps.insert(Rc::as_ptr(step))
                && let difficulty @ (Difficulty::InContent | Difficulty::InReply) =
                    self.difficulty(node, step, depth)?
            {
                return Ok(Some((index, node, difficulty)));
            }
        }
        Ok(None)
    }

    fn difficulty(&mut self, node: Node, step: &ItemCrossings, depth: Depth) -> Result<Difficulty> {
        if let Some(service) = self.arena.rules.called_by(node.symbol)
            && !step.call_starts.is_empty()
            && self.arena.form(service, depth) == CallForm::Unrolled
        {
            for &reply in &*self.arena.listed_replies(service)? {
                if self.needs_stack(reply, step.call_starts.clone(), depth.inside_reply())? {
                    return Ok(Difficulty::InReply);
                }
            }
        }
        if step
            .crossings
            .iter()
            .filter(|crossing| self.useful_outcome_sets(&crossing.outcomes).is_none())
            .count()
            > 1
        {
            return Ok(Difficulty::InContent);
        }
        for inner in sorted_set(
            step.crossings
                .iter()
                .filter(|crossing| crossing.outcomes.len() > 1)
                .map(|crossing| crossing.inner)
                .collect(),
        ) {
            if self.needs_stack(node.content, [inner].into(), depth)? {
                return Ok(Difficulty::InContent);
            }
        }
        Ok(Difficulty::None)
    }
}
