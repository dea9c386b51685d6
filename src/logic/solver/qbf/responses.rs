//! Small Skolem functions for the last block, learned one variable at a time (after Jiang et al., and Bloem et al.).
//!
//! A technique's own functions list whole moves, of which there may be thousands, and a checker has to go through all
//! of them. Often each variable follows a short rule instead.
//!
//! Take one variable, and count all that have no function yet as inputs. It *must* be true where that satisfies the
//! matrix and false does not, and likewise false. Elsewhere its value does not matter. A SAT solver finds cubes that
//! cover one of the two regions and miss the other. That function takes the variable's place, and the next one is learned.
//!
//! **Claim: the functions satisfy the matrix wherever any values of the last block do.** Each step keeps the matrix true
//! for just those inputs for which one of the variable's two values made it true.

use rustsat::types::{Lit, Var};

use super::definitions::recovered_from;
use super::expansion::{Prenex, build};
use super::functions::{Definitions, signed};
use super::instances::{Instances, TRUE};
use super::matrix::Matrix;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Stop;
use crate::logic::formula::{Gates, Wire};
use crate::logic::sat_solver::SatSolver;

/// A variable that needs more cubes for each of its values follows no short rule.
const MOST_CUBES: usize = 500;
/// Each variable takes its own copy of the circuit. Past this many operands in all copies, learning would not end in time.
const MOST_COPIED: usize = 1_000_000;

/// A variable's function: this literal of it is true just where one of the cubes is.
struct Response {
    literal: Lit,
    cubes: Vec<Vec<Lit>>,
}

/// Puts learned functions in the place of those that the last block has. An error leaves the definitions unchanged.
pub(super) fn redefine_last_block(
    definitions: &mut Definitions,
    matrix: &Matrix,
    solver: &SatSolver,
    stop: &Stop,
) -> Result<()> {
    let last = matrix.blocks.len() - 1;
    let Prenex { blocks, gates } = recovered_from(last, matrix);
    let mut inputs = Vec::from_iter(blocks.into_iter().flat_map(|(_, variables)| variables));
    let outer = matrix.blocks[last].variables.start;
    let operands: usize = gates
        .conjunctions
        .iter()
        .map(|(_, operands)| operands.len())
        .sum();
    if (inputs.len() - outer).saturating_mul(operands) > MOST_COPIED {
        return Err(Error::new(
            ErrorKind::Limit,
            "the last block is too large to learn",
        ));
    }
    let mut responses = Vec::new();
    while inputs.len() > outer {
        let variable = inputs.remove(outer);
        let learner = Learner::new(variable, &inputs, &responses, &gates, solver, stop)?;
        responses.push(learner.response(variable, stop)?);
    }

    let mut wires = Vec::from_iter(
        (0..matrix.variables() as u32)
            .map(|index| definitions.holds(matrix.original(Lit::positive(index)))),
    );
    wires.resize(gates.variables, Wire::FALSE);
    for Response { literal, cubes } in responses.iter().rev() {
        let mut covered = Vec::new();
        for cube in cubes {
            let operands = cube.iter().map(|&input| signed(wires[input.vidx()], input));
            covered.push(definitions.circuit.and(operands));
        }
        wires[literal.vidx()] = signed(definitions.circuit.or(covered), *literal);
    }
    build(&gates, &mut wires, &mut definitions.circuit);
    for variable in matrix.blocks[last].variables.clone() {
        definitions.define(
            matrix.original(Lit::positive(variable as u32)),
            wires[variable],
        );
    }
    Ok(())
}

/// The search for one variable's function. Its arrays are indexed by the variable's value.
struct Learner {
    instances: Instances,
    /// The variables that the function may read, each with its wire.
    inputs: Vec<(Var, Lit)>,
    /// Under this assumption, the variable must have the value.
    is_forced: [Lit; 2],
    /// Under this one, none of the value's cubes holds.
    is_uncovered: [Lit; 2],
}

impl Learner {
    /// `earlier` has the functions so far, each of which may read the variables of the later ones.
    fn new(
        variable: Var,
        inputs: &[Var],
        earlier: &[Response],
        gates: &Gates,
        solver: &SatSolver,
        stop: &Stop,
    ) -> Result<Learner> {
        let mut instances = Instances::new(solver.start(stop)?);
        let inputs = Vec::from_iter(inputs.iter().map(|&input| (input, instances.input())));
        let mut wires = vec![TRUE; gates.variables];
        for &(input, wire) in &inputs {
            wires[input.idx()] = wire;
        }
        let is_satisfied = [!TRUE, TRUE].map(|value| {
            wires[variable.idx()] = value;
            for Response { literal, cubes } in earlier.iter().rev() {
                let missed =
                    Vec::from_iter(cubes.iter().map(|cube| !instances.all_of(cube, &wires)));
                let is_covered = !instances.and(missed.into_iter());
                wires[literal.vidx()] = signed(is_covered, *literal);
            }
            instances.copy(gates, &mut wires)
        });
        let is_forced = [instances.input(), instances.input()];
        let is_uncovered = [instances.input(), instances.input()];
        for value in 0..2 {
            let region = instances.and([is_satisfied[value], !is_satisfied[1 - value]].into_iter());
            let strays = instances.and([is_forced[value], !region].into_iter());
            instances.require(!strays)?;
        }
        Ok(Learner {
            instances,
            inputs,
            is_forced,
            is_uncovered,
        })
    }

    /// Covers both regions by turns, since either may need far fewer cubes. The first that is covered gives the function.
    fn response(mut self, variable: Var, stop: &Stop) -> Result<Response> {
        let mut cubes = [Vec::new(), Vec::new()];
        for value in [1, 0].repeat(MOST_CUBES) {
            stop.check()?;
            match self.next_cube(value)? {
                Some(cube) => cubes[value].push(cube),
                None => {
                    return Ok(Response {
                        literal: variable.lit(value == 0),
                        cubes: std::mem::take(&mut cubes[value]),
                    });
                }
            }
        }
        Err(Error::new(
            ErrorKind::Limit,
            "a variable follows no short rule",
        ))
    }

    /// A cube that covers more of where the value is forced, and nothing of where the other is. It is `None` if nothing is left.
    fn next_cube(&mut self, value: usize) -> Result<Option<Vec<Lit>>> {
        if !self
            .instances
            .solve(&[self.is_forced[value], self.is_uncovered[value]])?
        {
            return Ok(None);
        }
        // Each literal of the cube comes with its wire.
        let mut cube = Vec::new();
        for &(input, wire) in &self.inputs {
            if let Some(holds) = self.instances.value(wire) {
                let literal = input.lit(!holds);
                cube.push((literal, signed(wire, literal)));
            }
        }
        let Some(mut cube) = self.part_that_misses(1 - value, &cube)? else {
            return Err(Error::internal("both values of a variable are forced"));
        };
        for spare in cube.clone().into_iter().rev() {
            let mut shorter = cube.clone();
            shorter.retain(|&other| other != spare);
            if shorter.len() < cube.len()
                && let Some(part) = self.part_that_misses(1 - value, &shorter)?
            {
                cube = part;
            }
        }
        let wires = cube.iter().map(|&(_, wire)| wire);
        let is_covered = self.instances.and(wires.chain([self.is_uncovered[value]]));
        self.instances.require(!is_covered)?;
        Ok(Some(cube.iter().map(|&(literal, _)| literal).collect()))
    }

    /// If a value is forced nowhere in a cube, those of its literals that suffice for this.
    fn part_that_misses(
        &mut self,
        value: usize,
        cube: &[(Lit, Lit)],
    ) -> Result<Option<Vec<(Lit, Lit)>>> {
        let mut assumptions = vec![self.is_forced[value]];
        assumptions.extend(cube.iter().map(|&(_, wire)| wire));
        if self.instances.solve(&assumptions)? {
            return Ok(None);
        }
        let has_failed = self.instances.failed()?;
        Ok(Some(
            cube.iter()
                .copied()
                .filter(|&(_, wire)| has_failed(wire))
                .collect(),
        ))
    }
}
