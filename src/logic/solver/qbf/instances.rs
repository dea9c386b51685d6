//! Copies of a circuit in one SAT solver. What two copies have in common is there once.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use rustsat::types::{Lit, Var};

use super::functions::signed;
use crate::base::error::{Error, ErrorKind, Result};
use crate::logic::formula::Gates;
use crate::logic::sat_solver::Incremental;

pub(super) const TRUE: Lit = Lit::positive(0);

/// Gates and their operands in all copies.
const MOST_SIZE: usize = 8_000_000;

#[derive(Default)]
struct Node {
    /// `None` for an input.
    operands: Option<Rc<[Lit]>>,
    /// In the solver, once a clause mentions it.
    variable: Option<Var>,
    /// For each sign: the solver knows what it implies, and it is known to hold.
    is_defined: [bool; 2],
    is_required: [bool; 2],
}

/// Its literals number its own nodes, and not the solver's variables.
pub(super) struct Instances {
    sat: Box<dyn Incremental>,
    nodes: Vec<Node>,
    conjunctions: FxHashMap<Rc<[Lit]>, Lit>,
    variables: u32,
    size: usize,
    operands: Vec<Lit>,
}

impl Instances {
    pub fn new(sat: Box<dyn Incremental>) -> Instances {
        let truth = Node {
            operands: Some([].into()),
            ..Node::default()
        };
        Instances {
            sat,
            nodes: vec![truth],
            conjunctions: FxHashMap::default(),
            variables: 0,
            size: 0,
            operands: Vec::new(),
        }
    }

    pub fn input(&mut self) -> Lit {
        self.size += 1;
        self.nodes.push(Node::default());
        Lit::positive(self.nodes.len() as u32 - 1)
    }

    pub fn and(&mut self, operands: impl Iterator<Item = Lit>) -> Lit {
        self.operands.clear();
        for operand in operands.filter(|&operand| operand != TRUE) {
            if operand == !TRUE {
                return operand;
            }
            self.operands.push(operand);
        }
        self.operands.sort_unstable();
        self.operands.dedup();
        match *self.operands {
            [] => TRUE,
            [only] => only,
            _ if self.operands.windows(2).any(|pair| pair[0] == !pair[1]) => !TRUE,
            _ => self
                .conjunctions
                .get(&*self.operands)
                .copied()
                .unwrap_or_else(|| {
                    let gate = self.input();
                    let operands = Rc::<[Lit]>::from(&*self.operands);
                    self.size += operands.len();
                    self.nodes[gate.vidx()].operands = Some(operands.clone());
                    self.conjunctions.insert(operands, gate);
                    gate
                }),
        }
    }

    /// The conjunction of some literals. `wires` has the wire of each variable.
    pub fn all_of(&mut self, literals: &[Lit], wires: &[Lit]) -> Lit {
        self.and(
            literals
                .iter()
                .map(|&literal| signed(wires[literal.vidx()], literal)),
        )
    }

    /// Copies the gates over the wires of their inputs, puts theirs into `wires`, and gives the output.
    pub fn copy(&mut self, gates: &Gates, wires: &mut [Lit]) -> Lit {
        for (gate, operands) in &gates.conjunctions {
            wires[gate.vidx()] = signed(self.all_of(operands, wires), *gate);
        }
        signed(wires[gates.output.vidx()], gates.output)
    }

    /// Adds clauses by which `wire` holds. A gate is defined only in the direction in which it is used.
    pub fn require(&mut self, wire: Lit) -> Result<()> {
        if self.size > MOST_SIZE {
            return Err(Error::new(
                ErrorKind::Limit,
                format!("the expansion passed the limit of {MOST_SIZE} gates and operands"),
            ));
        }
        // Each wire is to hold, unless that literal of the solver does.
        let mut pending = vec![(wire, None)];
        while let Some((wire, unless)) = pending.pop() {
            let node = &mut self.nodes[wire.vidx()];
            if unless.is_none()
                && std::mem::replace(&mut node.is_required[usize::from(wire.is_neg())], true)
            {
                continue;
            }
            match node.operands.clone() {
                Some(operands) if wire.is_neg() => self.add_clause(
                    unless,
                    operands.iter().map(|&operand| !operand),
                    &mut pending,
                )?,
                Some(operands) if unless.is_none() => {
                    pending.extend(operands.iter().map(|&operand| (operand, None)))
                }
                Some(operands) => {
                    for &operand in operands.iter() {
                        self.add_clause(unless, [operand].into_iter(), &mut pending)?;
                    }
                }
                None => self.add_clause(unless, [wire].into_iter(), &mut pending)?,
            }
        }
        Ok(())
    }

    fn add_clause(
        &mut self,
        unless: Option<Lit>,
        wires: impl Iterator<Item = Lit>,
        pending: &mut Vec<(Lit, Option<Lit>)>,
    ) -> Result<()> {
        self.operands.clear();
        self.operands.extend(unless);
        for wire in wires {
            let node = &mut self.nodes[wire.vidx()];
            self.variables += u32::from(node.variable.is_none());
            let literal = node
                .variable
                .get_or_insert(Var::new(self.variables - 1))
                .lit(wire.is_neg());
            if node.operands.is_some()
                && !std::mem::replace(&mut node.is_defined[usize::from(wire.is_neg())], true)
            {
                pending.push((wire, Some(!literal)));
            }
            self.operands.push(literal);
        }
        self.sat.add_clause(&self.operands)
    }

    /// The assumptions are about inputs.
    pub fn solve(&mut self, assumptions: &[Lit]) -> Result<bool> {
        let literal = |input: &Lit| Some(self.nodes[input.vidx()].variable?.lit(input.is_neg()));
        self.sat
            .solve(&assumptions.iter().filter_map(literal).collect::<Vec<_>>())
    }

    /// After an unsatisfiable call: a test for the assumptions that are to blame.
    pub fn failed(&mut self) -> Result<impl Fn(Lit) -> bool> {
        let failed = self.sat.failed()?;
        let nodes = &self.nodes;
        Ok(move |input: Lit| {
            let variable = nodes[input.vidx()].variable;
            variable
                .is_some_and(|variable| failed.binary_search(&variable.lit(input.is_neg())).is_ok())
        })
    }

    /// `None` if it does not matter.
    pub fn value(&self, input: Lit) -> Option<bool> {
        self.sat.holds(self.nodes[input.vidx()].variable?).ok()
    }
}
