//! Which parts of a game `region` cannot encode in polynomial size, and so which encoding suits it.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Encoder;
use super::arena::{States, Step};
use super::calls::{AUTO_REPLY_STATES, CallForm};
use crate::document::{ForestId, Item, Node};
use crate::error::Result;
use crate::grammar::ServiceId;
use crate::ids::{Id, sorted_set};
use crate::options::Encoding;
use crate::replies::size::Shape;
use crate::spec::Depth;

/// From this many nested validators on, their product is not built.
const NESTED_VALIDATORS: usize = 4;

#[derive(Default)]
pub(super) struct Tables {
    outlines: FxHashMap<ForestId, Outline>,
    long_lists: FxHashMap<(ServiceId, Depth), bool>,
    needs_stack: FxHashMap<(ForestId, States, Depth), bool>,
}

/// What can be told of a forest without knowing any states.
#[derive(Clone, Copy, Default)]
struct Outline {
    height: usize,
    nested_validators: usize,
    has_long_list: bool,
}

/// Why `region` would have to copy part of a node.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Difficulty {
    None,
    InContent,
    InReply,
}

impl Encoder<'_> {
    /// `None` if `region` is plain SAT of polynomial size, and otherwise the QBF encoding to take.
    pub fn quantified_encoding(&mut self, depth: Depth) -> Result<Option<Encoding>> {
        let (root, start) = (self.board.document.root, self.board.rules.start());
        if self.played_prefix(depth)? > 0 {
            return Ok(Some(Encoding::Hybrid));
        }
        if !self.needs_stack(root, [start].into(), depth)? {
            return Ok(None);
        }
        // `hybrid` alternates with each move that it plays, and `region` with each level of nesting.
        let is_narrow = self.board.document.sites.len() <= 4 * self.outline(root, depth)?.height;
        Ok(Some(if is_narrow { Encoding::Hybrid } else { Encoding::Region }))
    }

    /// Separate runs must all see the same reply, which takes finite replies spelled out.
    pub(super) fn can_separate_validators(&mut self) -> Result<bool> {
        if self.board.rules.validating_service().is_none() {
            return Ok(false);
        }
        for service in (0..self.board.rules.services.len()).map(ServiceId::new) {
            let is_unrolled = self.board.form(service, Depth::NONE) != CallForm::Effect;
            if !is_unrolled || !matches!(*self.board.shape(service, AUTO_REPLY_STATES)?, Shape::Finite { .. })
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
        for (index, item) in self.board.forests[self.board.document.root].clone().iter().enumerate().rev() {
            let Item::Node(node) = *item else { continue };
            let outline = self.node_outline(node, depth)?;
            if outline.has_long_list || (separates && outline.nested_validators >= NESTED_VALIDATORS) {
                return Ok(index + 1);
            }
        }
        Ok(0)
    }

    fn outline(&mut self, forest: ForestId, depth: Depth) -> Result<Outline> {
        if let Some(&outline) = self.survey.outlines.get(&forest) {
            return Ok(outline);
        }
        self.board.budget.descend()?;
        let mut outline = Outline::default();
        for item in &*self.board.forests[forest].clone() {
            let Item::Node(node) = *item else { continue };
            let node = self.node_outline(node, depth)?;
            outline.height = outline.height.max(node.height);
            outline.nested_validators = outline.nested_validators.max(node.nested_validators);
            outline.has_long_list |= node.has_long_list;
        }
        Ok(*self.survey.outlines.entry(forest).or_insert(outline))
    }

    fn node_outline(&mut self, node: Node, depth: Depth) -> Result<Outline> {
        let mut outline = self.outline(node.content, depth)?;
        outline.height += 1;
        outline.nested_validators += usize::from(self.board.rules.validator(node.symbol).is_some());
        if let Some(service) = self.board.rules.called_by(node.symbol) {
            outline.has_long_list |= self.has_long_list(service, depth)?;
        }
        Ok(outline)
    }

    /// Whether unrolling a call lists far more than the reply language's own size.
    fn has_long_list(&mut self, service: ServiceId, depth: Depth) -> Result<bool> {
        if self.board.form(service, depth) != CallForm::Unrolled {
            return Ok(false);
        }
        if let Some(&is_long) = self.survey.long_lists.get(&(service, depth)) {
            return Ok(is_long);
        }
        self.board.budget.descend()?;
        self.board.unrollable(service)?;
        let Shape::Finite { nodes, moves, callees } = &*self.board.shape(service, usize::MAX)? else {
            return Ok(true);
        };
        let mut is_long = *nodes > (moves * moves + 16) as f64;
        for &callee in callees {
            is_long = is_long || self.has_long_list(callee, depth.inside_reply())?;
        }
        Ok(*self.survey.long_lists.entry((service, depth)).or_insert(is_long))
    }

    fn needs_stack(&mut self, forest: ForestId, starts: States, depth: Depth) -> Result<bool> {
        let key = (forest, starts, depth);
        if let Some(&needs) = self.survey.needs_stack.get(&key) {
            return Ok(needs);
        }
        self.board.budget.descend()?;
        let trace = self.board.trace(forest, key.1.clone(), depth)?;
        let needs = self.last_difficult(&self.board.forests[forest].clone(), &trace.steps, depth)?.is_some();
        Ok(*self.survey.needs_stack.entry(key).or_insert(needs))
    }

    pub(super) fn last_difficult(
        &mut self,
        items: &[Item],
        steps: &[Rc<Step>],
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

    fn difficulty(&mut self, node: Node, step: &Step, depth: Depth) -> Result<Difficulty> {
        if let Some(service) = self.board.rules.called_by(node.symbol)
            && !step.call_starts.is_empty()
            && self.board.form(service, depth) == CallForm::Unrolled
        {
            for &reply in &*self.board.listed_replies(service)? {
                if self.needs_stack(reply, step.call_starts.clone(), depth.inside_reply())? {
                    return Ok(Difficulty::InReply);
                }
            }
        }
        if step
            .passages
            .iter()
            .filter(|passage| self.useful_outcome_sets(&passage.outcomes).is_none())
            .count()
            > 1
        {
            return Ok(Difficulty::InContent);
        }
        for inner in sorted_set(
            step.passages
                .iter()
                .filter(|passage| passage.outcomes.len() > 1)
                .map(|passage| passage.inner)
                .collect(),
        ) {
            if self.needs_stack(node.content, [inner].into(), depth)? {
                return Ok(Difficulty::InContent);
            }
        }
        Ok(Difficulty::None)
    }
}
