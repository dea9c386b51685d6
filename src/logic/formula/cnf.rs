//! A formula in prenex conjunctive normal form.

use std::sync::Arc;

use rustsat::types::{Lit, Var};

use super::gates::Gates;

/// Who sets a variable.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Quantifier {
    /// The player who wants the formula true.
    Exists,
    /// The other one.
    ForAll,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Block {
    pub quantifier: Quantifier,
    pub variables: Vec<Var>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Cnf {
    pub variables: usize,
    /// Non-empty blocks that alternate, from the outside.
    pub prefix: Vec<Block>,
    /// The circuit that the clauses come from, if it is known. It has the same variables.
    pub gates: Option<Arc<Gates>>,
    literals: Vec<Lit>,
    /// Where each clause ends in `literals`.
    ends: Vec<u32>,
}

impl Cnf {
    /// Quantifies a variable inside all earlier ones.
    pub fn quantify(&mut self, quantifier: Quantifier, variable: Var) {
        match self.prefix.last_mut() {
            Some(block) if block.quantifier == quantifier => block.variables.push(variable),
            _ => self.prefix.push(Block {
                quantifier,
                variables: vec![variable],
            }),
        }
    }

    pub fn add_clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        self.literals.extend(literals);
        self.ends.push(self.literals.len() as u32);
    }

    pub fn clause_count(&self) -> usize {
        self.ends.len()
    }

    pub fn clause(&self, index: usize) -> &[Lit] {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.literals[start as usize..self.ends[index] as usize]
    }

    pub fn clauses(&self) -> impl Iterator<Item = &[Lit]> {
        let mut start = 0;
        self.ends.iter().map(move |&end| {
            &self.literals[std::mem::replace(&mut start, end as usize)..end as usize]
        })
    }

    pub fn is_propositional(&self) -> bool {
        self.prefix
            .iter()
            .all(|block| block.quantifier == Quantifier::Exists)
    }
}
