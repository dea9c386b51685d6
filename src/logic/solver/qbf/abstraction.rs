//! Clausal abstraction (Rabe and Tentrup; Janota and Marques-Silva).
//!
//! Each block has a SAT solver that sees its own variables, and of the outer blocks only which
//! clauses they have satisfied. A block that loses names the clauses to blame, and the nearest outer
//! block of the same player learns to avoid that. The walk over the blocks is a loop, not a recursion.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use rustsat::types::{Lit, Var};

use super::functions::{Definitions, bits, check_kept};
use super::matrix::Matrix;
use super::outcome::Outcome;
use crate::base::error::Result;
use crate::base::ids::sorted_set;
use crate::base::limits::Stop;
use crate::logic::sat_solver::{Incremental, SatSolver};

pub(super) struct Abstraction<'a> {
    matrix: &'a Matrix,
    solver: SatSolver,
    stop: Stop,
    /// Made when the walk first gets there.
    levels: Vec<Level>,
    /// For each block, the clauses that end in it.
    ending: Vec<Vec<u32>>,
    occurrences: Vec<Vec<u32>>,
    values: Vec<bool>,
    /// By clause, while an assignment is improved: one more than its true literals in the block.
    support: Vec<u32>,
    /// The block that chooses next.
    block: usize,
    /// For each block, the moves by which its player has won. They are kept if functions are wanted.
    wins: Option<Vec<Vec<Win>>>,
    kept_bytes: usize,
}

struct Level {
    sat: Box<dyn Incremental>,
    variables: u32,
    /// A literal that holds only if the clause, up to this block, is as this player wants it:
    /// satisfied for ∃, and falsified for ∀.
    selectors: FxHashMap<u32, Lit>,
    /// A clause, and the literal that is assumed when the outer blocks have it the other way.
    assumptions: Vec<(u32, Lit)>,
}

/// Who wins from some block on, as long as the outer blocks satisfy all of `clauses` (for ∃) or none
/// of them (for ∀).
struct Finding {
    exists_wins: bool,
    clauses: Vec<u32>,
}

/// Values of a block that win whenever the outer blocks have these clauses as in a [`Finding`].
struct Win {
    clauses: Vec<u32>,
    values: FixedBitSet,
}

impl Level {
    fn fresh(&mut self) -> Lit {
        self.variables += 1;
        Lit::positive(self.variables - 1)
    }
}

impl<'a> Abstraction<'a> {
    pub fn new(
        matrix: &'a Matrix,
        solver: SatSolver,
        wants_functions: bool,
        stop: Stop,
    ) -> Abstraction<'a> {
        let mut ending = vec![Vec::new(); matrix.blocks.len()];
        for (index, clause) in matrix.clauses.iter().enumerate() {
            ending[matrix.block_of(clause[clause.len() - 1])].push(index as u32);
        }
        let values = vec![false; matrix.variables()];
        let support = vec![0; matrix.clauses.len()];
        Abstraction {
            matrix,
            solver,
            stop,
            levels: Vec::new(),
            ending,
            occurrences: matrix.occurrences(),
            values,
            support,
            block: 0,
            wins: wants_functions.then(|| matrix.blocks.iter().map(|_| Vec::new()).collect()),
            kept_bytes: 0,
        }
    }

    pub fn solve(&mut self) -> Result<Outcome> {
        let blocks = &self.matrix.blocks;
        loop {
            self.stop.check()?;
            check_kept(self.kept_bytes)?;
            let mut block = self.block;
            let mut finding = match self.choose(block)? {
                Some(loss) => loss,
                None if block + 1 < blocks.len() => {
                    self.block += 1;
                    continue;
                }
                None => self.pass_outward(
                    block,
                    Finding {
                        exists_wins: true,
                        clauses: Vec::new(),
                    },
                ),
            };
            loop {
                if block == 0 {
                    let witness = blocks[0]
                        .variables
                        .clone()
                        .map(|variable| Lit::new(variable as u32, !self.values[variable]))
                        .collect();
                    let definitions = self.definitions(finding.exists_wins);
                    return Ok(Outcome::new(finding.exists_wins, witness, definitions));
                }
                block -= 1;
                if blocks[block].is_existential != finding.exists_wins {
                    break;
                }
                finding = self.pass_outward(block, finding);
            }
            let selectors: Vec<Lit> = finding
                .clauses
                .iter()
                .map(|&clause| self.selector(block, clause))
                .collect::<Result<_>>()?;
            self.levels[block].sat.add_clause(&selectors)?;
            self.block = block;
        }
    }

    /// Each block of the winner's makes the first of its winning moves that applies (Rabe and Tentrup, 2015).
    ///
    /// One always does. The block before it has learned to avoid each of them, and has found that it cannot avoid all.
    fn definitions(&self, is_true: bool) -> Option<Definitions> {
        let wins = self.wins.as_ref()?;
        let mut definitions = Definitions::new(self.matrix.variables());
        for (index, block) in self.matrix.blocks.iter().enumerate() {
            if block.is_existential != is_true {
                continue;
            }
            let mut cases = Vec::new();
            for Win { clauses, values } in &wins[index] {
                let mut conditions = Vec::new();
                for &clause in clauses {
                    let is_satisfied = definitions.any(self.parts(clause, index).0);
                    conditions.push(if is_true { is_satisfied } else { !is_satisfied });
                }
                cases.push((definitions.circuit.and(conditions), values));
            }
            let variables = block
                .variables
                .clone()
                .map(|variable| Var::new(variable as u32));
            definitions.define_by_cases(variables, &cases);
        }
        Some(definitions)
    }

    /// A clause's literals in the outer blocks, and those in this one.
    fn parts(&self, clause: u32, block: usize) -> (&'a [Lit], &'a [Lit]) {
        let literals = &self.matrix.clauses[clause as usize];
        let variables = &self.matrix.blocks[block].variables;
        let up_to_here =
            &literals[..literals.partition_point(|literal| literal.vidx() < variables.end)];
        up_to_here.split_at(up_to_here.partition_point(|literal| literal.vidx() < variables.start))
    }

    fn is_true(&self, literal: Lit) -> bool {
        self.values[literal.vidx()] == literal.is_pos()
    }

    fn local(&self, literal: Lit, block: usize) -> Lit {
        Lit::new(
            (literal.vidx() - self.matrix.blocks[block].variables.start) as u32,
            literal.is_neg(),
        )
    }

    fn add_level(&mut self) -> Result<()> {
        let block = self.levels.len();
        let variables = self.matrix.blocks[block].variables.len();
        let mut sat = self.solver.start(&self.stop)?;
        sat.reserve(variables)?;
        self.levels.push(Level {
            sat,
            variables: variables as u32,
            selectors: FxHashMap::default(),
            assumptions: Vec::new(),
        });
        for clause in self.ending[block].clone() {
            let ways = self.ways_to_satisfy(block, clause);
            self.levels[block].sat.add_clause(&ways)?;
        }
        Ok(())
    }

    /// The clause's literals in this block, and one for "an outer block has satisfied it".
    fn ways_to_satisfy(&mut self, block: usize, clause: u32) -> Vec<Lit> {
        let (outer, own) = self.parts(clause, block);
        let mut ways: Vec<Lit> = own
            .iter()
            .map(|&literal| self.local(literal, block))
            .collect();
        if !outer.is_empty() {
            let level = &mut self.levels[block];
            let satisfied_outside = level.fresh();
            level.assumptions.push((clause, !satisfied_outside));
            ways.push(satisfied_outside);
        }
        ways
    }

    fn selector(&mut self, block: usize, clause: u32) -> Result<Lit> {
        if let Some(&selector) = self.levels[block].selectors.get(&clause) {
            return Ok(selector);
        }
        let selector = if self.matrix.blocks[block].is_existential {
            let mut ways = self.ways_to_satisfy(block, clause);
            if ways.len() != 1 {
                let selector = self.levels[block].fresh();
                ways.push(!selector);
                self.levels[block].sat.add_clause(&ways)?;
                ways = vec![selector];
            }
            ways[0]
        } else {
            let (outer, own) = self.parts(clause, block);
            let selector = self.levels[block].fresh();
            for &literal in own {
                let falsified = !self.local(literal, block);
                self.levels[block].sat.add_clause(&[!selector, falsified])?;
            }
            if !outer.is_empty() {
                self.levels[block].assumptions.push((clause, !selector));
            }
            selector
        };
        Ok(*self.levels[block]
            .selectors
            .entry(clause)
            .or_insert(selector))
    }

    /// Assigns the block's variables, or finds that its player has lost.
    fn choose(&mut self, block: usize) -> Result<Option<Finding>> {
        if block == self.levels.len() {
            self.add_level()?;
        }
        let is_existential = self.matrix.blocks[block].is_existential;
        let applies = |assumption: &(u32, Lit)| {
            self.parts(assumption.0, block)
                .0
                .iter()
                .any(|&literal| self.is_true(literal))
                != is_existential
        };
        let (clauses, assumptions): (Vec<u32>, Vec<Lit>) = self.levels[block]
            .assumptions
            .iter()
            .copied()
            .filter(applies)
            .unzip();
        let sat = &mut self.levels[block].sat;
        if !sat.solve(&assumptions)? {
            let failed = sat.failed()?;
            let clauses = clauses
                .into_iter()
                .zip(assumptions)
                .filter(|(_, assumption)| failed.binary_search(assumption).is_ok())
                .map(|(clause, _)| clause)
                .collect();
            return Ok(Some(Finding {
                exists_wins: !is_existential,
                clauses,
            }));
        }
        for (local, variable) in self.matrix.blocks[block].variables.clone().enumerate() {
            self.values[variable] = sat.holds(Var::new(local as u32))?;
        }
        Ok(None)
    }

    /// The block's own player has won further in. What does that ask of the outer blocks?
    fn pass_outward(&mut self, block: usize, mut finding: Finding) -> Finding {
        if finding.exists_wins {
            finding.clauses =
                sorted_set([finding.clauses.as_slice(), &self.ending[block]].concat());
            self.improve(block, &mut finding.clauses);
        } else {
            finding
                .clauses
                .retain(|&clause| !self.parts(clause, block).0.is_empty());
        }
        if let Some(wins) = &mut self.wins {
            let values = bits(&self.values[self.matrix.blocks[block].variables.clone()]);
            let clauses = finding.clauses.clone();
            self.kept_bytes += size_of::<Win>() + size_of_val(&clauses[..]) + values.len() / 8;
            wins[block].push(Win { clauses, values });
        }
        finding
    }

    /// Flips variables where that satisfies more of `needed` and breaks none, and leaves in it the
    /// clauses that the block does not satisfy itself. The fewer, the more ∀ learns.
    fn improve(&mut self, block: usize, needed: &mut Vec<u32>) {
        for &clause in needed.iter() {
            self.support[clause as usize] = 1 + self
                .parts(clause, block)
                .1
                .iter()
                .filter(|&&literal| self.is_true(literal))
                .count() as u32;
        }
        let mut flipped = block > 0;
        while std::mem::take(&mut flipped) {
            for &clause in needed.iter().rev() {
                if self.support[clause as usize] > 1 {
                    continue;
                }
                let is_spare = |literal: &&Lit| {
                    self.occurrences[(!**literal).lidx()]
                        .iter()
                        .all(|&other| self.support[other as usize] != 2)
                };
                let Some(&literal) = self.parts(clause, block).1.iter().find(is_spare) else {
                    continue;
                };
                self.values[literal.vidx()] = literal.is_pos();
                for (side, change) in [(literal, 1), (!literal, -1)] {
                    for &other in &self.occurrences[side.lidx()] {
                        let support = &mut self.support[other as usize];
                        *support = if *support == 0 {
                            0
                        } else {
                            support.wrapping_add_signed(change)
                        };
                    }
                }
                flipped = true;
            }
        }
        needed.retain(|&clause| std::mem::take(&mut self.support[clause as usize]) == 1);
    }
}
