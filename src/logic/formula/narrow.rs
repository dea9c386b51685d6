//! The cheapest way to make a narrow circuit true, by dynamic programming over its inputs.
//!
//! The inputs are set one after the other, and each value is folded into its gates at once. A gate is *open* while it has some
//! of its operands and not all. Two settings that leave all open gates alike have the same future, so only the cheaper is kept.
//! A circuit is *narrow* if there are always few such *summaries*. Independent parts are taken one after the other.
//!
//! **An example.** For "any 3 of 10,000 sources", the open gates say how many have been called, so there are four summaries.
//!
//! **Claim: the result is an optimum.** `solver/maxsat/tests.rs` holds it against every assignment.

use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Kind, Wire};
use super::copying::Functions;
use super::tseitin::Numbered;
use super::wcnf::Wcnf;
use crate::base::error::Result;
use crate::base::ids::OrderedMap;
use crate::base::limits::Stop;

/// The values so far of the open gates, each in the bit of its slot.
type Summary = u128;

/// What a search by summaries has come to.
pub(crate) enum Swept {
    /// This choice of the priced literals is a cheapest one.
    Cheapest(Vec<bool>),
    Infeasible,
    TooWide,
}

/// One step of folding a value into its gates. Each mask has the one bit of a slot.
#[derive(Clone, Copy)]
enum Step {
    Set {
        slot: Summary,
        value: bool,
    },
    /// If the source has the value `when`, the gate is decided to be `value`.
    Decide {
        source: Summary,
        when: bool,
        gate: Summary,
        value: bool,
    },
    Require {
        slot: Summary,
        value: bool,
    },
}

/// How a summary has come about from one of those before the latest input.
#[derive(Clone, Copy)]
struct Origin {
    earlier: u32,
    value: bool,
}

/// Works out the steps for one input after the other.
struct Scheduler<'a> {
    circuit: &'a Circuit,
    /// For each node, the gates that read it, each with the wire that it reads.
    readers: Vec<Vec<(usize, Wire)>>,
    /// For each node, the conjuncts of the output that it is.
    required: FxHashMap<usize, Vec<Wire>>,
    /// For each open gate, its slot and the number of operands that it still lacks.
    open: FxHashMap<usize, (Summary, usize)>,
    used_slots: Summary,
}

impl Scheduler<'_> {
    fn free_slot(&mut self) -> Option<Summary> {
        let slot = Summary::checked_shl(1, self.used_slots.trailing_ones())?;
        self.used_slots |= slot;
        Some(slot)
    }

    /// The slot for an input's value, and the steps that follow from it. There are none if the slots run out.
    fn steps_after(&mut self, input: Wire) -> Option<(Summary, Vec<Step>)> {
        let first_slot = self.free_slot()?;
        let mut steps = Vec::new();
        let mut finished = vec![(input.node(), first_slot)];
        while let Some((node, source)) = finished.pop() {
            for wire in self.required.get(&node).into_iter().flatten() {
                steps.push(Step::Require {
                    slot: source,
                    value: !wire.is_negated(),
                });
            }
            for (reader, wire) in std::mem::take(&mut self.readers[node]) {
                let is_or = self.circuit.nodes[reader].kind == Kind::Or;
                let (gate, lacking) = match self.open.remove(&reader) {
                    Some(open) => open,
                    None => {
                        let slot = self.free_slot()?;
                        steps.push(Step::Set {
                            slot,
                            value: !is_or,
                        });
                        (slot, self.circuit.operands(reader).len())
                    }
                };
                steps.push(Step::Decide {
                    source,
                    when: is_or != wire.is_negated(),
                    gate,
                    value: is_or,
                });
                if lacking == 1 {
                    finished.push((reader, gate));
                } else {
                    self.open.insert(reader, (gate, lacking - 1));
                }
            }
            steps.push(Step::Set {
                slot: source,
                value: false,
            });
            self.used_slots &= !source;
        }
        Some((first_slot, steps))
    }
}

/// The summary after some steps, unless one of them finds a conjunct false.
fn after(mut summary: Summary, steps: &[Step]) -> Option<Summary> {
    let with = |summary: Summary, slot: Summary, value: bool| {
        if value {
            summary | slot
        } else {
            summary & !slot
        }
    };
    for &step in steps {
        match step {
            Step::Set { slot, value } => summary = with(summary, slot, value),
            Step::Decide {
                source,
                when,
                gate,
                value,
            } if (summary & source != 0) == when => summary = with(summary, gate, value),
            Step::Require { slot, value } if (summary & slot != 0) != value => return None,
            Step::Decide { .. } | Step::Require { .. } => {}
        }
    }
    Some(summary)
}

impl Numbered {
    /// The optimum of a problem whose hard clauses are those of this formula, and whose priced literals are inputs. It must have
    /// no quantifier. The search gives up once there are more than `most` summaries.
    pub fn cheapest_if_narrow(&self, problem: &Wcnf, most: usize, stop: &Stop) -> Result<Swept> {
        let circuit = &self.circuit;
        let parts = circuit.independent_conjuncts(self.output);
        let inputs = Vec::from_iter(
            parts
                .iter()
                .flat_map(|part| circuit.support(part, &Functions::default())),
        );
        let mut scheduler = Scheduler {
            circuit,
            readers: vec![Vec::new(); circuit.nodes.len()],
            required: FxHashMap::default(),
            open: FxHashMap::default(),
            used_slots: 0,
        };
        for &conjunct in parts.iter().flatten() {
            scheduler
                .required
                .entry(conjunct.node())
                .or_default()
                .push(conjunct);
        }
        for (node, _) in circuit
            .signs(&parts.concat())
            .iter()
            .enumerate()
            .filter(|(_, signs)| **signs != 0)
        {
            // A gate without operands is a constant, which no input would ever reach.
            if circuit.nodes[node].kind != Kind::Input && circuit.operands(node).is_empty() {
                return Ok(Swept::TooWide);
            }
            for &operand in circuit.operands(node) {
                scheduler.readers[operand.node()].push((node, operand));
            }
        }
        let priced: FxHashMap<_, _> = problem
            .priced
            .iter()
            .enumerate()
            .map(|(index, &(literal, price))| (literal, (index, price)))
            .collect();
        let price_of = |wire: Wire| self.literal(wire).and_then(|literal| priced.get(&literal));

        let mut costs: Vec<(Summary, u64)> = vec![(0, 0)];
        let mut origins: Vec<Vec<Origin>> = Vec::new();
        for &input in &inputs {
            stop.check()?;
            let Some((slot, steps)) = scheduler.steps_after(input).filter(|_| costs.len() <= most)
            else {
                return Ok(Swept::TooWide);
            };
            let mut next: OrderedMap<Summary, (u64, Origin)> = OrderedMap::default();
            for (&(summary, cost), earlier) in costs.iter().zip(0..) {
                for (value, wire, bit) in [(false, !input, 0), (true, input, slot)] {
                    let Some(summary) = after(summary | bit, &steps) else {
                        continue;
                    };
                    let reached = (
                        cost + price_of(wire).map_or(0, |&(_, price)| price),
                        Origin { earlier, value },
                    );
                    let known = next.entry(summary).or_insert(reached);
                    if reached.0 < known.0 {
                        *known = reached;
                    }
                }
            }
            costs = next
                .iter()
                .map(|(&summary, &(cost, _))| (summary, cost))
                .collect();
            origins.push(next.into_values().map(|(_, origin)| origin).collect());
        }
        if costs.is_empty() {
            return Ok(Swept::Infeasible);
        }
        debug_assert_eq!(costs.len(), 1, "no gate is open after the last input");
        let mut choice = vec![false; problem.priced.len()];
        let mut latest = 0;
        for (&input, origins) in inputs.iter().zip(&origins).rev() {
            let Origin { earlier, value } = origins[latest];
            if let Some(&(index, _)) = price_of(input.negated_if(!value)) {
                choice[index] = true;
            }
            latest = earlier as usize;
        }
        Ok(Swept::Cheapest(choice))
    }
}
