//! The first cube of a solution: outer literals that satisfy the matrix together with some values of the innermost block.
//!
//! The innermost block costs nothing, for it leaves the cube at once. So its values are changed wherever that saves
//! an outer literal.

use rustsat::types::Lit;

use crate::logic::solver::qbf::matrix::Matrix;

/// The order in which open clauses get a literal. Those that leave no choice come first, since their literals may
/// cover others for free.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Round {
    /// Clauses with one true outer literal, and no literal of the innermost block.
    OuterOnly,
    /// Other clauses with one true outer literal.
    Forced,
    Rest,
}

pub(super) struct Cover<'a> {
    matrix: &'a Matrix,
    /// The first variable that costs nothing.
    pub innermost: usize,
    occurrences: Vec<Vec<u32>>,
    /// The values of the innermost block in the last cover, and for each clause how many of its literals they and
    /// the cube make true.
    values: Vec<bool>,
    support: Vec<u32>,
}

impl<'a> Cover<'a> {
    pub fn new(matrix: &'a Matrix) -> Cover<'a> {
        // A block that is outermost as well must be in the cube, for the witness.
        let innermost = matrix.blocks[matrix.blocks.len() - 1]
            .variables
            .start
            .max(matrix.blocks[0].variables.end);
        let support = |clause: &Vec<Lit>| {
            clause
                .iter()
                .filter(|literal| literal.vidx() >= innermost && literal.is_neg())
                .count() as u32
        };
        Cover {
            matrix,
            innermost,
            occurrences: matrix.occurrences(),
            values: vec![false; matrix.variables()],
            support: matrix.clauses.iter().map(support).collect(),
        }
    }

    /// The values of the innermost block that go with the last cube.
    pub fn innermost_values(&self) -> &[bool] {
        &self.values[self.innermost..]
    }

    /// `values` are by literal, and satisfy every clause. Gives the cube negated.
    pub fn negated_cube(&mut self, values: &[Option<bool>], is_existential: &[bool]) -> Vec<Lit> {
        let matrix = self.matrix;
        let innermost = self.innermost;
        let mut cube = Vec::new();
        for literal in
            (innermost..matrix.variables()).map(|variable| Lit::positive(variable as u32))
        {
            if values[literal.lidx()] != Some(self.values[literal.vidx()]) {
                self.flip_to(if self.values[literal.vidx()] {
                    !literal
                } else {
                    literal
                });
            }
        }
        let mut open: Vec<usize> = (0..matrix.clauses.len())
            .filter(|&clause| self.support[clause] == 0)
            .collect();

        for round in [Round::OuterOnly, Round::Forced, Round::Rest] {
            open.retain(|&index| {
                if self.support[index] > 0 {
                    return false;
                }
                let clause = &matrix.clauses[index];
                let (outer, inner) =
                    clause.split_at(clause.partition_point(|literal| literal.vidx() < innermost));
                let is_spare = |literal: &&Lit| {
                    self.occurrences[(!**literal).lidx()]
                        .iter()
                        .all(|&other| self.support[other as usize] > 1)
                };
                if round == Round::OuterOnly && !inner.is_empty() {
                    return true;
                } else if let Some(&literal) = inner.iter().find(is_spare) {
                    self.flip_to(literal);
                    return false;
                }
                let holding = || {
                    outer
                        .iter()
                        .copied()
                        .filter(|literal| values[literal.lidx()] == Some(true))
                };
                if round != Round::Rest && holding().nth(1).is_some() {
                    return true;
                }
                let best = holding()
                    .rfind(|literal| is_existential[literal.vidx()])
                    .or_else(|| holding().next());
                debug_assert!(
                    best.is_some(),
                    "a clause that the innermost block has satisfied stays supported"
                );
                if let Some(literal) = best {
                    self.count(literal, 1);
                    cube.push(literal);
                }
                false
            });
        }
        for &literal in cube.iter() {
            self.count(literal, -1);
        }
        cube.into_iter().map(|literal| !literal).collect()
    }

    fn flip_to(&mut self, literal: Lit) {
        self.values[literal.vidx()] = literal.is_pos();
        self.count(literal, 1);
        self.count(!literal, -1);
    }

    fn count(&mut self, literal: Lit, change: i32) {
        for &clause in &self.occurrences[literal.lidx()] {
            self.support[clause as usize] =
                self.support[clause as usize].wrapping_add_signed(change);
        }
    }
}
