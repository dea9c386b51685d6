//! Plays Romeo's functions against one line of Juliet's, and turns his bits into real replies.
//!
//! The formula keeps only the outcome of a content, so a sample stands in for it. Each sample is checked to be no better
//! for Juliet than that outcome. If one fails, the functions have nothing more to say about this play.

use super::matching::{real_end, spelled_end};
use super::strategy::CircuitStrategy;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::engines::encode::{CallId, ShownTree};
use crate::game::automata::Leaf;
use crate::game::document::{Forests, Item, Node, SiteId, has_call_node};
use crate::game::rules::Rules;
use crate::logic::formula::Moment;

/// Romeo in one play. The strategy is as it was before once this is dropped.
pub(crate) struct Refuter<'a> {
    strategy: &'a mut CircuitStrategy,
    start: Moment,
    /// The call nodes of the replies in progress that are still to come, with the next one last.
    coming: Vec<Option<CallId>>,
    /// The call node that the play has come to last.
    current: Option<CallId>,
    has_lost_track: bool,
}

impl<'a> Refuter<'a> {
    pub fn new(strategy: &'a mut CircuitStrategy) -> Refuter<'a> {
        debug_assert!(!strategy.juliet_wins);
        Refuter {
            start: strategy.evaluator.now(),
            has_lost_track: strategy.has_claims,
            strategy,
            coming: Vec::new(),
            current: None,
        }
    }

    /// Notes her move at the next call node. One in a reply has no site.
    pub fn note_move(&mut self, site: Option<SiteId>, calls: bool) {
        self.current = match site {
            Some(site) => self.strategy.call_at.get(&site).copied(),
            None => self.coming.pop().flatten(),
        };
        if let Some(call) = self.current {
            self.strategy
                .evaluator
                .set(self.strategy.calls[call].decision, calls);
        }
    }

    /// Whether he lets the call fail that she has just made, if the functions can tell.
    pub fn fails(&mut self) -> Option<bool> {
        self.has_lost_track |= self.current.is_none();
        let call = self.current.filter(|_| !self.has_lost_track)?;
        let fails = self.strategy.calls[call].failure.fails;
        Some(self.strategy.evaluator.settle(fails))
    }

    /// His reply to the call that she has just made, if the functions can tell one after which she still loses.
    pub fn reply(
        &mut self,
        forests: &mut Forests,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<Option<Vec<Item>>> {
        let reply = match self.current {
            Some(call) if !self.has_lost_track => self.spelled(call, forests, rules, budget)?,
            _ => None,
        };
        self.has_lost_track = reply.is_none();
        Ok(reply)
    }

    fn spelled(
        &mut self,
        call: CallId,
        forests: &mut Forests,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<Option<Vec<Item>>> {
        let CircuitStrategy {
            evaluator, calls, ..
        } = &mut *self.strategy;
        if !calls[call].is_spelled {
            return Ok(None);
        }
        for &bit in &calls[call].bits {
            evaluator.settle(bit);
        }
        let mut items = Vec::new();
        let mut call_nodes = Vec::new();
        for (guard, tree) in &calls[call].script {
            if !evaluator.settle(*guard) {
                continue;
            }
            let ShownTree::Element(element) = tree else {
                items.push(Item::Leaf(Leaf::Text));
                continue;
            };
            let content = element.content.items(
                &mut |wire| evaluator.settle(wire),
                forests,
                rules,
                budget,
            )?;
            if content
                .iter()
                .any(|&item| has_call_node(item, rules, forests))
            {
                return Ok(None);
            }
            let real = real_end(element, &content, forests, rules, budget)?;
            let spelled = spelled_end(element, false, evaluator, rules);
            if !rules.is_within(real, spelled) {
                return Ok(None);
            }
            call_nodes.extend(rules.called_by(element.symbol).map(|_| element.call));
            items.push(Item::Node(Node {
                symbol: element.symbol,
                content: forests.intern(content.into()),
                site: None,
            }));
        }
        self.coming.extend(call_nodes.into_iter().rev());
        Ok(Some(items))
    }
}

impl Drop for Refuter<'_> {
    fn drop(&mut self) {
        self.strategy.evaluator.go_back(self.start);
    }
}
