//! The rows of slots, as the encoder keeps them and a map shows them.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::ids::{Interner, OrderedMap, OrderedSet, id_type};
use crate::game::automata::{State, Tree};
use crate::game::document::{Node, SiteId};
use crate::game::spec::Depth;
use crate::logic::formula::{Cases, Wire};
use crate::schema::grammar::{ServiceId, Term};

id_type! {
    /// One row of slots.
    ReplyId
}

/// The live states that she can get to, each with its condition. Several can hold at once.
pub(super) type Reached = Rc<[(State, Wire)]>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Caller {
    Site(SiteId),
    Slot(ReplyId, usize),
}

/// The reply that Romeo gives to a call.
pub(crate) struct Response {
    pub caller: Caller,
    pub service: ServiceId,
    /// The state in which the reply starts, after those in which the elements around it were opened.
    /// Empty if it is his reply in all other cases.
    pub states: Vec<State>,
    /// It holds if she can make the call.
    pub when: Wire,
    pub reply: ReplyId,
    /// He lets the call fail instead.
    pub fails: Wire,
}

#[derive(Default)]
pub(crate) struct Rows {
    /// The most nodes in a reply, where the language has such replies.
    pub nodes: usize,
    pub replies: Vec<Spelling>,
    pub responses: Vec<Response>,
    pub shared: FxHashMap<(Term, Depth), ReplyId>,
    pub contents: FxHashMap<(Node, State), Reached>,
    /// The pushed states that tell this pass through a content from others.
    pub pushed: Vec<State>,
    pub spelling: MoveGroups,
    pub spans: SpanGates,
}

/// Her options at a closing tag.
pub(crate) struct Closing {
    pub reads: Cases<State>,
    pub calls: Cases<Called>,
}

/// A call that she can make.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Called {
    /// The state in which the reply starts.
    pub start: State,
    /// The state after its failure, if it may fail.
    pub failed: Option<State>,
}

/// What Romeo does about a call.
#[derive(Clone, Copy)]
pub(crate) struct Answer {
    pub reply: ReplyId,
    pub fails: Wire,
}

#[derive(Default)]
pub(crate) struct SpanGates {
    /// The flag says whether the forest is a content.
    pub forests: FxHashMap<(ReplyId, Span, State, bool), Reached>,
    pub trees: FxHashMap<(ReplyId, Span, State), Reached>,
    pub whole: FxHashMap<(ReplyId, State), Reached>,
    pub responses: FxHashMap<(Caller, ServiceId, State), Answer>,
}

/// The slots from the first up to, but without, the second.
pub(super) type Span = (usize, usize);

id_type! {
    /// The first trees of a language that the same rest can follow.
    TreeSet
}

pub(crate) struct Spelling {
    /// The depth of the calls in it.
    pub(super) depth: Depth,
    /// For each number of nodes that it can have, whether it has.
    pub lengths: Vec<(usize, Wire)>,
    pub slots: Vec<Slot>,
    /// Those that can be a forest.
    pub(super) forests: FxHashSet<Span>,
}

#[derive(Default)]
pub(crate) struct Slot {
    pub labels: OrderedMap<Tree, Label>,
    /// For each slot that can be the first after this node's subtree.
    pub ends: OrderedMap<usize, SubtreeEnd>,
}

#[derive(Clone, Copy)]
pub(crate) struct Label {
    pub holds: Wire,
    /// A language that can start with the tree.
    pub place: Term,
}

pub(crate) struct SubtreeEnd {
    pub holds: Wire,
    /// The labels that have a subtree of that size.
    pub(super) trees: OrderedSet<Tree>,
}

#[derive(Default)]
pub(crate) struct MoveGroups {
    pub sets: Interner<TreeSet, Rc<[Tree]>>,
    pub moves: FxHashMap<Term, Rc<[Moves]>>,
}

#[derive(Clone, Copy)]
pub(crate) struct Moves {
    pub trees: TreeSet,
    /// No tree of these has fewer nodes.
    pub least: usize,
    pub rest: Term,
}
