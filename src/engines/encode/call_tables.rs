//! What is known of the calls, in the form that the method asks for.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::reply_ends::ReplyEnds;
use super::trace::States;
use crate::engines::native;
use crate::game::automata::State;
use crate::game::classify::Typing;
use crate::game::document::ForestId;
use crate::game::replies::size::Shape;
use crate::game::rules::Rules;
use crate::game::spec::Depth;
use crate::schema::grammar::{ServiceId, Term};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum CallForm {
    /// Juliet has no move inside the reply, so only the states in which it can end matter.
    Ends,
    /// The replies are played.
    Unrolled,
    /// The native engine supplies the call effect.
    Effect,
    /// Romeo shows a reply by halves.
    Squared,
    /// Juliet's moves inside the reply are fixed in advance.
    Policy,
}

/// The sets of states that Juliet can force.
pub(super) type Effect = Rc<[Vec<State>]>;

pub(crate) struct CallTables {
    /// The form of a call whose replies leave her a move.
    pub with_moves: CallForm,
    /// Known if calls are squared.
    pub typing: Option<Typing>,
    /// Each service's reply language.
    pub replies: Vec<Term>,
    pub shapes: FxHashMap<ServiceId, Rc<Shape>>,
    pub lists: FxHashMap<Term, Rc<[ForestId]>>,
    pub ends: FxHashMap<(ServiceId, State, Depth), States>,
    pub effects: FxHashMap<(ServiceId, State, Depth, Vec<State>), Effect>,
    pub reply_ends: ReplyEnds,
    pub native: native::Tables,
}

impl CallTables {
    pub fn new(rules: &Rules) -> CallTables {
        CallTables {
            with_moves: CallForm::Unrolled,
            typing: None,
            replies: rules
                .services
                .iter()
                .map(|service| service.replies)
                .collect(),
            shapes: FxHashMap::default(),
            lists: FxHashMap::default(),
            ends: FxHashMap::default(),
            effects: FxHashMap::default(),
            reply_ends: ReplyEnds::default(),
            native: native::Tables::default(),
        }
    }
}
