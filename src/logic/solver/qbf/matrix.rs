//! A preprocessed formula, renumbered so that each block is a range of variables.

use std::ops::Range;

use rustsat::types::{Lit, Var};

use crate::logic::formula::{Cnf, Quantifier};

pub(super) struct Matrix {
    /// They alternate, none is empty, and the last is existential.
    pub blocks: Vec<Block>,
    /// Each is sorted, and so goes from the outside in. It ends with an existential literal.
    pub clauses: Vec<Vec<Lit>>,
    block_of: Vec<u32>,
    originals: Vec<Var>,
    /// The number of variables before preprocessing.
    pub original_variables: usize,
}

pub(super) struct Block {
    pub is_existential: bool,
    pub variables: Range<usize>,
}

impl Matrix {
    /// `clauses` are universally reduced, over the variables and prefix of `cnf`.
    pub fn new(cnf: &Cnf, mut clauses: Vec<Vec<Lit>>) -> Matrix {
        let mut is_used = vec![false; cnf.variables];
        for literal in clauses.iter().flatten() {
            is_used[literal.vidx()] = true;
        }
        let mut blocks = Vec::<Block>::new();
        let mut block_of = Vec::new();
        let mut originals = Vec::new();
        let mut renumbered = vec![0; cnf.variables];
        for block in &cnf.prefix {
            let is_existential = block.quantifier == Quantifier::Exists;
            for &variable in block
                .variables
                .iter()
                .filter(|variable| is_used[variable.idx()])
            {
                let index = originals.len();
                match blocks.last_mut() {
                    Some(last) if last.is_existential == is_existential => last.variables.end += 1,
                    _ => blocks.push(Block {
                        is_existential,
                        variables: index..index + 1,
                    }),
                }
                renumbered[variable.idx()] = index as u32;
                block_of.push(blocks.len() as u32 - 1);
                originals.push(variable);
            }
        }
        for clause in &mut clauses {
            for literal in clause.iter_mut() {
                *literal = Lit::new(renumbered[literal.vidx()], literal.is_neg());
            }
            clause.sort_unstable();
        }
        Matrix {
            blocks,
            clauses,
            block_of,
            originals,
            original_variables: cnf.variables,
        }
    }

    pub fn variables(&self) -> usize {
        self.originals.len()
    }

    #[inline]
    pub fn block_of(&self, literal: Lit) -> usize {
        self.block_of[literal.vidx()] as usize
    }

    pub fn original(&self, literal: Lit) -> Lit {
        self.originals[literal.vidx()].lit(literal.is_neg())
    }

    /// For each literal, the clauses that hold it.
    pub fn occurrences(&self) -> Vec<Vec<u32>> {
        let mut occurrences = vec![Vec::new(); 2 * self.variables()];
        for (index, clause) in self.clauses.iter().enumerate() {
            for literal in clause.iter() {
                occurrences[literal.lidx()].push(index as u32);
            }
        }
        occurrences
    }
}
