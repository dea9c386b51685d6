//! A finished circuit, with what its variables mean.

use serde::{Deserialize, Serialize};

use super::policy::{CopyId, Plan};
use super::slots::{Response, Spelling};
use crate::game::automata::State;
use crate::game::document::SiteId;
use crate::logic::formula::{Numbered, Wire};

/// A decision of Juliet's that a solver's answer can reveal.
pub(crate) struct Decision {
    pub site: SiteId,
    /// The state before the call node, if the decision is for that state alone.
    pub state: Option<State>,
    /// Whether the decision applies.
    pub active: Wire,
    /// She calls if both of these hold.
    pub call_if: [Wire; 2],
    /// Her policy inside the reply.
    pub reply: Option<CopyId>,
}

/// What a variable stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Role {
    /// Juliet wins from a call node's closing tag.
    Wins,
    /// She calls the node.
    Call,
    /// A bit of her choice within a call effect.
    Effect,
    /// A bit of Romeo's reply.
    Reply,
    /// She claims to win a node's content, or all replies, from one state.
    Claim,
    /// A bit of Romeo's choice among her claims.
    Selector,
    /// A bit of the position that Romeo names halfway through a reply.
    Midpoint,
    /// The half of a reply that Juliet challenges.
    Half,
    /// Some reply gets to a position under her policy.
    Reach,
    /// Defined by other variables.
    Gate,
}

pub(crate) struct Encoded {
    pub formula: Numbered,
    pub decisions: Vec<Decision>,
    /// Each input, with the document's node that it belongs to.
    pub inputs: Vec<(Wire, Role, Option<SiteId>)>,
    /// Whether it is true exactly when the document is safe.
    pub is_exact: bool,
    /// For a policy, one for each copy of a walk.
    pub plans: Vec<Plan>,
    /// For slots.
    pub replies: Vec<Spelling>,
    pub responses: Vec<Response>,
}
