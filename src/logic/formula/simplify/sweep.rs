//! Finds gates that are constant or equal, by splitting each on the latest move that it depends on.
//!
//! A gate g with latest move x is `x ? g1 : g0`. If the halves are the same gate, x does not matter. If
//! another gate has the same move and halves, the two are equal. A gate has one latest move, so it is
//! split once.

use rustc_hash::FxHashMap;

use super::draft::Draft;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::logic::formula::circuit::{Circuit, Kind, Wire};

/// The node of an input, or 0 for none. A named gate counts as depending on no move.
type LatestMove = u32;

struct Sweep<'a> {
    draft: Draft,
    budget: &'a Budget,
    /// For each node of the draft.
    latest: Vec<LatestMove>,
    halves: Vec<Option<[Wire; 2]>>,
    by_halves: FxHashMap<(LatestMove, [Wire; 2]), Wire>,
}

/// The gates under `roots`, with the `fixed` inputs put in. Also says whether any gate was merged.
pub(super) fn swept(
    circuit: &Circuit,
    roots: &[Wire],
    fixed: &[Option<bool>],
    budget: &Budget,
) -> Result<(Draft, bool)> {
    let draft = Draft::new(circuit, |input| fixed[input]);
    let mut sweep = Sweep {
        draft,
        budget,
        latest: Vec::new(),
        halves: Vec::new(),
        by_halves: FxHashMap::default(),
    };
    let mut has_merged = false;
    for (node, &signs) in circuit.signs(roots).iter().enumerate().skip(1) {
        if signs != 0 && circuit.nodes[node].kind != Kind::Input {
            budget.tick()?;
            let copy = sweep.draft.gate(circuit, node, circuit.operands(node));
            sweep.draft.images[node] = sweep.reduced(copy)?;
            has_merged |= sweep.draft.images[node] != copy;
        }
    }
    Ok((sweep.draft, has_merged))
}

impl Sweep<'_> {
    fn reduced(&mut self, mut wire: Wire) -> Result<Wire> {
        loop {
            let latest = self.latest_move(wire);
            if latest == 0 {
                return Ok(wire);
            }
            let [low, high] = self.halves(wire)?;
            if low == high {
                wire = low;
            } else if low.is_constant() && high.is_constant() {
                return Ok(Wire::of_node(latest as usize).negated_if(low == Wire::TRUE));
            } else {
                // A gate and its negation share an entry.
                let sign = low.is_negated();
                let halves = [low, high].map(|half| half.negated_if(sign));
                return Ok(self
                    .by_halves
                    .entry((latest, halves))
                    .or_insert(wire.negated_if(sign))
                    .negated_if(sign));
            }
        }
    }

    fn latest_move(&mut self, wire: Wire) -> LatestMove {
        let circuit = &self.draft.circuit;
        for node in self.latest.len()..circuit.nodes.len() {
            let latest = match (circuit.nodes[node].is_named, circuit.nodes[node].kind) {
                (true, _) => 0,
                (_, Kind::Input) => node as LatestMove,
                _ => circuit
                    .operands(node)
                    .iter()
                    .map(|operand| self.latest[operand.node()])
                    .max()
                    .unwrap_or(0),
            };
            self.latest.push(latest);
            self.halves.push(None);
        }
        self.latest[wire.node()]
    }

    /// The wire when its latest move is false, and when it is true.
    fn halves(&mut self, wire: Wire) -> Result<[Wire; 2]> {
        let node = wire.node();
        let latest = self.latest_move(wire);
        let halves = match (self.halves[node], self.draft.circuit.nodes[node].kind) {
            (Some(halves), _) => halves,
            (None, Kind::Input) => [Wire::FALSE, Wire::TRUE],
            (None, kind) => {
                self.budget.descend()?;
                let mut split = Vec::new();
                for operand in self.draft.circuit.operands(node).to_vec() {
                    split.push(if self.latest[operand.node()] == latest {
                        self.halves(operand)?
                    } else {
                        [operand; 2]
                    });
                }
                let halves = [0, 1].map(|side| {
                    self.draft
                        .circuit
                        .gate(kind, split.iter().map(|halves| halves[side]))
                });
                *self.halves[node].insert(halves)
            }
        };
        Ok(halves.map(|half| half.negated_if(wire.is_negated())))
    }
}
