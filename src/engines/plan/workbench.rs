//! What the steps of the formula for plans share.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::engines::encode::ReplyEnds;
use crate::engines::native::Tables;
use crate::game::automata::State;
use crate::game::document::{Collapsed, ForestId, SiteId};
use crate::game::rules::Rules;
use crate::game::spec::Depth;
use crate::logic::formula::{Circuit, Linear, Wire};
use crate::schema::grammar::{ServiceId, Term};

/// States, each with the condition on the plan under which some replies lead there. Several can hold at once.
pub(super) type Reached = Vec<(State, Wire)>;

/// The sets of states within which Juliet can make a reply end. She picks a set, and Romeo a state from it.
pub(super) type Effect = Rc<[Vec<State>]>;

pub(super) struct Planner<'a> {
    pub rules: &'a mut Rules,
    pub document: &'a Collapsed,
    pub budget: &'a Budget,
    pub circuit: Circuit,
    /// The linear constraints so far, if the formula may have any. Otherwise a sum becomes gates.
    pub linear: Option<Vec<Linear<Wire>>>,
    pub depth: Depth,
    /// The variable of each call node.
    pub calls: FxHashMap<SiteId, Wire>,
    /// Juliet may have moves inside replies. The native engine then works out their effects.
    pub has_moves: bool,
    /// Some record has been split into its members.
    pub is_factored: bool,
    pub reply_ends: ReplyEnds,
    pub native: Tables,
    pub effects: FxHashMap<(ServiceId, State), Effect>,
    /// Whether a forest is valid under a model, whatever the replies are.
    pub validity: FxHashMap<(ForestId, Term), Wire>,
    pub content_ends: FxHashMap<(ForestId, State), Reached>,
}

impl Planner<'_> {
    /// It is called in every loop that adds gates.
    pub fn check(&self) -> Result<()> {
        self.budget.check_formula(self.circuit.size())?;
        self.rules.check(self.budget)
    }
}
