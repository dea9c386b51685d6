//! The moves of the game. This is the only place that says what Juliet may do, what follows from it, and when Romeo may
//! let a call fail.
//!
//! She has a choice only at a closing tag. An engine that lists states asks [`Rules::moves_at`]. One that keeps its
//! states in a formula, or in a form of its own, asks [`Rules::offer`], which is the same rule without the states.
//! The brute-force player of `crosscheck` uses neither, so that it can disagree.

use super::compiled::Rules;
use crate::game::automata::State;
use crate::game::spec::{Depth, Failures};
use crate::schema::grammar::{ServiceId, Symbol};

/// A play at the closing tag of an element.
#[derive(Clone, Copy)]
pub(crate) struct Position {
    /// The state before the element.
    pub before: State,
    pub symbol: Symbol,
    /// The state in which its content has ended.
    pub end: State,
    /// How deep calls may still nest, with one at this element.
    pub depth: Depth,
}

/// What may happen in a position.
#[derive(Clone, Copy)]
pub(crate) enum Move {
    /// She reads on, and the play goes on in this state.
    Read(State),
    /// She calls, and Romeo replies.
    Call(CallMove),
    /// She calls, and he lets the call fail. The play goes on in this state.
    Fail(State),
}

/// A call. Juliet wins by it if she wins after every reply, and also after its failure.
#[derive(Clone, Copy)]
pub(crate) struct CallMove {
    pub service: ServiceId,
    /// The state in which the reply starts.
    pub start: State,
    /// The depth at the call node. The reply is played one level further in.
    pub depth: Depth,
    /// The state after the node if the call fails. There is none if the service is reliable, or no failure is left.
    pub failed: Option<State>,
    /// The reply starts where no run is left. No reply revives that, so the call never helps.
    pub is_futile: bool,
}

/// All the moves in one position. A search that treats them alike iterates over this.
#[derive(Clone, Copy)]
pub(crate) struct Moves {
    /// The state after reading on. That is always allowed, even where it loses at once.
    pub read: State,
    /// There is none at an ordinary element, when the replay is used up, or after invalid parameters.
    pub call: Option<CallMove>,
}

/// The terms on which a call node can be called, whatever the states are.
#[derive(Clone, Copy)]
pub(crate) struct Offer {
    pub service: ServiceId,
    /// The node stays in the result when it is called, and the reply follows it. Otherwise the reply takes its place.
    pub stays_if_called: bool,
    /// The node stays in the result when she reads on. Otherwise it vanishes.
    pub stays_if_read: bool,
    /// A call is allowed only if the node's content is valid as the service's parameters.
    pub checks_parameters: bool,
    /// Romeo may let the call fail, as long as he has failures left. The node then fares as if she had read on.
    pub may_fail: bool,
}

impl Position {
    pub fn new(before: State, symbol: Symbol, end: State, depth: Depth) -> Position {
        Position {
            before,
            symbol,
            end,
            depth,
        }
    }
}

impl Moves {
    /// The call, unless it is futile.
    pub fn live_call(self) -> Option<CallMove> {
        self.call.filter(|call| !call.is_futile)
    }
}

impl IntoIterator for Moves {
    type Item = Move;
    type IntoIter = std::iter::Flatten<std::array::IntoIter<Option<Move>, 3>>;

    fn into_iter(self) -> Self::IntoIter {
        let failed = self.call.and_then(|call| call.failed);
        let moves = [
            Some(Move::Read(self.read)),
            self.call.map(Move::Call),
            failed.map(Move::Fail),
        ];
        moves.into_iter().flatten()
    }
}

impl Offer {
    /// Where the reply starts, given where the play stands before the node and after reading it.
    pub fn start_of_reply<Place>(self, before: Place, read: Place) -> Place {
        if self.stays_if_called { read } else { before }
    }
}

impl Rules {
    /// Juliet's moves in a position.
    #[inline]
    pub fn moves_at(&mut self, position: Position) -> Moves {
        let Position {
            before,
            symbol,
            end,
            depth,
        } = position;
        let read = self.close(before, symbol, end);
        let call = match self.offer(symbol, depth) {
            Some(offer) if self.has_valid_parameters(symbol, end) => {
                Some(self.call_move(offer, before, read, depth))
            }
            _ => None,
        };
        Moves { read, call }
    }

    #[inline]
    fn call_move(&mut self, offer: Offer, before: State, read: State, depth: Depth) -> CallMove {
        // What the content has used up stays so, even if the reply takes the node's place.
        let mut tally = self.states.tally(read);
        if let Some(cap) = self.cost_cap {
            // All costs past the cap are alike, so that the states are finitely many.
            let paid = tally.paid.saturating_add(self.service(offer.service).cost);
            tally.paid = paid.min(cap.saturating_add(1));
        }
        let start = self
            .states
            .with_tally(offer.start_of_reply(before, read), tally);
        let mut failed = None;
        if offer.may_fail && !self.failures.after(tally.failures).is_none() {
            tally.failures += u32::from(self.failures != Failures::Unbounded);
            failed = Some(self.states.with_tally(read, tally));
        }
        CallMove {
            service: offer.service,
            start,
            depth,
            failed,
            is_futile: self.is_dead(start),
        }
    }

    /// Does some work on the same game with another number of failures.
    pub fn assuming<T>(&mut self, failures: Failures, work: impl FnOnce(&mut Rules) -> T) -> T {
        let own = std::mem::replace(&mut self.failures, failures);
        let outcome = work(self);
        self.failures = own;
        outcome
    }

    /// Does some work on the same game, in which the states also count what Juliet has paid, as far as one more than `cap`.
    pub fn counting_costs<T>(&mut self, cap: u64, work: impl FnOnce(&mut Rules) -> T) -> T {
        let own = self.cost_cap.replace(cap);
        let outcome = work(self);
        self.cost_cap = own;
        outcome
    }

    /// The call that an element offers at this depth, if any.
    #[inline]
    pub fn offer(&self, symbol: Symbol, depth: Depth) -> Option<Offer> {
        if !depth.allows_calls() {
            return None;
        }
        let service = self.called_by(symbol)?;
        Some(self.offer_of(service))
    }

    /// The terms of a service's call nodes.
    #[inline]
    pub fn offer_of(&self, service: ServiceId) -> Offer {
        let own = self.service(service);
        Offer {
            service,
            stays_if_called: own.inserts,
            stays_if_read: !own.is_dropped,
            checks_parameters: own.validator.is_some(),
            may_fail: !own.is_reliable && !self.failures.is_none(),
        }
    }
}
