//! From a game to a circuit that is true exactly when the document is safe.

mod board;
mod calls;
mod hybrid;
mod places;
mod play;
mod region;
mod reply_ends;
mod spell;
mod squaring;
mod survey;

use serde::{Deserialize, Serialize};

use crate::automata::State;
use crate::error::Result;
use crate::formula::{Circuit, Level, Naming, Numbered, Simplified, Wire};
use crate::game::{Collapsed, Depth, Rules, SiteId};
use crate::limits::Budget;
use crate::options::{Calls, Encoding};
use board::Board;
pub(crate) use region::Selectors;

/// A decision of Juliet's that a solver's answer can reveal.
pub(crate) struct Decision {
    pub site: SiteId,
    /// The state before the call node, if the decision is for that state alone.
    pub state: Option<State>,
    /// Whether the decision applies.
    pub active: Wire,
    /// She calls if both of these hold.
    pub call_if: [Wire; 2],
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
    /// Defined by other variables.
    Gate,
}

pub(crate) struct Encoded {
    pub formula: Numbered,
    pub decisions: Vec<Decision>,
    /// Each input, with the document's node that it belongs to.
    pub inputs: Vec<(Wire, Role, Option<SiteId>)>,
}

/// An encoding's workbench: the game on one side and the circuit on the other.
pub(crate) struct Encoder<'a> {
    board: Board<'a>,
    circuit: Circuit,
    decisions: Vec<Decision>,
    inputs: Vec<(Wire, Role, Option<SiteId>)>,
    region: region::Tables,
    play: play::Settings,
    survey: survey::Tables,
    squaring: squaring::Tables,
    /// Work that need not leave gates behind. It counts towards the formula's size, so that
    /// copying stops at the limit even where the copies fold away.
    work: usize,
}

impl<'a> Encoder<'a> {
    pub fn new(rules: &'a mut Rules, document: &'a Collapsed, budget: &'a Budget) -> Encoder<'a> {
        Encoder {
            board: Board::new(rules, document, budget),
            circuit: Circuit::new(),
            decisions: Vec::new(),
            inputs: Vec::new(),
            region: region::Tables::default(),
            play: play::Settings::default(),
            survey: survey::Tables::default(),
            squaring: squaring::Tables::default(),
            work: 0,
        }
    }

    /// Fixes how calls enter the formula, and gives the choice that `auto` stands for.
    pub fn choose_calls(&mut self, calls: Calls, max_reply: Option<u32>, depth: Depth) -> Result<Calls> {
        match max_reply {
            Some(nodes) => self.board.truncate_replies(nodes).map(|()| Calls::Unroll),
            None => self.board.choose_calls(calls, depth),
        }
    }

    pub fn encode(
        mut self,
        encoding: Encoding,
        selectors: Selectors,
        depth: Depth,
        simplifies: bool,
    ) -> Result<Encoded> {
        let output = match encoding {
            Encoding::Region => self.region_of_document(selectors, depth)?,
            Encoding::Play | Encoding::PlayBinary => {
                self.play_document(encoding == Encoding::PlayBinary, depth)?
            }
            Encoding::Hybrid => self.hybrid_of_document(depth)?,
        };
        let Encoder { circuit, mut decisions, mut inputs, board, .. } = self;
        let formula = if simplifies && circuit.has_moves() {
            let watched = decisions.iter().flat_map(|decision| decision.call_if).collect();
            let simplified = Simplified::of(circuit, output, watched, board.budget)?;
            let wires = decisions
                .iter_mut()
                .flat_map(|decision| decision.call_if.iter_mut().chain([&mut decision.active]));
            wires
                .chain(inputs.iter_mut().map(|input| &mut input.0))
                .for_each(|wire| *wire = simplified.image(*wire));
            Numbered::new(simplified.circuit, simplified.output, &simplified.watched, Naming::WhereNeeded)
        } else {
            Numbered::new(
                circuit,
                output,
                &[],
                if simplifies { Naming::WhereNeeded } else { Naming::EveryGate },
            )
        };
        Ok(Encoded { formula, decisions, inputs })
    }

    fn input(&mut self, level: Level, role: Role, site: Option<SiteId>) -> Wire {
        let wire = self.circuit.input(level);
        self.inputs.push((wire, role, site));
        wire
    }

    /// Called in every loop that adds gates.
    #[inline]
    fn check(&self) -> Result<()> {
        self.board.budget.check_formula(self.circuit.size().max(self.work))?;
        self.board.rules.check(self.board.budget)
    }
}
