//! The winner's functions while they are put together: Skolem functions for ∃, and Herbrand functions for ∀.
//!
//! A technique *defines* each variable of the winner's by any variables further out, also the winner's own. The steps of
//! preprocessing are then undone. At last each definition is put in wherever its variable is read, so that only the
//! loser's variables are left.

use std::ops::Not;

use fixedbitset::FixedBitSet;
use rustsat::types::{Lit, Var};

use super::matrix::Matrix;
use crate::base::error::{Error, ErrorKind, Result};
use crate::logic::formula::{Circuit, Cnf, Functions, Level, Quantifier, Wire};

/// What a technique may keep in order to give functions, in bytes.
const MOST_KEPT: usize = 400 << 20;

/// A formula's value, with the winner's functions.
pub(crate) struct Certified {
    pub is_true: bool,
    pub circuit: Circuit,
    /// By variable: an input for one of the loser's, and a function of those for one of the winner's. If the formula
    /// comes from a circuit, the variables of its gates are no inputs.
    pub values: Vec<Wire>,
}

/// Definitions of some variables.
pub(crate) struct Definitions {
    pub(super) circuit: Circuit,
    /// The input that stands for each variable.
    inputs: Vec<Wire>,
    functions: Functions,
}

/// A change by which a step of preprocessing is undone: `literal` is made true if all of `unless` are false.
pub(super) struct Repair {
    pub literal: Lit,
    pub unless: Vec<Lit>,
}

/// The repairs for each player, in the order of the steps.
#[derive(Default)]
pub(super) struct History {
    /// A clause that has gone may be false under the functions for the rest.
    pub for_exists: Vec<Repair>,
    /// A clause that has been shortened is false only once its lost literals are false too.
    pub for_all: Vec<Repair>,
}

/// Refuses to let a technique keep more, so that it drops out of the race.
pub(super) fn check_kept(bytes: usize) -> Result<()> {
    if bytes > MOST_KEPT {
        return Err(Error::new(
            ErrorKind::Limit,
            format!("the proof passed the limit of {} MB", MOST_KEPT >> 20),
        ));
    }
    Ok(())
}

/// Some values, in an eighth of the memory.
pub(super) fn bits(values: &[bool]) -> FixedBitSet {
    let mut bits = FixedBitSet::with_capacity(values.len());
    bits.extend((0..values.len()).filter(|&index| values[index]));
    bits
}

/// The wire for a literal, from the wire of its variable.
pub(super) fn signed<W: Not<Output = W>>(wire: W, literal: Lit) -> W {
    if literal.is_pos() { wire } else { !wire }
}

impl Definitions {
    pub(super) fn new(variables: usize) -> Definitions {
        let mut circuit = Circuit::new();
        let inputs = (0..variables)
            .map(|_| circuit.input(Level::default()))
            .collect();
        Definitions {
            circuit,
            inputs,
            functions: Functions::default(),
        }
    }

    /// The wire that says that a literal is true.
    pub(super) fn holds(&self, literal: Lit) -> Wire {
        signed(self.inputs[literal.vidx()], literal)
    }

    /// The wire that says that some of these literals is true.
    pub(super) fn any(&mut self, literals: &[Lit]) -> Wire {
        let inputs = &self.inputs;
        self.circuit.or(literals
            .iter()
            .map(|&literal| signed(inputs[literal.vidx()], literal)))
    }

    /// Makes a literal as true as a wire.
    pub(super) fn define(&mut self, literal: Lit, value: Wire) {
        self.functions
            .insert(self.inputs[literal.vidx()], signed(value, literal));
    }

    /// Puts a case before all that a variable has so far.
    pub(super) fn overrule(&mut self, variable: Var, guard: Wire, value: Wire) {
        let input = self.inputs[variable.idx()];
        let otherwise = self.functions.get(&input).copied().unwrap_or(value);
        self.functions
            .insert(input, self.circuit.select(guard, value, otherwise));
    }

    /// Gives some variables the values of the first case whose guard holds. A case has a bit for each variable.
    pub(super) fn define_by_cases(
        &mut self,
        variables: impl Iterator<Item = Var>,
        cases: &[(Wire, &FixedBitSet)],
    ) {
        let mut is_open = Wire::TRUE;
        let mut applies = Vec::new();
        for (index, &(guard, _)) in cases.iter().enumerate() {
            // If no guard holds then the values do not matter, so the last case needs none.
            let guard = if index + 1 == cases.len() {
                Wire::TRUE
            } else {
                guard
            };
            applies.push(self.circuit.and([is_open, guard]));
            is_open = self.circuit.and([is_open, !guard]);
        }
        for (bit, variable) in variables.enumerate() {
            // Just one case applies, so it is enough to list those of the rarer value.
            let trues = cases.iter().filter(|(_, values)| values[bit]).count();
            let rarer = 2 * trues <= cases.len();
            let listed = cases
                .iter()
                .zip(&applies)
                .filter(|((_, values), _)| values[bit] == rarer);
            let has_rarer = self.circuit.or(listed.map(|(_, &applies)| applies));
            self.define(variable.lit(!rarer), has_rarer);
        }
    }

    /// The same definitions for the formula that a matrix was made from.
    pub(super) fn for_original(mut self, matrix: &Matrix) -> Definitions {
        let mut inputs = vec![None; matrix.original_variables];
        for (index, &input) in self.inputs[..matrix.variables()].iter().enumerate() {
            inputs[matrix.original(Lit::positive(index as u32)).vidx()] = Some(input);
        }
        let or_new =
            |input: Option<Wire>| input.unwrap_or_else(|| self.circuit.input(Level::default()));
        self.inputs = inputs.into_iter().map(or_new).collect();
        self
    }

    /// The functions for a formula. These definitions must win what its preprocessing with this history has left.
    pub(super) fn finish(mut self, is_true: bool, cnf: &Cnf, history: &History) -> Certified {
        if !is_true {
            // The earliest shortened clause that is false decides, as in a proof of the search.
            for Repair { literal, unless } in history.for_all.iter().rev() {
                let guard = !self.any(unless);
                self.overrule(literal.var(), guard, Wire::constant(literal.is_pos()));
            }
            // The player of a circuit does not choose its gates.
            for (gate, operands) in cnf.gates.iter().flat_map(|gates| &gates.conjunctions) {
                let negated = Vec::from_iter(operands.iter().map(|&operand| !operand));
                let value = !self.any(&negated);
                self.define(*gate, value);
            }
        }
        let own_blocks = cnf
            .prefix
            .iter()
            .filter(|block| (block.quantifier == Quantifier::Exists) == is_true);
        for variable in own_blocks.flat_map(|block| &block.variables) {
            self.functions
                .entry(self.inputs[variable.idx()])
                .or_insert(Wire::FALSE);
        }

        let (mut circuit, mut values) = self.circuit.composed(&self.inputs, &self.functions);
        if is_true {
            // Each repair reads the values as the later steps' repairs have left them.
            for Repair { literal, unless } in history.for_exists.iter().rev() {
                let is_needed = circuit.and(
                    unless
                        .iter()
                        .map(|&other| !signed(values[other.vidx()], other)),
                );
                let held = signed(values[literal.vidx()], *literal);
                values[literal.vidx()] = signed(circuit.or([held, is_needed]), *literal);
            }
        }
        Certified {
            is_true,
            circuit,
            values,
        }
    }
}
