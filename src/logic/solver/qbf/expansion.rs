//! Counterexample-guided expansion for both players at once (after Janota et al., and Bloem et al.).
//!
//! Each player keeps some whole assignments of the other, and a SAT solver finds a strategy that beats them all.
//! The two strategies then play each other, and the loser keeps the winner's assignment. That one is new to
//! the loser, who would have beaten it otherwise. Whoever has no strategy left has lost.
//!
//! Gates are worked out, never chosen. So one assignment refutes all that it does in the circuit, and not only
//! what it does with one value for each Tseitin variable.

use std::sync::Arc;
use std::time::Duration;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use rustsat::types::{Lit, Var};

use super::functions::{Definitions, bits, signed};
use super::instances::{Instances, TRUE};
use super::outcome::Outcome;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Stop;
use crate::logic::formula::{Circuit, Cnf, Gates, Quantifier, Wire};
use crate::logic::sat_solver::SatSolver;

/// A circuit with the blocks of its inputs.
#[derive(Clone)]
pub(super) struct Prenex {
    /// Whether each is existential, and its variables. They alternate, and there is at least one.
    pub blocks: Vec<(bool, Vec<Var>)>,
    pub gates: Arc<Gates>,
}

pub(super) struct Expansion {
    formula: Prenex,
    solver: SatSolver,
    stop: Stop,
    /// The player of the outermost block, and the other. The other's holds only against the current first move.
    sides: [Option<Side>; 2],
    /// By variable, in the last play.
    values: Vec<bool>,
    /// The player who has kept an assignment and needs a new strategy.
    loser: Option<usize>,
    wants_functions: bool,
}

struct Side {
    instances: Instances,
    /// A copy of each own block for each way that the other has played up to it: by the copy before and the
    /// other's last block.
    copies: FxHashMap<(usize, Vec<bool>), usize>,
    inputs: Vec<Vec<Lit>>,
    /// The values of all variables in each play that the player has lost. They are kept if functions are wanted.
    lost_plays: Vec<FixedBitSet>,
}

const NO_COPY: usize = usize::MAX;

/// A short SAT call may finish after the end of a turn. An interrupted call comes back with another model, and the whole run then
/// takes another course, whose length would depend on the clock.
const OVERTIME: Duration = Duration::from_millis(60);

impl Prenex {
    /// `blocks` may be empty or repeat a player.
    pub fn new(blocks: impl Iterator<Item = (bool, Vec<Var>)>, gates: Arc<Gates>) -> Prenex {
        let mut is_gate = vec![false; gates.variables];
        for gate in gates.conjunctions.iter() {
            is_gate[gate.0.vidx()] = true;
        }
        let mut merged: Vec<(bool, Vec<Var>)> = Vec::new();
        for (is_existential, mut variables) in blocks {
            variables.retain(|variable| !is_gate[variable.idx()]);
            match merged.last_mut() {
                Some(last) if last.0 == is_existential || variables.is_empty() => {
                    last.1.extend(variables)
                }
                _ => merged.push((is_existential, variables)),
            }
        }
        Prenex {
            blocks: merged,
            gates,
        }
    }

    pub fn of_circuit(cnf: &Cnf, gates: Arc<Gates>) -> Prenex {
        Prenex::new(
            cnf.prefix.iter().map(|block| {
                (
                    block.quantifier == Quantifier::Exists,
                    block.variables.clone(),
                )
            }),
            gates,
        )
    }

    /// Whether [`Expansion::definitions`] can serve at least one of the players.
    pub fn may_give_cases(&self) -> bool {
        (0..2).any(|player| self.has_only_outer_moves(player))
    }

    /// Whether a player owns no block but the first and the last.
    fn has_only_outer_moves(&self, player: usize) -> bool {
        (1..self.blocks.len() - 1).all(|block| block % 2 != player)
    }

    fn is_existential(&self, player: usize) -> bool {
        self.blocks[0].0 == (player == 0)
    }

    /// The values of the block before this one.
    fn last_move(&self, block: usize, values: &[bool]) -> Vec<bool> {
        self.blocks[..block]
            .last()
            .map(|before| {
                before
                    .1
                    .iter()
                    .map(|variable| values[variable.idx()])
                    .collect()
            })
            .unwrap_or_default()
    }
}

impl Expansion {
    pub fn new(formula: Prenex, solver: SatSolver, wants_functions: bool, stop: Stop) -> Expansion {
        Expansion {
            values: vec![false; formula.gates.variables],
            formula,
            solver,
            stop,
            sides: [None, None],
            loser: None,
            wants_functions,
        }
    }

    pub fn solve(&mut self) -> Result<Outcome> {
        loop {
            if let Some(loser) = self.loser
                && !self.find_strategy(loser)?
            {
                let first_move = self.formula.blocks[0]
                    .1
                    .iter()
                    .map(|variable| variable.lit(!self.values[variable.idx()]));
                return Ok(Outcome::new(
                    !self.formula.is_existential(loser),
                    first_move.collect(),
                    None,
                ));
            }
            self.loser = None;
            self.stop.check()?;
            let loser = usize::from(self.play() == self.formula.is_existential(0));
            self.keep_assignment(loser)?;
            self.loser = Some(loser);
        }
    }

    /// Once the formula is solved: the plays to which, taken together, the loser has no answer.
    pub fn lost_plays(&self) -> &[FixedBitSet] {
        let side = self.loser.and_then(|loser| self.sides[loser].as_ref());
        side.map_or(&[], |side| &side.lost_plays)
    }

    /// Once the formula is solved: the winner makes the first move of the last play, and then the first of the last moves
    /// that wins. It is `None` for a winner with a block in the middle, since the plays do not say which move to take there.
    pub fn definitions(&self) -> Option<Definitions> {
        let Prenex { blocks, gates } = &self.formula;
        let winner = 1 - self.loser?;
        if !self.formula.has_only_outer_moves(winner) {
            return None;
        }
        let is_true = self.formula.is_existential(winner);
        let mut definitions = Definitions::new(gates.variables);
        let variables = (0..gates.variables as u32).map(Lit::positive);
        let mut wires: Vec<Wire> = variables
            .map(|literal| definitions.holds(literal))
            .collect();
        if winner == 0 {
            for variable in &blocks[0].1 {
                wires[variable.idx()] = Wire::constant(self.values[variable.idx()]);
                definitions.define(variable.pos_lit(), wires[variable.idx()]);
            }
        }
        let (_, last_block) = &blocks[blocks.len() - 1];
        let mut last_moves = Vec::new();
        if blocks.len() > 1 && (blocks.len() - 1) % 2 == winner {
            let last_move = |play: &FixedBitSet| {
                bits(&Vec::from_iter(
                    last_block.iter().map(|variable| play[variable.idx()]),
                ))
            };
            last_moves.extend(self.lost_plays().iter().map(last_move));
        }
        let mut cases = Vec::new();
        for values in &last_moves {
            let mut wires = wires.clone();
            for (bit, variable) in last_block.iter().enumerate() {
                wires[variable.idx()] = Wire::constant(values[bit]);
            }
            let output = build(gates, &mut wires, &mut definitions.circuit);
            cases.push((if is_true { output } else { !output }, values));
        }
        if !cases.is_empty() {
            definitions.define_by_cases(last_block.iter().copied(), &cases);
        }
        if is_true {
            build(gates, &mut wires, &mut definitions.circuit);
            for (gate, _) in &gates.conjunctions {
                definitions.define(gate.var().pos_lit(), wires[gate.vidx()]);
            }
        }
        Some(definitions)
    }

    /// The first move stays for as long as it can, since all that the other player knows is about it.
    fn find_strategy(&mut self, player: usize) -> Result<bool> {
        let Some(side) = &mut self.sides[player] else {
            return Ok(true);
        };
        if player == 0 {
            let first_move = side.inputs[0].iter().zip(&self.formula.blocks[0].1);
            let first_move: Vec<Lit> = first_move
                .map(|(&input, variable)| {
                    if self.values[variable.idx()] {
                        input
                    } else {
                        !input
                    }
                })
                .collect();
            if self.formula.blocks.len() > 2 && side.instances.solve(&first_move)? {
                return Ok(true);
            }
        }
        let is_found = side.instances.solve(&[])?;
        if player == 0 && is_found {
            self.restart_second_player();
        }
        Ok(is_found)
    }

    /// The second player forgets what she knew, and answers the new first move with the opposite of her last values.
    ///
    /// That move was made to beat those values, so they are sure to lose. Their opposite often wins without a SAT call, and
    /// then rules out other first moves than a small change would.
    fn restart_second_player(&mut self) {
        self.sides[1] = None;
        for (_, variables) in self.formula.blocks.iter().skip(1).step_by(2) {
            for variable in variables {
                self.values[variable.idx()] ^= true;
            }
        }
    }

    /// A player whose strategy has no answer repeats an earlier move. Gives the value of the circuit.
    fn play(&mut self) -> bool {
        let mut copies = [Some(NO_COPY); 2];
        for (block, (_, variables)) in self.formula.blocks.iter().enumerate() {
            let Some(side) = &self.sides[block % 2] else {
                continue;
            };
            let copy = &mut copies[block % 2];
            *copy = copy.and_then(|before| {
                side.copies
                    .get(&(before, self.formula.last_move(block, &self.values)))
                    .copied()
            });
            for (variable, &input) in variables
                .iter()
                .zip(copy.map_or(&[][..], |copy| &side.inputs[copy]))
            {
                self.values[variable.idx()] = side
                    .instances
                    .value(input)
                    .unwrap_or(self.values[variable.idx()]);
            }
        }
        let holds = |literal: &Lit, values: &[bool]| values[literal.vidx()] == literal.is_pos();
        for (gate, operands) in &self.formula.gates.conjunctions {
            self.values[gate.vidx()] =
                operands.iter().all(|operand| holds(operand, &self.values)) == gate.is_pos();
        }
        holds(&self.formula.gates.output, &self.values)
    }

    fn keep_assignment(&mut self, player: usize) -> Result<()> {
        let side = match &mut self.sides[player] {
            Some(side) => side,
            empty => empty.insert(Side {
                instances: Instances::new(self.solver.start(&self.stop.with_overtime(OVERTIME))?),
                copies: FxHashMap::default(),
                inputs: Vec::new(),
                lost_plays: Vec::new(),
            }),
        };
        if self.wants_functions {
            side.lost_plays.push(bits(&self.values));
        }
        let mut wires: Vec<Lit> = self
            .values
            .iter()
            .map(|&value| if value { TRUE } else { !TRUE })
            .collect();
        let mut copy = NO_COPY;
        for (block, (_, variables)) in self
            .formula
            .blocks
            .iter()
            .enumerate()
            .skip(player)
            .step_by(2)
        {
            copy = *side
                .copies
                .entry((copy, self.formula.last_move(block, &self.values)))
                .or_insert(side.inputs.len());
            if copy == side.inputs.len() {
                side.inputs
                    .push(variables.iter().map(|_| side.instances.input()).collect());
            }
            for (variable, &input) in variables.iter().zip(&side.inputs[copy]) {
                wires[variable.idx()] = input;
            }
        }
        let output = side.instances.copy(&self.formula.gates, &mut wires);
        side.instances
            .require(if self.formula.is_existential(player) {
                output
            } else {
                !output
            })
    }
}

/// The refusal by which expansion drops out of a race for functions.
pub(super) fn without_functions() -> Error {
    Error::new(
        ErrorKind::Limit,
        "expansion gives no functions for a block in the middle, unless it is universal and the formula is in clauses",
    )
}

/// Builds the gates over the wires of the inputs, puts theirs into `wires`, and gives the output.
pub(super) fn build(gates: &Gates, wires: &mut [Wire], circuit: &mut Circuit) -> Wire {
    for (gate, operands) in &gates.conjunctions {
        let conjunction = circuit.and(
            operands
                .iter()
                .map(|&operand| signed(wires[operand.vidx()], operand)),
        );
        wires[gate.vidx()] = signed(conjunction, *gate);
    }
    signed(wires[gates.output.vidx()], gates.output)
}
