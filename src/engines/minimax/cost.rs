//! The measure of cost: what the dearest play costs if Juliet keeps that as low as she can.
//!
//! A reply without calls is worth its dearest end. For one with calls, the states also count what she pays inside it, up
//! to a cap. The native engine then says whether she can force an end at which that sum and the end's own value stay
//! within a budget, and the least such budget is found by halving. A sum past the cap counts as just past it for a lower
//! bound, and as too much for an upper one. The cap is raised until the two agree.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::positions::{Board, Positions};
use super::pumping::can_be_pumped;
use super::search::{Measure, Outcomes, Search};
use super::tariff::{Cost, Tariff};
use crate::base::error::{ErrorKind, Result};
use crate::base::ids::sorted_set;
use crate::base::limits::Budget;
use crate::engines::native::{Engine, Tables};
use crate::engines::tuning::{MOST_COUNTED_CALLS, PRICING_A_REPLY};
use crate::game::automata::{State, Tally};
use crate::game::document::Collapsed;
use crate::game::rules::Rules;
use crate::game::rules::moves::CallMove;
use crate::game::spec::Depth;
use crate::schema::grammar::ServiceId;

/// The least cost of a winning strategy lies between these. Both are lost, or neither is.
#[derive(Debug, Clone, Copy)]
pub(crate) struct CostBounds {
    pub lower: Cost,
    pub upper: Cost,
}

/// The bounds for a document. Under a plan, Juliet chooses only inside replies.
pub(crate) fn cost_bounds(
    rules: &mut Rules,
    document: &Collapsed,
    depth: Depth,
    budget: &Budget,
) -> Result<CostBounds> {
    let positions = &mut Positions::default();
    let start = positions.start(rules, document, depth);
    let board = &mut Board::new(rules, document, budget, positions);
    let mut search = Search::new(Dearest::new(Pricing::FromAbove));
    let upper = search.value(start, board)?.as_told();
    if search.measure.is_exact {
        return Ok(CostBounds {
            lower: upper,
            upper,
        });
    }
    search.measure.pricing = Pricing::FromBelow;
    let lower = Search::new(search.measure).value(start, board)?.as_told();
    Ok(CostBounds { lower, upper })
}

/// What calls cost.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pricing {
    /// They are free, so the value says only who wins.
    Free,
    /// Where the cost of a reply is not found exactly, a bound on it is taken from this side.
    FromAbove,
    FromBelow,
}

pub(super) struct Dearest {
    pricing: Pricing,
    /// No bound has stood in for a cost so far.
    pub is_exact: bool,
    tables: Tables,
    /// The tables for each cap. They are `None` where that cap has passed a limit.
    capped: FxHashMap<u64, Option<Tables>>,
    tariff: Tariff,
    /// For a service, the start of its reply and the depth, whether Romeo is known to have a stretch to repeat.
    pumped: FxHashMap<(ServiceId, State, Depth), bool>,
}

impl Measure for Dearest {
    type Value = Cost;

    const WON: Cost = Cost::FREE;
    const LOST: Cost = Cost::Lost;

    fn better(one: Cost, other: Cost) -> Cost {
        one.min(other)
    }

    fn ends(&mut self, call: CallMove, rules: &mut Rules, budget: &Budget) -> Result<Arc<[State]>> {
        Engine::new(rules, &mut self.tables, budget).call_ends(call.service, call.start, call.depth)
    }

    fn of_call(
        &mut self,
        outcomes: &Outcomes<Cost>,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<Cost> {
        let if_failed = outcomes.if_failed.unwrap_or(Cost::FREE);
        let values = outcomes.ends.iter().map(|&(_, value)| value);
        // She can keep to this by calling nothing inside the reply.
        let mut if_replied = values.max().unwrap_or(Cost::FREE);
        if if_replied > if_failed && outcomes.has_inner_calls(rules) {
            if_replied = self.with_inner_calls(outcomes, if_replied, rules, budget)?;
        }
        let own = match self.pricing {
            Pricing::Free => 0,
            Pricing::FromAbove | Pricing::FromBelow => rules.service(outcomes.call.service).cost,
        };
        Ok(if_replied.max(if_failed).plus(Cost::Finite(own)))
    }
}

impl Dearest {
    pub fn new(pricing: Pricing) -> Dearest {
        Dearest {
            pricing,
            is_exact: true,
            tables: Tables::default(),
            capped: FxHashMap::default(),
            tariff: Tariff::default(),
            pumped: FxHashMap::default(),
        }
    }

    /// The value of the dearest reply, which is no more than `ceiling`.
    fn with_inner_calls(
        &mut self,
        outcomes: &Outcomes<Cost>,
        ceiling: Cost,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<Cost> {
        let call = outcomes.call;
        let engine = &mut Engine::new(rules, &mut self.tables, budget);
        // This is what the reply would be worth if its calls were free.
        let floor = least_forced(call, &outcomes.ends, engine)?;
        if floor == ceiling || self.pricing == Pricing::Free {
            return Ok(floor);
        }
        let Cost::Finite(rest) = floor else {
            return Ok(floor);
        };
        let mut least_inside = Cost::FREE;
        if outcomes.is_in_result {
            least_inside = self
                .tariff
                .least_inside(call.service, call.depth, rules, budget)?;
        }
        if least_inside.finite().is_none() {
            return Ok(Cost::Unbounded(rest));
        }
        let best_end = outcomes.ends.iter().map(|&(_, value)| value).min();
        let most_inside = self
            .tariff
            .most_inside(call.service, call.depth, rules, budget)?;
        let mut bounds = CostBounds {
            lower: floor.max(least_inside.plus(best_end.unwrap_or(floor))),
            upper: ceiling.min(floor.plus(most_inside)),
        };
        if outcomes.is_in_result
            && bounds.upper.finite().is_none()
            && self.is_pumped(call, rules, budget)?
        {
            return Ok(Cost::Unbounded(rest));
        }
        for cap in caps(rules) {
            if bounds.lower >= bounds.upper {
                break;
            }
            let Some(capped) = self.under_cap(cap, outcomes, rules, budget)? else {
                break;
            };
            bounds.lower = bounds.lower.max(capped.lower);
            bounds.upper = bounds.upper.min(capped.upper);
        }
        self.is_exact &= bounds.lower.as_told() == bounds.upper.as_told();
        Ok(if self.pricing == Pricing::FromBelow {
            bounds.lower
        } else {
            bounds.upper
        })
    }

    fn is_pumped(&mut self, call: CallMove, rules: &mut Rules, budget: &Budget) -> Result<bool> {
        let key = (call.service, call.start, call.depth);
        if let Some(&known) = self.pumped.get(&key) {
            return Ok(known);
        }
        let trial = &PRICING_A_REPLY.within(budget, rules.size(), 0);
        let is_pumped = match can_be_pumped(call, rules, trial) {
            Err(error) if error.kind() == ErrorKind::Limit => false,
            outcome => outcome?,
        };
        self.pumped.insert(key, is_pumped);
        Ok(is_pumped)
    }

    /// The bounds that one cap gives, unless it takes too many states.
    fn under_cap(
        &mut self,
        cap: u64,
        outcomes: &Outcomes<Cost>,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<Option<CostBounds>> {
        let slot = self
            .capped
            .entry(cap)
            .or_insert_with(|| Some(Tables::default()));
        let Some(tables) = slot else {
            return Ok(None);
        };
        let trial = &PRICING_A_REPLY.within(budget, rules.size(), 0);
        let bounds = rules.counting_costs(cap, |rules| {
            bounds_under_cap(cap, outcomes, &mut Engine::new(rules, tables, trial))
        });
        match bounds {
            Err(error) if error.kind() == ErrorKind::Limit => {
                *slot = None;
                Ok(None)
            }
            bounds => bounds.map(Some),
        }
    }
}

/// The caps to try: none but free calls, then the lowest price, and then ever twice as much.
fn caps(rules: &Rules) -> Vec<u64> {
    let prices = || {
        rules
            .services
            .iter()
            .map(|service| service.cost)
            .filter(|&price| price > 0)
    };
    let highest = prices()
        .max()
        .unwrap_or(0)
        .saturating_mul(MOST_COUNTED_CALLS);
    let doubled = std::iter::successors(prices().min(), |cap| cap.checked_mul(2));
    [0].into_iter()
        .chain(doubled.take_while(|&cap| cap <= highest))
        .collect()
}

fn bounds_under_cap(
    cap: u64,
    outcomes: &Outcomes<Cost>,
    engine: &mut Engine<'_>,
) -> Result<CostBounds> {
    let call = outcomes.call;
    let mut from_below = Vec::new();
    let mut from_above = Vec::new();
    for &end in engine
        .call_ends(call.service, call.start, call.depth)?
        .iter()
    {
        let states = &mut engine.rules.states;
        let tally = states.tally(end);
        let unpaid = states.with_tally(end, Tally { paid: 0, ..tally });
        let value = outcomes.after(unpaid).unwrap_or(Cost::Lost);
        let total = value.plus(Cost::Finite(tally.paid));
        from_below.push((end, total));
        from_above.push((
            end,
            if tally.paid > cap {
                value.plus(Cost::Unbounded(0))
            } else {
                total
            },
        ));
    }
    Ok(CostBounds {
        lower: least_forced(call, &from_below, engine)?,
        upper: least_forced(call, &from_above, engine)?,
    })
}

/// The least value such that Juliet can make every reply end with no more. The ends must be sorted.
fn least_forced(call: CallMove, ends: &[(State, Cost)], engine: &mut Engine<'_>) -> Result<Cost> {
    let mut candidates = sorted_set(ends.iter().map(|&(_, value)| value).collect());
    candidates.retain(|&value| value != Cost::Lost);
    let mut least = Cost::Lost;
    let mut open = &candidates[..];
    while let Some(&most) = open.get(open.len() / 2) {
        let within = ends.iter().filter(|&&(_, value)| value <= most);
        let goal = Vec::from_iter(within.map(|&(end, _)| end));
        // If she calls nothing, every end is as good as the dead one.
        let is_forced = goal.first() == Some(&State::DEAD)
            || engine.forces(call.service, call.start, call.depth, &goal)?;
        if is_forced {
            least = most;
            open = &open[..open.len() / 2];
        } else {
            open = &open[open.len() / 2 + 1..];
        }
    }
    Ok(least)
}
