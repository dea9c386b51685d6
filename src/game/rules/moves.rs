//! The moves of the game. This is the only place that says what Juliet may do, and what follows from it.
//!
//! She has a choice only at a closing tag. An engine that lists states asks [`Rules::moves_at`]. One that keeps its
//! states in a formula, or in a form of its own, asks [`Rules::offer`], which is the same rule without the states.
//! The brute-force player of `crosscheck` uses neither, so that it can disagree.

use super::compiled::Rules;
use crate::game::automata::State;
use crate::game::spec::Depth;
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

/// What Juliet may do in a position.
#[derive(Clone, Copy)]
pub(crate) enum Move {
    /// She reads on, and the play goes on in this state.
    Read(State),
    Call(CallMove),
}

/// A call, after which Romeo replies.
#[derive(Clone, Copy)]
pub(crate) struct CallMove {
    pub service: ServiceId,
    /// The state in which the reply starts.
    pub start: State,
    /// The depth at the call node. The reply is played one level further in.
    pub depth: Depth,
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
    /// The call, unless its reply would start in the dead state. No reply revives that, so such a call never helps.
    pub fn live_call(self) -> Option<CallMove> {
        self.call.filter(|call| call.start != State::DEAD)
    }
}

impl IntoIterator for Moves {
    type Item = Move;
    type IntoIter = std::iter::Chain<std::iter::Once<Move>, std::option::IntoIter<Move>>;

    fn into_iter(self) -> Self::IntoIter {
        std::iter::once(Move::Read(self.read)).chain(self.call.map(Move::Call))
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
            Some(offer) if self.has_valid_parameters(symbol, end) => Some(CallMove {
                service: offer.service,
                start: offer.start_of_reply(before, read),
                depth,
            }),
            _ => None,
        };
        Moves { read, call }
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
        }
    }
}
