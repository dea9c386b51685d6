//! What the steps of the factored encoding share.

use rustc_hash::FxHashMap;

use super::reader::{ContentEnds, Reader};
use super::shown::{CallId, CallWires};
use crate::base::ids::{IdVec, OrderedMap};
use crate::base::limits::Budget;
use crate::engines::encode::encoded::{Decision, Role};
use crate::engines::encode::reply_ends::ReplyEnds;
use crate::game::automata::{State, Tree};
use crate::game::document::{Collapsed, ForestId, SiteId};
use crate::game::rules::Rules;
use crate::game::spec::{Depth, Failures};
use crate::logic::formula::{Circuit, Level, Wire};
use crate::schema::grammar::{ServiceId, Symbol, Term};

/// The encoding's workbench.
pub(crate) struct Factored<'a> {
    pub(super) rules: &'a mut Rules,
    pub(super) document: &'a Collapsed,
    /// The variables of the call nodes that are decided before any reply.
    pub(super) in_advance: FxHashMap<SiteId, Wire>,
    /// The services that may be held to one reply.
    pub(super) wishes: Vec<Wish>,
    pub(super) spelled_wishes: OrderedMap<ServiceId, SpelledWish>,
    pub(super) budget: &'a Budget,
    pub(super) circuit: Circuit,
    pub(super) game: Subgame,
    pub(super) contents: Contents,
    pub(super) failures: FailureCount,
    /// Romeo has fewer replies in the formula than in the game.
    pub(super) is_cut: bool,
    pub(super) inputs: Vec<(Wire, Role, Option<SiteId>)>,
    pub(super) decisions: Vec<Decision>,
    pub(super) calls: IdVec<CallId, CallWires>,
    /// The call nodes of the document, and of any real reply in progress.
    pub(super) call_at: FxHashMap<SiteId, CallId>,
    /// The number of call nodes that have been played.
    pub(super) decisions_met: usize,
    /// The ends of the forests in which nobody has a move, by the models that read them.
    pub(super) fixed_ends: FxHashMap<(ForestId, Vec<Term>, Depth), ContentEnds>,
}

/// What one game in the circuit has gathered. The document is one, and each claim about a content is another.
#[derive(Default)]
pub(super) struct Subgame {
    /// The level of the latest move.
    pub level: Level,
    /// Juliet loses unless all of these hold.
    pub duties: Vec<Wire>,
    /// Each of these says that Romeo has not finished a reply, which loses him the game.
    pub forfeits: Vec<Wire>,
}

/// What keeps Romeo within his failures.
#[derive(Default)]
pub(super) struct FailureCount {
    /// Those that he has in the position that is encoded.
    pub left: Failures,
    /// His bits so far, in the order of the play.
    pub bits: Vec<Wire>,
    /// For each bit that he will get, the index of its counter. It has none if it can never be one too many.
    pub counter_of: Vec<Option<usize>>,
    /// A unary counter of failed calls, for each independent part of the formula that needs one.
    pub counters: Vec<Vec<Wire>>,
}

/// The readers of one row of siblings, each with the model that it started from.
pub(super) struct Readers(pub Vec<(Term, Reader)>);

/// An element at its closing tag.
pub(super) struct Closing {
    pub symbol: Symbol,
    pub content: ContentEnds,
    /// The element is there at all.
    pub guard: Wire,
    pub depth: Depth,
    /// The node of the document that it is, or whose call led to it.
    pub site: Option<SiteId>,
    pub is_in_reply: bool,
}

impl Readers {
    pub fn models(&self) -> Vec<Term> {
        self.0.iter().map(|(model, _)| *model).collect()
    }
}

/// A reply that is being spelled.
#[derive(Clone, Copy)]
pub(super) struct Reply {
    /// The level of all its bits.
    pub level: Level,
    /// The calls that are still allowed inside it.
    pub depth: Depth,
    /// The node of the document whose call led to it.
    pub site: Option<SiteId>,
    /// It is to be read back from a solver's answer, so each content must be a known forest.
    pub is_shown: bool,
    /// The number of elements around the forest at hand whose contents are being spelled too.
    pub nesting: u32,
}

/// One forest of a reply, with what is known of the place where it is read.
pub(super) struct Forest {
    pub reply: Reply,
    pub language: Term,
    /// The models that read it.
    pub models: Vec<Term>,
    /// Whether Juliet has a real choice anywhere in it, once that has been asked.
    pub has_choice: Option<bool>,
    /// Other members of an interleave can come between its trees, so nothing is known of their effect.
    pub is_shuffled: bool,
}

/// What is known of the contents so far.
#[derive(Default)]
pub(super) struct Contents {
    pub search: ReplyEnds,
    /// The worst ends of a language from a state. They are `None` if there were too many states on the way.
    pub listed: FxHashMap<(Term, State), Option<Vec<State>>>,
    pub claims: OrderedMap<Claim, Wire>,
    /// The languages that are being spelled in place, from the outside.
    pub in_progress: Vec<Term>,
}

/// Juliet can make every forest of the language valid under the model.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Claim {
    pub language: Term,
    pub model: Term,
    pub depth: Depth,
}

/// A tree of a script.
#[derive(Clone, Copy)]
pub(crate) struct Guarded {
    pub tree: Tree,
    pub guard: Wire,
}

pub(super) type Script = Vec<Guarded>;

/// The replies of which Juliet may pick one before the play, for all calls of a service.
#[derive(Clone)]
pub(crate) struct Wish {
    pub service: ServiceId,
    pub language: Term,
    /// All models that may read such a reply.
    pub models: Vec<Term>,
    /// The calls that are still allowed inside it.
    pub depth: Depth,
}

/// A wish as wires over the outermost inputs.
pub(crate) struct SpelledWish {
    /// The input that says that the service is held to the reply.
    pub is_narrowed: Wire,
    pub script: Script,
    /// The script lacks some replies of the wish.
    pub is_cut: bool,
}
