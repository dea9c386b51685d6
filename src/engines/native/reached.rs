//! What the forward pass has found so far, and what it has yet to look at.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::play::Play;
use crate::base::ids::{IdVec, id_type};
use crate::game::automata::State;
use crate::game::spec::Depth;
use crate::schema::grammar::{Symbol, Term};

id_type! {
    /// A [`Play`] that the forward pass has begun.
    PlayId
}

#[derive(Default)]
pub(super) struct Reached {
    ids: FxHashMap<Play, PlayId>,
    pub plays: IdVec<PlayId, Explored>,
    /// A play, what is left of its reply, and a live state there.
    seen: FxHashSet<(PlayId, Term, State)>,
    pub pending: Vec<(PlayId, Term, State)>,
    seen_ends: FxHashSet<(PlayId, State)>,
    pub pending_ends: Vec<(PlayId, State)>,
    pub sorted_ends: FxHashMap<Play, Arc<[State]>>,
}

pub(super) struct Explored {
    pub depth: Depth,
    pub places: Vec<(Term, State)>,
    pub ends: Vec<State>,
    pub waiting: Vec<Continuation>,
}

/// Where a play goes on when a nested one ends.
#[derive(Clone, Copy)]
pub(super) struct Continuation {
    pub play: PlayId,
    pub rest: Term,
    /// For an element's content: its symbol and the state before it. `None` for a call.
    pub element: Option<(Symbol, State)>,
}

impl Reached {
    pub fn begin(&mut self, play: Play) -> PlayId {
        let id = *self.ids.entry(play).or_insert_with(|| {
            self.plays.push(Explored {
                depth: play.depth,
                places: Vec::new(),
                ends: Vec::new(),
                waiting: Vec::new(),
            })
        });
        self.visit(id, play.reply, play.start);
        id
    }

    pub fn visit(&mut self, play: PlayId, rest: Term, state: State) {
        // Nothing later on this level revives a dead state, and every reply can be completed.
        if state == State::DEAD {
            self.end(play, state);
        } else if self.seen.insert((play, rest, state)) {
            self.plays[play].places.push((rest, state));
            self.pending.push((play, rest, state));
        }
    }

    pub fn end(&mut self, play: PlayId, state: State) {
        if self.seen_ends.insert((play, state)) {
            self.pending_ends.push((play, state));
        }
    }
}
