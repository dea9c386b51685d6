//! Keeps how each constraint was learned, and reads the winner's functions off the last one's proof (Balabanov, Jiang,
//! Janota and Widl, 2015).
//!
//! Each reduction gives a case: if the reduced constraint is false, the dropped literals are made false too. Earlier
//! cases come first. A variable that stands in both signs has a *phase*, which is a function of the pivots that says
//! which sign is meant.
//!
//! **Claim: under these functions, some constraint that the proof starts from is false.** The last one is, since it is
//! empty. Take the first that is false. It is no resolvent, for then one of its parents would be false. It does not come
//! from a reduction, for its case would then be the first to apply, and its parent would be false.

use fixedbitset::FixedBitSet;
use rustsat::types::{Lit, Var};

use crate::base::error::Result;
use crate::base::ids::sorted_set;
use crate::logic::formula::Wire;
use crate::logic::solver::qbf::functions::{Definitions, check_kept};
use crate::logic::solver::qbf::matrix::Matrix;

/// The number of a constraint in the proof. The clauses of the matrix come first, and then those that were learned.
pub(super) type Origin = u32;

/// The constraint from which another is learned.
pub(super) enum Start {
    Known(Origin),
    /// A negated cube, with the values of the innermost block that satisfy the matrix together with it.
    Cover(Vec<Lit>, FixedBitSet),
}

struct Derivation {
    start: Start,
    /// Each is a literal of the constraint so far, and the constraint with its negation.
    resolutions: Vec<(Lit, Origin)>,
}

/// The variables of a constraint in their order, each with its phase. That is a constant unless it stands in both signs.
type Phases = Vec<(Var, Wire)>;

pub(super) struct Trace<'a> {
    matrix: &'a Matrix,
    derivations: Vec<Derivation>,
    bytes: usize,
}

impl<'a> Trace<'a> {
    pub fn new(matrix: &'a Matrix) -> Trace<'a> {
        Trace {
            matrix,
            derivations: Vec::new(),
            bytes: 0,
        }
    }

    /// Begins the derivation of the next constraint.
    pub fn begin(&mut self, start: Start) {
        self.bytes += size_of::<Derivation>();
        if let Start::Cover(literals, values) = &start {
            self.bytes += size_of_val(&literals[..]) + values.len() / 8;
        }
        self.derivations.push(Derivation {
            start,
            resolutions: Vec::new(),
        });
    }

    pub fn note_resolution(&mut self, pivot: Lit, reason: Origin) {
        self.bytes += size_of::<(Lit, Origin)>();
        if let Some(latest) = self.derivations.last_mut() {
            latest.resolutions.push((pivot, reason));
        }
    }

    /// The number of the constraint that is being learned.
    pub fn latest(&self) -> Origin {
        (self.matrix.clauses.len() + self.derivations.len() - 1) as Origin
    }

    pub fn check_size(&self) -> Result<()> {
        check_kept(self.bytes)
    }

    /// The winner's definitions, once the latest constraint has no literal of the loser's left. The values of a cover
    /// start at the variable `innermost`.
    pub fn definitions(&self, is_true: bool, innermost: usize) -> Definitions {
        let mut replay = Replay {
            matrix: self.matrix,
            is_true,
            definitions: Definitions::new(self.matrix.variables()),
            learned: vec![Vec::new(); self.derivations.len()],
            cases: Vec::new(),
        };
        let mut covers = Vec::new();
        for index in self.needed() {
            let Derivation { start, resolutions } = &self.derivations[index];
            let mut constraint = match start {
                Start::Known(origin) => replay.constraint(*origin),
                Start::Cover(literals, values) => {
                    covers.push((!replay.definitions.any(literals), values));
                    phases_of(literals)
                }
            };
            replay.reduce(&mut constraint);
            for &(pivot, reason) in resolutions {
                constraint = replay.resolvent(&constraint, pivot, &replay.constraint(reason));
                replay.reduce(&mut constraint);
            }
            replay.learned[index] = constraint;
        }
        let mut definitions = replay.definitions;
        for (variable, guard, value) in replay.cases.into_iter().rev() {
            definitions.overrule(variable, guard, value);
        }
        if is_true {
            let variables =
                (innermost..self.matrix.variables()).map(|variable| Var::new(variable as u32));
            definitions.define_by_cases(variables, &covers);
        }
        definitions
    }

    /// The indices of the derivations that the latest rests on, and its own, in rising order.
    fn needed(&self) -> Vec<usize> {
        let mut is_needed = FixedBitSet::with_capacity(self.derivations.len());
        is_needed.insert(self.derivations.len() - 1);
        for (index, Derivation { start, resolutions }) in self.derivations.iter().enumerate().rev()
        {
            if !is_needed[index] {
                continue;
            }
            let mut origins = Vec::from_iter(resolutions.iter().map(|&(_, reason)| reason));
            if let Start::Known(origin) = start {
                origins.push(*origin);
            }
            let learned = |origin: Origin| (origin as usize).checked_sub(self.matrix.clauses.len());
            is_needed.extend(origins.into_iter().filter_map(learned));
        }
        is_needed.ones().collect()
    }
}

fn phases_of(literals: &[Lit]) -> Phases {
    let phases = literals
        .iter()
        .map(|literal| (literal.var(), Wire::constant(literal.is_pos())));
    sorted_set(phases.collect())
}

/// A second run through the steps of a proof, which gathers the cases.
struct Replay<'a> {
    matrix: &'a Matrix,
    is_true: bool,
    definitions: Definitions,
    /// By derivation.
    learned: Vec<Phases>,
    /// Each has a variable, a guard and a value.
    cases: Vec<(Var, Wire, Wire)>,
}

impl Replay<'_> {
    fn constraint(&self, origin: Origin) -> Phases {
        match self.matrix.clauses.get(origin as usize) {
            Some(clause) => phases_of(clause),
            None => self.learned[origin as usize - self.matrix.clauses.len()].clone(),
        }
    }

    fn resolvent(&mut self, own: &Phases, pivot: Lit, other: &Phases) -> Phases {
        // If the resolvent is false, then so is the parent in which the pivot is false.
        let is_other_false = self.definitions.holds(pivot);
        let mut resolvent = Vec::with_capacity(own.len() + other.len());
        let mut others = other.iter().copied().peekable();
        for &(variable, mut phase) in own {
            while let Some(earlier) = others.next_if(|&(other, _)| other < variable) {
                resolvent.push(earlier);
            }
            if let Some((_, other_phase)) = others.next_if(|&(other, _)| other == variable) {
                phase = self
                    .definitions
                    .circuit
                    .select(is_other_false, other_phase, phase);
            }
            if variable != pivot.var() {
                resolvent.push((variable, phase));
            }
        }
        resolvent.extend(others);
        resolvent
    }

    /// Drops the winner's variables that are inside all of the loser's, and notes a case for each.
    fn reduce(&mut self, constraint: &mut Phases) {
        let is_losers = |&(variable, _): &(Var, Wire)| {
            self.matrix.blocks[self.matrix.block_of(variable.pos_lit())].is_existential
                != self.is_true
        };
        let kept = constraint
            .iter()
            .rposition(is_losers)
            .map_or(0, |last| last + 1);
        let dropped = constraint.split_off(kept);
        if dropped.is_empty() {
            return;
        }
        let mut are_false = Vec::new();
        for &(variable, phase) in constraint.iter() {
            let value = self.definitions.holds(variable.pos_lit());
            are_false.push(self.definitions.circuit.select(phase, !value, value));
        }
        let guard = self.definitions.circuit.and(are_false);
        self.cases.extend(
            dropped
                .into_iter()
                .map(|(variable, phase)| (variable, guard, !phase)),
        );
    }
}
