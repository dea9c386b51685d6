//! Picks Juliet's move at a call node by the measures, in this order.
//!
//! 1. A safe move comes before an unsafe one. Of two safe moves, a wanted call comes first, and else the cheaper one.
//! 2. If the game lets calls fail, the move that bears more failures comes first.
//! 3. Of two unsafe moves, the one with the better chance comes first.
//! 4. Otherwise she reads on. So no spare is called before it adds something.

use std::cmp::Ordering;

use rustc_hash::{FxHashMap, FxHashSet};

use super::chance::Chance;
use super::cost::{Dearest, Pricing};
use super::margin::Margin;
use super::positions::{Board, Gap, Next, Open, Options, Position, Positions};
use super::search::{Measure, Search};
use super::tariff::Cost;
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::game::automata::State;
use crate::game::document::{Collapsed, ForestId, SiteId};
use crate::game::rules::Rules;
use crate::game::rules::moves::{CallMove, Moves};
use crate::game::spec::{Depth, Failures};

/// What is wanted of a strategy, besides that it wins.
#[derive(Clone, Copy, Default)]
pub(crate) struct Wishes {
    /// It is to be the cheapest.
    pub is_cheapest: bool,
    /// Of two moves that are otherwise as good, it is to take the one that bears more failures.
    pub bears_most: bool,
    /// Where it cannot win, it is to go on as long as a valid result is possible.
    pub is_best_effort: bool,
    /// It is to call a wanted service wherever that is safe.
    pub heeds_wanted: bool,
}

/// A strategy that works out the values of both moves wherever a play comes to.
pub(crate) struct Chooser {
    positions: Positions,
    start: Position,
    /// The depth at which the document is played. It is bounded, so that every play ends.
    pub depth: Depth,
    /// The cost of the dearest play from the start.
    pub cost: Cost,
    /// A wanted call may give the play more depth, so that it leaves the plays from the start.
    pub may_go_deeper: bool,
    measures: Measures,
    /// For each call node of the document, whether she ever reads on there, and whether she ever calls.
    advice: Option<FxHashMap<SiteId, [bool; 2]>>,
}

struct Measures {
    heeds_wanted: bool,
    cost: Search<Dearest>,
    margin: Option<Search<Margin>>,
    /// It has positions of its own, since it may hope for what the other measures rule out.
    chance: Option<(Search<Chance>, Positions)>,
}

impl Chooser {
    /// Values the document. Where calls can nest without end, it is played at a depth at which it costs no more.
    pub fn new(
        wishes: Wishes,
        depth: Depth,
        rules: &mut Rules,
        document: &Collapsed,
        budget: &Budget,
    ) -> Result<Chooser> {
        let pricing = if wishes.is_cheapest {
            Pricing::FromAbove
        } else {
            Pricing::Free
        };
        let mut cost = Search::new(Dearest::new(pricing));
        let mut positions = Positions::default();
        let board = &mut Board::new(rules, document, budget, &mut positions);
        let mut value_at = |depth: Depth, board: &mut Board<'_>| {
            let start = board.positions.start(board.rules, document, depth);
            cost.value(start, board).map(|cost| (start, cost))
        };
        let deepest = board.rules.deepest_nesting(&document.called);
        let mut depth = depth.min(deepest.unwrap_or(Depth::UNBOUNDED));
        let whole_depth = depth;
        let (_, least) = value_at(depth, board)?;
        if depth.relaxed() == Depth::UNBOUNDED && deepest.is_none() {
            let mut enough = Depth(1);
            while least != Cost::Lost && enough < depth && value_at(enough, board)?.1 > least {
                enough = Depth(enough.0.saturating_mul(2));
            }
            // An unsafe document has no such depth, so its replies are followed as far as elements may nest.
            depth = depth.min(if least == Cost::Lost {
                Depth(budget.limits.depth as u64)
            } else {
                enough
            });
        }
        let (start, least) = value_at(depth, board)?;
        let mut hopeful = Positions::default();
        hopeful.hopes_for_anything = !Chance::knows_all_replies(board.rules);
        let mut measures = Measures {
            heeds_wanted: wishes.heeds_wanted,
            cost,
            margin: wishes.bears_most.then(|| Search::new(Margin::default())),
            chance: wishes
                .is_best_effort
                .then(|| (Search::new(Chance::default()), hopeful)),
        };
        // Most of the work is done now, so that a limit is met before any call is made.
        if let Some(margin) = &mut measures.margin {
            board.assuming(Failures::Unbounded, |board| margin.value(start, board))?;
        }
        Ok(Chooser {
            positions,
            start,
            depth,
            cost: least,
            may_go_deeper: wishes.heeds_wanted && depth < whole_depth,
            measures,
            advice: None,
        })
    }

    /// Whether the cost is known to be the least, and not only a bound on that.
    pub fn is_cost_exact(&self) -> bool {
        self.measures.cost.measure.is_exact
    }

    /// Whether she can win from the start, or may still hope to.
    pub fn can_start(
        &mut self,
        rules: &mut Rules,
        document: &Collapsed,
        budget: &Budget,
    ) -> Result<bool> {
        let depth = self.depth;
        let locate = |positions: &mut Positions, rules: &mut Rules| {
            Ok(positions.start(rules, document, depth))
        };
        self.can_go_on(locate, rules, document, budget)
    }

    /// The same from a position in which the innermost forest's current item has led to `state`. With a `reply`, that item
    /// is a call node, and its reply starts there.
    pub fn can_go_on_after(
        &mut self,
        open: &[Open],
        state: State,
        reply: Option<ForestId>,
        rules: &mut Rules,
        document: &Collapsed,
        budget: &Budget,
    ) -> Result<bool> {
        let locate = |positions: &mut Positions, rules: &mut Rules| {
            let gap = gap_after(open, positions, rules)?;
            Ok(match reply {
                Some(reply) => positions.in_reply(gap, reply, state, rules),
                None => gap.with(state),
            })
        };
        self.can_go_on(locate, rules, document, budget)
    }

    fn can_go_on(
        &mut self,
        locate: impl Fn(&mut Positions, &mut Rules) -> Result<Position>,
        rules: &mut Rules,
        document: &Collapsed,
        budget: &Budget,
    ) -> Result<bool> {
        let position = locate(&mut self.positions, rules)?;
        if self.measures.cost.value(
            position,
            &mut Board::new(rules, document, budget, &mut self.positions),
        )? != Cost::Lost
        {
            return Ok(true);
        }
        let Some((chance, positions)) = &mut self.measures.chance else {
            return Ok(false);
        };
        let position = locate(positions, rules)?;
        let position = positions.without_tally(position, rules);
        let board = &mut Board::new(rules, document, budget, positions);
        let is_possible =
            board.assuming(Failures::NONE, |board| chance.value(position, board))? != Chance::LOST;
        Ok(is_possible
            || (!Chance::knows_all_replies(board.rules)
                && !board.is_lost_without_a_call(position)?))
    }

    /// Whether she calls the node that is the innermost forest's current item.
    pub fn calls(
        &mut self,
        open: &[Open],
        moves: Moves,
        rules: &mut Rules,
        document: &Collapsed,
        budget: &Budget,
    ) -> Result<bool> {
        let options_at = |gap: Gap| Options {
            site: None,
            gap,
            read: Some(moves.read),
            call: moves.live_call(),
        };
        let options = options_at(gap_after(open, &mut self.positions, rules)?);
        let board = &mut Board::new(rules, document, budget, &mut self.positions);
        let (by_safety, is_safe) = self.measures.compare(options, board)?;
        let (Ordering::Equal, false, Some((chance, positions))) =
            (by_safety, is_safe, &mut self.measures.chance)
        else {
            return Ok(by_safety == Ordering::Greater);
        };
        let options = options_at(gap_after(open, positions, rules)?);
        let [by_reading, by_calling] = Board::new(rules, document, budget, positions)
            .assuming(Failures::NONE, |board| {
                chance.values_of_moves(options.without_tally(board), board)
            })?;
        let is_better = if options
            .call
            .is_some_and(|call| self.measures.wants(call, rules))
        {
            !Chance::is_clearly_higher(by_reading, by_calling)
        } else {
            Chance::is_clearly_higher(by_calling, by_reading)
        };
        // Where no way to a valid result is known, only a call can bring a surprise.
        Ok(options.call.is_some() && (is_better || by_reading == Chance::LOST))
    }

    /// Whether she wins by this call of the innermost forest's current item.
    pub fn wins_by_calling(
        &mut self,
        open: &[Open],
        call: CallMove,
        rules: &mut Rules,
        document: &Collapsed,
        budget: &Budget,
    ) -> Result<bool> {
        let options = Options {
            site: None,
            gap: gap_after(open, &mut self.positions, rules)?,
            read: None,
            call: Some(call),
        };
        let board = &mut Board::new(rules, document, budget, &mut self.positions);
        let [_, by_calling] = self.measures.cost.values_of_moves(options, board)?;
        Ok(by_calling != Cost::Lost)
    }

    /// For each call node that a play of a safe document comes to, whether she ever reads on there, and whether she ever
    /// calls.
    pub fn advice(
        &mut self,
        rules: &mut Rules,
        document: &Collapsed,
        budget: &Budget,
    ) -> Result<&FxHashMap<SiteId, [bool; 2]>> {
        let advice = match self.advice.take() {
            Some(advice) => advice,
            None => self.measures.survey(
                self.start,
                &mut Board::new(rules, document, budget, &mut self.positions),
            )?,
        };
        Ok(self.advice.insert(advice))
    }
}

fn gap_after(open: &[Open], positions: &mut Positions, rules: &Rules) -> Result<Gap> {
    let gap = positions.after_item(open, rules);
    gap.ok_or_else(|| Error::internal("a move is wanted after the end of the play"))
}

impl Measures {
    fn wants(&self, call: CallMove, rules: &Rules) -> bool {
        self.heeds_wanted && rules.service(call.service).is_wanted
    }
    /// How calling compares with reading on by cost and by margin, where greater is better, and whether either is safe.
    fn compare(&mut self, options: Options, board: &mut Board<'_>) -> Result<(Ordering, bool)> {
        let [by_reading, by_calling] = self.cost.values_of_moves(options, board)?;
        if by_calling != Cost::Lost
            && options
                .call
                .is_some_and(|call| self.wants(call, board.rules))
        {
            return Ok((Ordering::Greater, true));
        }
        let mut order = by_reading.cmp(&by_calling);
        if let (Ordering::Equal, Some(margin)) = (order, &mut self.margin) {
            let [by_reading, by_calling] = board.assuming(Failures::Unbounded, |board| {
                margin.values_of_moves(options.without_tally(board), board)
            })?;
            order = by_calling.cmp(&by_reading);
        }
        Ok((order, by_reading.min(by_calling) != Cost::Lost))
    }

    /// Follows her moves and all of Romeo's.
    fn survey(
        &mut self,
        start: Position,
        board: &mut Board<'_>,
    ) -> Result<FxHashMap<SiteId, [bool; 2]>> {
        let mut advice: FxHashMap<SiteId, [bool; 2]> = FxHashMap::default();
        let mut seen = FxHashSet::default();
        let mut pending = vec![start];
        while let Some(position) = pending.pop() {
            // Her moves inside a reply keep it from ending in a position that she loses.
            if !seen.insert(position) || self.cost.value(position, board)? == Cost::Lost {
                continue;
            }
            match board.next(position)? {
                Next::Over(_) => {}
                Next::Forced(next) => pending.push(next),
                Next::CallNode(options) => {
                    let (order, _) = self.compare(options, board)?;
                    let call = options.call.filter(|_| order == Ordering::Greater);
                    match call {
                        Some(call) => {
                            pending.extend(self.cost.after_call(call, options.gap, board)?)
                        }
                        None => pending.extend(options.read.map(|read| options.gap.with(read))),
                    }
                    if let Some(site) = options.site {
                        advice.entry(site).or_default()[usize::from(call.is_some())] = true;
                    }
                }
            }
        }
        Ok(advice)
    }
}
