//! Rewrites a circuit into a smaller one with the same truth value. See encodings/simplifying.md.
//!
//! No step searches: each passes over the gates. Named gates and inputs are never folded away, so
//! what an encoding leaves to the solver stays with the solver.
//!
//! In comes a circuit. Out goes a smaller one with the same truth value. Read `sweep.rs` first.

mod draft;
mod expand;
mod flatten;
mod forced;
mod prefix;
mod sweep;

use super::circuit::{Circuit, Level, Wire};
use crate::base::error::Result;
use crate::base::limits::Budget;
use draft::Draft;

/// Each round can only follow a chain of forced moves one step further.
const ROUNDS: usize = 6;
/// A round needs about three times the circuit's memory, so larger circuits are not swept.
const LARGEST_SWEPT: usize = 6_000_000;

pub(crate) struct Simplified {
    pub circuit: Circuit,
    pub output: Wire,
    /// The watched wires that the outermost block decides.
    pub watched: Vec<Wire>,
    /// For each node of the first circuit, what stands for it now.
    images: Vec<Wire>,
}

impl Simplified {
    /// Every `watched` wire keeps an image that has its value, given the inputs that were fixed.
    pub fn of(
        circuit: Circuit,
        output: Wire,
        watched: Vec<Wire>,
        budget: &Budget,
    ) -> Result<Simplified> {
        let mut current = Simplified::swept(circuit, output, watched, budget)?;
        prefix::shorten(&mut current.circuit, current.output);
        current
            .watched
            .retain(|&wire| current.circuit.level(wire) == Level::default());
        current.output = expand::innermost_moves(&mut current.circuit, current.output, budget)?;
        current.flattened(budget)
    }

    /// Only the steps after which the winner's functions still win the first circuit. The image of each input is an input
    /// at the same level, or a constant that is never worse for its player.
    pub fn keeping_moves(circuit: Circuit, output: Wire, budget: &Budget) -> Result<Simplified> {
        Simplified::swept(circuit, output, Vec::new(), budget)?.flattened(budget)
    }

    /// Fixes the forced moves and merges equal gates, in some rounds.
    fn swept(
        circuit: Circuit,
        output: Wire,
        watched: Vec<Wire>,
        budget: &Budget,
    ) -> Result<Simplified> {
        let images = (0..circuit.nodes.len()).map(Wire::of_node).collect();
        let mut current = Simplified {
            circuit,
            output,
            watched,
            images,
        };
        let rounds = if current.circuit.size() <= LARGEST_SWEPT {
            ROUNDS
        } else {
            0
        };
        for round in 0..rounds {
            let fixed = forced::values(&current.circuit, current.output);
            let (draft, has_merged) =
                sweep::swept(&current.circuit, &current.roots(), &fixed, budget)?;
            // A constant would leave the solver nothing to decide.
            if draft.image(current.output).is_constant() {
                break;
            }
            current.take(draft);
            if round > 0 && !has_merged && fixed.iter().all(Option::is_none) {
                break;
            }
        }
        Ok(current)
    }

    fn flattened(mut self, budget: &Budget) -> Result<Simplified> {
        let flat = flatten::flattened(&self.circuit, &self.roots(), budget)?;
        if !flat.image(self.output).is_constant() {
            self.take(flat);
        }
        Ok(self)
    }

    /// A gate that is gone becomes an input that nothing uses.
    pub fn image(&self, wire: Wire) -> Wire {
        self.images[wire.node()].negated_if(wire.is_negated())
    }

    fn roots(&self) -> Vec<Wire> {
        [&[self.output], self.watched.as_slice()].concat()
    }

    fn take(&mut self, draft: Draft) {
        for wire in self
            .images
            .iter_mut()
            .chain(&mut self.watched)
            .chain([&mut self.output])
        {
            *wire = draft.image(*wire);
        }
        self.circuit = draft.circuit;
    }
}
