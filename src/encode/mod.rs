//! From a game to a circuit that is true exactly when the document is safe.

mod board;
mod calls;
mod region;
mod reply_ends;
mod reply_shape;

use crate::automata::State;
use crate::error::Result;
use crate::formula::{Circuit, Numbered, Wire};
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
    /// She calls if all of these hold.
    pub call_if: [Wire; 2],
}

pub(crate) struct Encoded {
    pub formula: Numbered,
    pub decisions: Vec<Decision>,
}

/// An encoding's workbench: the game on one side and the circuit on the other.
pub(crate) struct Encoder<'a> {
    board: Board<'a>,
    circuit: Circuit,
    decisions: Vec<Decision>,
    region: region::Tables,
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
            region: region::Tables::default(),
            work: 0,
        }
    }

    /// Fixes how calls enter the formula, and gives the choice that `auto` stands for.
    pub fn choose_calls(&mut self, calls: Calls, depth: Depth) -> Result<Calls> {
        self.board.choose_calls(calls, depth)
    }

    pub fn encode(mut self, encoding: Encoding, selectors: Selectors, depth: Depth) -> Result<Encoded> {
        let output = match encoding {
            Encoding::Region => self.region_of_document(selectors, depth)?,
        };
        Ok(Encoded { formula: Numbered::new(self.circuit, output), decisions: self.decisions })
    }

    /// Called in every loop that adds gates.
    #[inline]
    fn check(&self) -> Result<()> {
        self.board.budget.check_formula(self.circuit.size().max(self.work))?;
        self.board.rules.check(self.board.budget)
    }
}
