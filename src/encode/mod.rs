//! From a game to a circuit whose truth tells whether the document is safe.

mod arena;
mod calls;
mod hybrid;
mod places;
mod play;
mod policy;
mod region;
mod reply_ends;
pub(crate) mod slots;
mod spell;
mod squaring;
mod survey;

use serde::{Deserialize, Serialize};

use crate::automata::State;
use crate::document::{Collapsed, SiteId};
use crate::error::Result;
use crate::formula::simplify::Simplified;
use crate::formula::{Circuit, Level, Naming, Numbered, Wire};
use crate::limits::Budget;
use crate::options::{Calls, Encoding};
use crate::rules::Rules;
use crate::spec::Depth;
use arena::Board;
use policy::{CopyId, Plan};
use slots::{Response, Spelling};

pub(crate) use region::Selectors;

/// How calls enter a formula, with the bound that goes with it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Method {
    Unroll,
    /// Unrolls, with infinite reply languages cut down.
    ShortReplies {
        nodes: u32,
    },
    Squaring,
    Effects,
    Policy {
        sight: u32,
    },
    Slots {
        nodes: u32,
    },
}

impl Method {
    pub fn calls(self) -> Calls {
        match self {
            Method::Unroll | Method::ShortReplies { .. } => Calls::Unroll,
            Method::Squaring => Calls::Squaring,
            Method::Effects => Calls::Effects,
            Method::Policy { .. } => Calls::Policy,
            Method::Slots { .. } => Calls::Slots,
        }
    }

    pub fn max_reply(self) -> Option<u32> {
        if let Method::ShortReplies { nodes } | Method::Slots { nodes } = self { Some(nodes) } else { None }
    }

    pub fn sight(self) -> Option<u32> {
        if let Method::Policy { sight } = self { Some(sight) } else { None }
    }
}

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

/// Whether a game's replies are finite, and few enough to unroll.
pub(crate) fn is_unrolling_small(
    rules: &mut Rules,
    document: &Collapsed,
    depth: Depth,
    budget: &Budget,
) -> Result<bool> {
    Board::new(rules, document, budget).is_unrolling_small(depth)
}

/// An encoding's workbench: the game on one side and the circuit on the other.
pub(crate) struct Encoder<'a> {
    board: Board<'a>,
    method: Method,
    circuit: Circuit,
    /// Conditions that the whole formula demands, beside her win from the start.
    checks: Vec<Wire>,
    /// Only a map needs them, and they are as many as the variables.
    decisions: Option<Vec<Decision>>,
    /// The wires that decisions are read from. They keep their variables, with or without a map.
    moves: Vec<Wire>,
    inputs: Vec<(Wire, Role, Option<SiteId>)>,
    region: region::Tables,
    play: play::Settings,
    survey: survey::Tables,
    squaring: squaring::Tables,
    policy: policy::Tables,
    slots: slots::Tables,
    /// Work that need not leave gates behind. It counts towards the formula's size, so that
    /// copying stops at the limit even where the copies fold away.
    work: usize,
}

impl<'a> Encoder<'a> {
    pub fn new(
        rules: &'a mut Rules,
        document: &'a Collapsed,
        method: Method,
        has_map: bool,
        budget: &'a Budget,
    ) -> Result<Encoder<'a>> {
        let mut board = Board::new(rules, document, budget);
        board.use_method(method)?;
        Ok(Encoder {
            board,
            method,
            circuit: Circuit::new(),
            checks: Vec::new(),
            decisions: has_map.then(Vec::new),
            moves: Vec::new(),
            inputs: Vec::new(),
            region: region::Tables::default(),
            play: play::Settings::default(),
            survey: survey::Tables::default(),
            squaring: squaring::Tables::default(),
            policy: policy::Tables::default(),
            slots: slots::Tables::default(),
            work: 0,
        })
    }

    pub fn encode(
        mut self,
        encoding: Encoding,
        selectors: Selectors,
        depth: Depth,
        simplifies: bool,
    ) -> Result<Encoded> {
        let output = match (encoding, self.method) {
            (_, Method::Slots { nodes }) => self.refutation(nodes, depth)?,
            (Encoding::Region, _) => self.region_of_document(selectors, depth)?,
            (Encoding::Play | Encoding::PlayBinary, _) => {
                self.play_document(encoding == Encoding::PlayBinary, depth)?
            }
            (Encoding::Hybrid, _) => self.hybrid_of_document(depth)?,
        };
        let Encoder { circuit, decisions, moves, mut inputs, board, method, policy, slots, .. } = self;
        let (mut decisions, mut plans) = (decisions.unwrap_or_default(), policy.plans);
        // The pages of these two give clauses, not gates.
        let has_clauses = matches!(method, Method::Policy { .. } | Method::Slots { .. });
        let formula = if simplifies && circuit.has_moves() {
            let simplified = Simplified::of(circuit, output, moves, board.budget)?;
            let wires = decisions
                .iter_mut()
                .flat_map(|decision| decision.call_if.iter_mut().chain([&mut decision.active]));
            wires
                .chain(inputs.iter_mut().map(|input| &mut input.0))
                .chain(plans.iter_mut().flat_map(Plan::wires))
                .for_each(|wire| *wire = simplified.image(*wire));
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
        let is_exact = method.max_reply().is_none() && !policy.is_one_sided;
        Ok(Encoded {
            formula,
            decisions,
            inputs,
            is_exact,
            plans,
            replies: slots.replies,
            responses: slots.responses,
        })
    }

    fn input(&mut self, level: Level, role: Role, site: Option<SiteId>) -> Wire {
        let wire = self.circuit.input(level);
        self.inputs.push((wire, role, site));
        wire
    }

    fn record(&mut self, decision: Decision) {
        self.moves.extend(decision.call_if.into_iter().filter(|wire| !wire.is_constant()));
        if let Some(decisions) = &mut self.decisions {
            decisions.push(decision);
        }
    }

    /// An input that simplifying leaves to the solver.
    fn open_variable(&mut self, level: Level, role: Role, site: Option<SiteId>) -> Wire {
        let wire = self.circuit.named_input(level);
        self.inputs.push((wire, role, site));
        wire
    }

    fn require<const N: usize>(&mut self, clause: [Wire; N]) {
        let clause = self.circuit.or(clause);
        self.checks.push(clause);
    }

    /// Called in every loop that adds gates.
    #[inline]
    fn check(&self) -> Result<()> {
        self.board.budget.check_formula(self.circuit.size().max(self.work))?;
        self.board.rules.check(self.board.budget)
    }
}
