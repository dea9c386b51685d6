//! Herbrand functions from some assignments of ∀ that together refute a matrix, by interpolation (McMillan, 2003).
//!
//! The assignments form a tree. Each node has a copy of one existential block, and of the clauses that end there. A SAT
//! solver refutes all copies together. That refutation gives each subtree an *interpolant*: a function of the blocks
//! further out, which is true whenever ∃ can satisfy the subtree.
//!
//! **Claim: ∀ wins by always going on to a child whose interpolant is false.** If those of all children are true and the
//! node's own clauses hold, then the node's own interpolant is true. But the root's is false.

use std::ops::Range;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustsat::types::{Lit, Var};

use super::functions::{Definitions, bits, check_kept};
use super::matrix::Matrix;
use crate::base::error::{Error, Result};
use crate::base::ids::OrderedMap;
use crate::base::limits::Stop;
use crate::logic::formula::{Cnf, Step, Wire};
use crate::logic::solver::{SolverSettings, sat};

/// One way in which ∀ has played up to some block.
struct Node {
    /// The universal block that was played last, with its values. The root has none.
    last_move: Option<(usize, FixedBitSet)>,
    children: Vec<usize>,
    /// The variables and the clauses of the whole subtree.
    variables: Range<usize>,
    clauses: Range<usize>,
}

/// The copies of a matrix for a tree of assignments. A node comes before its children.
struct Tree<'a> {
    matrix: &'a Matrix,
    /// For each block, the clauses that end in it.
    ending: Vec<Vec<&'a [Lit]>>,
    nodes: Vec<Node>,
    copies: Cnf,
    /// For each variable of the copies, that of the matrix.
    originals: Vec<Var>,
    /// For each existential block on the way to the current node, the first variable of its copy.
    offsets: Vec<usize>,
    literals: usize,
}

/// Each assignment has a bit for every variable of the matrix, of which those of ∀ count.
pub(super) fn definitions(
    matrix: &Matrix,
    assignments: &[FixedBitSet],
    settings: &SolverSettings,
    stop: &Stop,
) -> Result<Definitions> {
    let Tree {
        nodes,
        copies,
        originals,
        ..
    } = Tree::of(matrix, assignments)?;
    let copies = Arc::new(copies);
    let steps = sat::refutation(copies.clone(), settings, stop)?;
    let steps = steps.ok_or_else(|| {
        Error::internal("the assignments of an expansion do not refute its formula")
    })?;
    let mut interpolator = Interpolator {
        pivots: pivots(&steps, &copies),
        copies: &copies,
        steps: &steps,
        originals,
        definitions: Definitions::new(matrix.variables()),
    };

    let mut is_used = FixedBitSet::with_capacity(copies.clause_count() + steps.len());
    is_used.extend(
        steps
            .iter()
            .flat_map(|step| &step.reasons)
            .map(|&reason| reason as usize - 1),
    );
    let mut is_reached = vec![Wire::FALSE; nodes.len()];
    is_reached[0] = Wire::TRUE;
    let mut cases = vec![Vec::new(); matrix.blocks.len()];
    for (index, node) in nodes.iter().enumerate() {
        let mut is_open = is_reached[index];
        if is_open == Wire::FALSE {
            continue;
        }
        if let Some((block, values)) = &node.last_move {
            cases[*block].push((is_open, values));
        }
        let needed = node
            .children
            .iter()
            .filter(|&&child| is_used.contains_any_in_range(nodes[child].clauses.clone()));
        let mut needed = needed.peekable();
        while let Some(&child) = needed.next() {
            stop.check()?;
            // The last child is all that is left, so it needs no interpolant.
            let can_be_satisfied = if needed.peek().is_some() {
                interpolator.interpolant(&nodes[child])
            } else {
                Wire::FALSE
            };
            let circuit = &mut interpolator.definitions.circuit;
            is_reached[child] = circuit.and([is_open, !can_be_satisfied]);
            is_open = circuit.and([is_open, can_be_satisfied]);
            check_kept(BYTES_PER_WIRE * circuit.size())?;
        }
    }
    let mut definitions = interpolator.definitions;
    for (block, cases) in matrix
        .blocks
        .iter()
        .zip(cases)
        .filter(|(_, cases)| !cases.is_empty())
    {
        definitions.define_by_cases(
            block
                .variables
                .clone()
                .map(|variable| Var::new(variable as u32)),
            &cases,
        );
    }
    Ok(definitions)
}

/// About what a literal of the copies, or a gate or an operand of the functions, takes of the memory in the end.
const BYTES_PER_WIRE: usize = 50;

impl<'a> Tree<'a> {
    fn of(matrix: &'a Matrix, assignments: &[FixedBitSet]) -> Result<Tree<'a>> {
        let mut ending = vec![Vec::new(); matrix.blocks.len()];
        for clause in &matrix.clauses {
            ending[matrix.block_of(clause[clause.len() - 1])].push(&clause[..]);
        }
        let mut tree = Tree {
            matrix,
            ending,
            nodes: Vec::new(),
            copies: Cnf::default(),
            originals: Vec::new(),
            offsets: vec![0; matrix.blocks.len()],
            literals: 0,
        };
        tree.add_node(None, &Vec::from_iter(assignments))?;
        tree.copies.variables = tree.originals.len();
        Ok(tree)
    }

    /// Adds the subtree of some assignments that agree up to the last move, and gives the index of its root.
    fn add_node(
        &mut self,
        last_move: Option<(usize, FixedBitSet)>,
        assignments: &[&FixedBitSet],
    ) -> Result<usize> {
        let blocks = &self.matrix.blocks;
        let mut block = last_move.as_ref().map_or(0, |(played, _)| played + 1);
        let index = self.nodes.len();
        let variables = self.originals.len()..self.originals.len();
        let clauses = self.copies.clause_count()..self.copies.clause_count();
        self.nodes.push(Node {
            last_move,
            children: Vec::new(),
            variables,
            clauses,
        });
        if blocks[block].is_existential {
            self.add_copy(block, assignments[0])?;
            block += 1;
        }
        if let Some(universal) = blocks.get(block) {
            let mut by_move: OrderedMap<FixedBitSet, Vec<&FixedBitSet>> = OrderedMap::default();
            for &assignment in assignments {
                let values = Vec::from_iter(
                    universal
                        .variables
                        .clone()
                        .map(|variable| assignment[variable]),
                );
                by_move.entry(bits(&values)).or_default().push(assignment);
            }
            for (values, alike) in by_move {
                let child = self.add_node(Some((block, values)), &alike)?;
                self.nodes[index].children.push(child);
            }
        }
        self.nodes[index].variables.end = self.originals.len();
        self.nodes[index].clauses.end = self.copies.clause_count();
        Ok(index)
    }

    /// Adds a copy of an existential block, and of those of its clauses that the assignment does not satisfy.
    fn add_copy(&mut self, block: usize, assignment: &FixedBitSet) -> Result<()> {
        let matrix = self.matrix;
        self.offsets[block] = self.originals.len();
        self.originals.extend(
            matrix.blocks[block]
                .variables
                .clone()
                .map(|variable| Var::new(variable as u32)),
        );
        let is_existential =
            |literal: &&Lit| matrix.blocks[matrix.block_of(**literal)].is_existential;
        for clause in &self.ending[block] {
            let mut universal = clause.iter().filter(|literal| !is_existential(literal));
            if universal.any(|literal| assignment[literal.vidx()] == literal.is_pos()) {
                continue;
            }
            let copy = |literal: &Lit| {
                let own = matrix.block_of(*literal);
                let variable =
                    self.offsets[own] + literal.vidx() - matrix.blocks[own].variables.start;
                Lit::new(variable as u32, literal.is_neg())
            };
            self.copies
                .add_clause(clause.iter().filter(is_existential).map(copy));
            self.literals += clause.len();
        }
        check_kept(BYTES_PER_WIRE * self.literals)
    }
}

/// For each step, the variable that each of its reasons forces. The reason that is falsified comes after those.
fn pivots(steps: &[Step], copies: &Cnf) -> Vec<Vec<usize>> {
    let mut known = copies.clone();
    // By literal, the number of the last step in which it was false.
    let mut false_in = vec![0; 2 * copies.variables];
    let mut all = Vec::new();
    for (step, number) in steps.iter().zip(1usize..) {
        let clause = Vec::from_iter(
            step.clause
                .iter()
                .filter_map(|&literal| Lit::from_ipasir(literal).ok()),
        );
        for literal in &clause {
            false_in[literal.lidx()] = number;
        }
        let mut pivots = Vec::new();
        for &reason in &step.reasons {
            let mut literals = known.clause(reason as usize - 1).iter();
            let Some(&forced) = literals.find(|literal| false_in[literal.lidx()] != number) else {
                break;
            };
            false_in[(!forced).lidx()] = number;
            pivots.push(forced.vidx());
        }
        known.add_clause(clause);
        all.push(pivots);
    }
    all
}

struct Interpolator<'a> {
    copies: &'a Cnf,
    steps: &'a [Step],
    pivots: Vec<Vec<usize>>,
    originals: Vec<Var>,
    definitions: Definitions,
}

impl Interpolator<'_> {
    /// A clause of the subtree stands for its outer literals, and any other for true. Resolution on a variable of the
    /// subtree is a disjunction, and any other a conjunction.
    fn interpolant(&mut self, subtree: &Node) -> Wire {
        let mut wires = vec![Wire::TRUE; self.copies.clause_count()];
        for index in subtree.clauses.clone() {
            let outer = self
                .copies
                .clause(index)
                .iter()
                .filter(|literal| !subtree.variables.contains(&literal.vidx()));
            let outer = Vec::from_iter(
                outer.map(|literal| self.originals[literal.vidx()].lit(literal.is_neg())),
            );
            wires[index] = self.definitions.any(&outer);
        }
        let circuit = &mut self.definitions.circuit;
        for (step, pivots) in self.steps.iter().zip(&self.pivots) {
            let of_reason = |place: usize| wires[step.reasons[place] as usize - 1];
            let mut wire = of_reason(pivots.len());
            for (place, pivot) in pivots.iter().enumerate().rev() {
                let both = [wire, of_reason(place)];
                wire = if subtree.variables.contains(pivot) {
                    circuit.or(both)
                } else {
                    circuit.and(both)
                };
            }
            wires.push(wire);
        }
        wires[wires.len() - 1]
    }
}
