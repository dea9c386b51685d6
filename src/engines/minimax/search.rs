//! Gives each position its value under some measure, from the end of the play backwards.
//!
//! Only the positions that a question needs are looked at, and each only once. Replies are not walked through here. A
//! measure names the states in which a call can end, gets their values, and says what the call is then worth.
//!
//! **An example.** The document is `f g`, both return `a`, and the target is `a`. A node vanishes unless it is called.
//! By cost, the position "before `g`, with no `a` yet" is worth the price of `g`, and "before `g`, with an `a`" is free. So
//! reading on at `f` is worth the price of `g`, calling is worth that of `f`, and the start is worth the lower.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::positions::{Board, Gap, Next, Options, Position};
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::game::automata::State;
use crate::game::rules::Rules;
use crate::game::rules::moves::CallMove;

/// A way to say how good a position is for Juliet.
pub(super) trait Measure {
    type Value: Copy + PartialEq;

    /// The best value, which a play has that is over and won.
    const WON: Self::Value;
    /// The worst value.
    const LOST: Self::Value;

    /// The value that she prefers.
    fn better(one: Self::Value, other: Self::Value) -> Self::Value;

    /// The states in which the replies to a call can end, sorted.
    fn ends(&mut self, call: CallMove, rules: &mut Rules, budget: &Budget) -> Result<Arc<[State]>>;

    fn of_call(
        &mut self,
        outcomes: &Outcomes<Self::Value>,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<Self::Value>;
}

/// A call, with the value of all that it can lead to.
pub(super) struct Outcomes<Value> {
    pub call: CallMove,
    /// The reply stays in the result.
    pub is_in_result: bool,
    /// The value after reading on instead.
    pub if_read: Value,
    /// The value after its failure, if it may fail.
    pub if_failed: Option<Value>,
    /// The value after each end of a reply, in the order of the states.
    pub ends: Vec<(State, Value)>,
}

impl<Value: Copy> Outcomes<Value> {
    pub fn after(&self, end: State) -> Option<Value> {
        let index = self.ends.binary_search_by_key(&end, |&(state, _)| state);
        index.ok().map(|index| self.ends[index].1)
    }

    /// The ends whose values pass a test.
    pub fn ends_where(&self, is_good: impl Fn(Value) -> bool) -> Vec<State> {
        let good = self.ends.iter().filter(|&&(_, value)| is_good(value));
        good.map(|&(end, _)| end).collect()
    }

    /// Whether Juliet may have moves inside the reply.
    pub fn has_inner_calls(&self, rules: &mut Rules) -> bool {
        let replies = rules.service(self.call.service).replies;
        self.call.depth.inside_reply().allows_calls() && rules.nfa.may_hold_calls(replies)
    }
}

/// The values that one measure has given so far.
pub(super) struct Search<M: Measure> {
    pub measure: M,
    values: FxHashMap<Position, M::Value>,
}

impl<M: Measure> Search<M> {
    pub fn new(measure: M) -> Search<M> {
        Search {
            measure,
            values: FxHashMap::default(),
        }
    }

    pub fn value(&mut self, position: Position, board: &mut Board<'_>) -> Result<M::Value> {
        // A play can be longer than the stack is deep, so the positions that wait for others are kept in a list.
        let mut pending = vec![position];
        while let Some(&latest) = pending.last() {
            if self.values.contains_key(&latest) {
                pending.pop();
            } else if let Some(value) = self.value_if_ready(latest, &mut pending, board)? {
                self.values.insert(latest, value);
                board.budget.check_table(self.values.len())?;
            }
        }
        Ok(self.values[&position])
    }

    /// The values of reading on and of calling. A move that she does not have is lost.
    pub fn values_of_moves(
        &mut self,
        options: Options,
        board: &mut Board<'_>,
    ) -> Result<[M::Value; 2]> {
        let mut values = [M::LOST; 2];
        if let Some(read) = options.read {
            values[0] = self.value(options.gap.with(read), board)?;
        }
        if let Some(call) = options.call {
            for position in self.after_call(call, options.gap, board)? {
                self.value(position, board)?;
            }
            let value = self.call_if_ready(call, options.gap, values[0], &mut Vec::new(), board)?;
            values[1] =
                value.ok_or_else(|| Error::internal("a call has an outcome without a value"))?;
        }
        Ok(values)
    }

    /// The positions to which a call can lead.
    pub fn after_call(
        &mut self,
        call: CallMove,
        gap: Gap,
        board: &mut Board<'_>,
    ) -> Result<Vec<Position>> {
        let ends = self.measure.ends(call, board.rules, board.budget)?;
        Ok(ends
            .iter()
            .chain(&call.failed)
            .map(|&state| gap.with(state))
            .collect())
    }

    /// It is `None` if values of later positions are missing. Those positions are then added to `pending`.
    fn value_if_ready(
        &mut self,
        position: Position,
        pending: &mut Vec<Position>,
        board: &mut Board<'_>,
    ) -> Result<Option<M::Value>> {
        let options = match board.next(position)? {
            Next::Over(has_won) => return Ok(Some(if has_won { M::WON } else { M::LOST })),
            Next::Forced(next) => return Ok(self.known(next, pending)),
            Next::CallNode(options) => options,
        };
        let by_reading = match options.read {
            Some(read) => self.known(options.gap.with(read), pending),
            None => Some(M::LOST),
        };
        match (by_reading, options.call) {
            (Some(by_reading), Some(call)) if by_reading != M::WON => {
                let by_calling =
                    self.call_if_ready(call, options.gap, by_reading, pending, board)?;
                Ok(by_calling.map(|by_calling| M::better(by_reading, by_calling)))
            }
            _ => Ok(by_reading),
        }
    }

    fn call_if_ready(
        &mut self,
        call: CallMove,
        gap: Gap,
        if_read: M::Value,
        pending: &mut Vec<Position>,
        board: &mut Board<'_>,
    ) -> Result<Option<M::Value>> {
        let waiting = pending.len();
        let if_failed = call
            .failed
            .and_then(|failed| self.known(gap.with(failed), pending));
        let ends = self.measure.ends(call, board.rules, board.budget)?;
        let with_value = |&end: &State| Some((end, self.known(gap.with(end), pending)?));
        let outcomes = Outcomes {
            call,
            is_in_result: board.positions.is_in_result(gap),
            if_read,
            if_failed,
            ends: ends.iter().filter_map(with_value).collect(),
        };
        if pending.len() > waiting {
            return Ok(None);
        }
        self.measure
            .of_call(&outcomes, board.rules, board.budget)
            .map(Some)
    }

    fn known(&self, position: Position, pending: &mut Vec<Position>) -> Option<M::Value> {
        let value = self.values.get(&position).copied();
        pending.extend(value.is_none().then_some(position));
        value
    }
}
