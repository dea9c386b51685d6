//! A finished circuit, with what its variables mean.

use serde::{Deserialize, Serialize};

use super::policy::{CopyId, Plan};
use super::slots::{Response, Spelling};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::game::automata::State;
use crate::game::document::SiteId;
use crate::logic::formula::simplify::Simplified;
use crate::logic::formula::{Circuit, Naming, Numbered, Wire};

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
    /// He lets the call fail.
    Failure,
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

impl Encoded {
    /// A circuit in which every input that matters keeps its variable.
    pub fn unsimplified(
        circuit: Circuit,
        output: Wire,
        inputs: Vec<(Wire, Role, Option<SiteId>)>,
        is_exact: bool,
        budget: &Budget,
    ) -> Result<Encoded> {
        let meanings = Meanings {
            inputs,
            ..Meanings::default()
        };
        Unnumbered {
            circuit,
            output,
            moves: Vec::new(),
            has_clauses: true,
            meanings,
        }
        .finish(is_exact, false, budget)
    }
}

/// A circuit as an encoding has left it.
pub(super) struct Unnumbered {
    pub circuit: Circuit,
    pub output: Wire,
    /// The wires that decisions are read from. They keep their variables, with or without a map.
    pub moves: Vec<Wire>,
    /// Even without simplifying, gates are written as clauses where they can be.
    pub has_clauses: bool,
    pub meanings: Meanings,
}

/// The fields of [`Encoded`] that say what wires mean.
#[derive(Default)]
pub(super) struct Meanings {
    pub decisions: Vec<Decision>,
    pub inputs: Vec<(Wire, Role, Option<SiteId>)>,
    pub plans: Vec<Plan>,
    pub replies: Vec<Spelling>,
    pub responses: Vec<Response>,
}

impl Unnumbered {
    pub fn finish(self, is_exact: bool, simplifies: bool, budget: &Budget) -> Result<Encoded> {
        let Unnumbered {
            circuit,
            output,
            moves,
            has_clauses,
            meanings,
        } = self;
        let Meanings {
            mut decisions,
            mut inputs,
            mut plans,
            replies,
            responses,
        } = meanings;
        let formula = if simplifies && circuit.has_moves() {
            let simplified = Simplified::of(circuit, output, moves, budget)?;
            let wires = decisions
                .iter_mut()
                .flat_map(|decision| decision.call_if.iter_mut().chain([&mut decision.active]));
            for wire in wires
                .chain(inputs.iter_mut().map(|input| &mut input.0))
                .chain(plans.iter_mut().flat_map(Plan::wires))
            {
                *wire = simplified.image(*wire);
            }
            Numbered::new(
                simplified.circuit,
                simplified.output,
                &simplified.watched,
                Naming::WhereNeeded(&[]),
            )
        } else if simplifies || has_clauses {
            Numbered::new(circuit, output, &[], Naming::WhereNeeded(&moves))
        } else {
            Numbered::new(circuit, output, &[], Naming::EveryGate)
        };
        Ok(Encoded {
            formula,
            decisions,
            inputs,
            is_exact,
            plans,
            replies,
            responses,
        })
    }
}
