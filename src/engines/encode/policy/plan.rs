//! A policy's variables, as the encoder keeps them and a map shows them.

use rustc_hash::FxHashMap;

use super::walk::WalkId;
use crate::base::ids::id_type;
use crate::game::automata::State;
use crate::logic::formula::{Level, Wire};
use crate::schema::grammar::{ServiceId, Symbol, Term};

id_type! {
    /// One set of variables for a walk.
    CopyId
}

/// What a model says about one copy of a walk.
#[derive(Default)]
pub(crate) struct Plan {
    pub decisions: Vec<ReplyDecision>,
    /// The copies that are the content of some tree, under the wire for the position before that tree.
    pub contents: Vec<(Wire, Vec<CopyId>)>,
}

impl Plan {
    pub fn wires(&mut self) -> impl Iterator<Item = &mut Wire> {
        let decided = self
            .decisions
            .iter_mut()
            .flat_map(|decision| decision.when.iter_mut().chain([&mut decision.calls]));
        decided.chain(self.contents.iter_mut().map(|contents| &mut contents.0))
    }
}

/// A decision of Juliet's inside a reply.
pub(crate) struct ReplyDecision {
    pub service: ServiceId,
    /// The states before the node and after reading on, and the place after it.
    pub state: State,
    pub read: State,
    pub rest: Term,
    /// Both hold when it applies.
    pub when: [Wire; 2],
    pub calls: Wire,
    pub reply: Option<CopyId>,
}

/// An element or a call around a walk, with all that decides what she wants of that walk.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Frame {
    pub outer: WalkId,
    pub pushed: Option<(State, Symbol)>,
    pub rest: Term,
}

/// Walks that agree on this share their variables.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Context {
    /// Numbers the goals of the document's calls, from 1.
    pub goal: usize,
    pub level: Level,
    /// As many as her sight covers, the innermost last.
    pub frames: Vec<Frame>,
}

#[derive(Default)]
pub(crate) struct Copies {
    pub copies: FxHashMap<(WalkId, Context), CopyId>,
    /// For each copy, whether each of its walk's ends can occur.
    pub ends: Vec<Vec<Wire>>,
    pub plans: Vec<Plan>,
    pub unwritten: Vec<(CopyId, WalkId, Context)>,
    pub calls: FxHashMap<(WalkId, Vec<Wire>), Wire>,
    /// The copy behind each wire that says that a call wins.
    pub replies: FxHashMap<Wire, CopyId>,
    /// Some call has a real choice that a look ahead could decide.
    pub is_one_sided: bool,
}
