//! Counts the true literals of a core by a totalizer (Bailleux and Boufkhad, 2003), one output at a time.
//!
//! It is jwin's own, because a proof of the least cost must say what each of its variables means.

use rustsat::types::Lit;

use crate::base::error::Result;
use crate::base::ids::OrderedMap;
use crate::logic::sat_solver::Incremental;

/// The statement that at least so many literals are true in a stretch of one row.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct AtLeast {
    pub row: usize,
    pub start: usize,
    pub end: usize,
    pub least: usize,
}

/// A clause by which statements about the two halves of a stretch imply one about the whole.
pub(super) struct Rule {
    pub premises: Vec<AtLeast>,
    pub conclusion: AtLeast,
}

pub(super) struct Counters {
    /// The literals of each core.
    pub rows: Vec<Vec<Lit>>,
    /// The variable of each statement about more than one literal. It comes after those of the literals that it counts.
    pub outputs: OrderedMap<AtLeast, Lit>,
    /// In the order in which the solver was given them.
    pub rules: Vec<Rule>,
    first_variable: usize,
}

impl Counters {
    /// The variables from this index on must be unused.
    pub fn new(first_variable: usize) -> Counters {
        Counters {
            rows: Vec::new(),
            outputs: OrderedMap::default(),
            rules: Vec::new(),
            first_variable,
        }
    }

    /// The statement about a whole row.
    pub fn in_row(&self, row: usize, least: usize) -> AtLeast {
        AtLeast {
            row,
            start: 0,
            end: self.rows[row].len(),
            least,
        }
    }

    /// The literals that a statement counts.
    pub fn counted(&self, statement: AtLeast) -> &[Lit] {
        &self.rows[statement.row][statement.start..statement.end]
    }

    /// The literal of a statement, if it has been encoded.
    pub fn literal(&self, statement: AtLeast) -> Option<Lit> {
        match self.counted(statement) {
            [only] => Some(*only),
            _ => self.outputs.get(&statement).copied(),
        }
    }

    /// A literal that the solver must make true if the statement is. That must not hold or fail for want of literals.
    pub fn encode(&mut self, statement: AtLeast, sat: &mut dyn Incremental) -> Result<Lit> {
        let AtLeast {
            start, end, least, ..
        } = statement;
        debug_assert!((1..=end - start).contains(&least));
        if let Some(known) = self.literal(statement) {
            return Ok(known);
        }
        let output = Lit::positive((self.first_variable + self.outputs.len()) as u32);
        self.outputs.insert(statement, output);
        let middle = start.midpoint(end);
        for on_the_left in least.saturating_sub(end - middle)..=least.min(middle - start) {
            let left = AtLeast {
                end: middle,
                least: on_the_left,
                ..statement
            };
            let right = AtLeast {
                start: middle,
                least: least - on_the_left,
                ..statement
            };
            let premises = Vec::from_iter([left, right].into_iter().filter(|half| half.least > 0));
            let mut clause = vec![output];
            for &premise in &premises {
                clause.push(!self.encode(premise, sat)?);
            }
            sat.add_clause(&clause)?;
            self.rules.push(Rule {
                premises,
                conclusion: statement,
            });
        }
        Ok(output)
    }
}
