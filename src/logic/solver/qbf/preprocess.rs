//! Simplifies a QBF: universal reduction, units, pure literals, subsumption, blocked clauses, the
//! elimination of variables, and reduction by resolution paths.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use rustsat::types::{Lit, Var};

use super::functions::{History, Repair};
use crate::base::error::Result;
use crate::base::ids::sorted_set;
use crate::base::limits::Stop;
use crate::logic::formula::{Cnf, Quantifier};

/// The work allowed for the costlier rules, in literals visited for each literal of the formula.
const EFFORT: usize = 300;
const PATH_EFFORT: usize = 30;
const MOST_OCCURRENCES: usize = 100;
const MOST_RESOLUTIONS: usize = 400;
const LONGEST_RESOLVENT: usize = 20;

/// What is wanted of the formula besides its value, which preprocessing must not spoil.
#[derive(Clone, Copy)]
pub(super) enum Wanted<'a> {
    /// Values for these variables of the outermost block. There may be none.
    Witness(&'a [Var]),
    /// The winner's functions. No way is known to undo the reduction by resolution paths, so that is left out.
    Functions,
}

pub(super) struct Simplified {
    /// It is empty unless functions are wanted.
    pub history: History,
    /// The formula's value, if nothing is left to decide.
    pub truth: Option<bool>,
    pub clauses: Vec<Vec<Lit>>,
    /// Values that are the best for their own player.
    pub assigned: Vec<Lit>,
}

struct Preprocessor {
    /// It is kept if functions are wanted.
    history: Option<History>,
    /// By variable: the index of its block, and whether that is existential.
    places: Vec<(u32, bool)>,
    /// A witness is wanted for these, so they may be assigned but not reasoned away.
    frozen: Vec<bool>,
    /// A removed clause is empty.
    clauses: Vec<Vec<Lit>>,
    /// By literal. Removed clauses linger until the list is next used.
    occurrences: Vec<Vec<u32>>,
    counts: Vec<u32>,
    marks: Vec<bool>,
    units: Vec<Lit>,
    touched: VecDeque<Var>,
    is_touched: Vec<bool>,
    unchecked: VecDeque<u32>,
    assigned: Vec<Lit>,
    is_false: bool,
    effort: usize,
    /// The same for following resolution paths.
    path_effort: usize,
}

/// Without `thorough`, only brings the clauses into normal form.
pub(super) fn simplify(
    cnf: &Cnf,
    wanted: Wanted<'_>,
    thorough: bool,
    stop: &Stop,
) -> Result<Simplified> {
    let mut formula = Preprocessor::new(cnf, wanted);
    for clause in cnf.clauses() {
        formula.effort += EFFORT * clause.len();
        formula.path_effort += PATH_EFFORT * clause.len();
        formula.add(clause.to_vec());
    }
    let mut steps = 0u32;
    while thorough
        && !formula.is_false
        && (formula.step() || formula.drop_independent_universals(stop)?)
    {
        steps = steps.wrapping_add(1);
        if steps.is_multiple_of(256) {
            stop.check()?;
        }
    }
    formula.clauses.retain(|clause| !clause.is_empty());
    let truth = if formula.is_false {
        Some(false)
    } else {
        formula.clauses.is_empty().then_some(true)
    };
    Ok(Simplified {
        history: formula.history.unwrap_or_default(),
        truth,
        clauses: formula.clauses,
        assigned: formula.assigned,
    })
}

impl Preprocessor {
    fn new(cnf: &Cnf, wanted: Wanted<'_>) -> Preprocessor {
        let (frozen_variables, history) = match wanted {
            Wanted::Witness(variables) => (variables, None),
            Wanted::Functions => (&[][..], Some(History::default())),
        };
        let mut places = vec![(0, true); cnf.variables];
        let mut frozen = vec![false; cnf.variables];
        for (index, block) in cnf.prefix.iter().enumerate() {
            for variable in block.variables.iter() {
                places[variable.idx()] = (index as u32, block.quantifier == Quantifier::Exists);
            }
        }
        for variable in frozen_variables.iter() {
            frozen[variable.idx()] = true;
        }
        Preprocessor {
            history,
            places,
            frozen,
            clauses: Vec::with_capacity(cnf.clause_count()),
            occurrences: vec![Vec::new(); 2 * cnf.variables],
            counts: vec![0; 2 * cnf.variables],
            marks: vec![false; 2 * cnf.variables],
            units: Vec::new(),
            touched: cnf
                .prefix
                .iter()
                .rev()
                .flat_map(|block| block.variables.iter().rev().copied())
                .collect(),
            is_touched: vec![true; cnf.variables],
            unchecked: VecDeque::new(),
            assigned: Vec::new(),
            is_false: false,
            effort: 0,
            path_effort: 0,
        }
    }

    fn level(&self, literal: Lit) -> u32 {
        self.places[literal.vidx()].0
    }

    fn is_existential(&self, literal: Lit) -> bool {
        self.places[literal.vidx()].1
    }

    /// Applies one rule, the cheapest first, and says whether any was left to try.
    fn step(&mut self) -> bool {
        if let Some(unit) = self.units.pop() {
            self.assign(unit);
        } else if let Some(clause) = self.unchecked.pop_front() {
            self.subsume_with(clause);
        } else if let Some(variable) = self.touched.pop_front() {
            self.is_touched[variable.idx()] = false;
            self.reconsider(variable);
        } else {
            return false;
        }
        true
    }

    /// Notes that a literal's player must make it true if the literals of a clause are false, as far as those are known by then.
    fn note_repair(&mut self, literal: Lit, clause: &[Lit]) {
        let Some(history) = &mut self.history else {
            return;
        };
        let (level, is_existential) = self.places[literal.vidx()];
        let is_known =
            |other: &Lit| other.var() != literal.var() && self.places[other.vidx()].0 <= level;
        let unless = clause.iter().copied().filter(is_known).collect();
        let repairs = if is_existential {
            &mut history.for_exists
        } else {
            &mut history.for_all
        };
        repairs.push(Repair { literal, unless });
    }

    fn spend(&mut self, effort: usize) -> bool {
        self.effort = self.effort.saturating_sub(effort);
        self.effort > 0
    }

    fn add(&mut self, clause: Vec<Lit>) {
        let mut clause = sorted_set(clause);
        if self.is_false || clause.windows(2).any(|pair| pair[0] == !pair[1]) {
            return;
        }
        let Some(innermost) = clause
            .iter()
            .filter(|&&literal| self.is_existential(literal))
            .map(|&literal| self.level(literal))
            .max()
        else {
            self.is_false = true;
            for &literal in &clause {
                self.assigned.push(!literal);
                self.note_repair(!literal, &[]);
            }
            return;
        };
        let reduced: Vec<Lit> = clause
            .extract_if(.., |literal| self.level(*literal) > innermost)
            .collect();
        for literal in reduced {
            self.touch(literal.var());
            self.note_repair(!literal, &clause);
        }
        let index = self.clauses.len() as u32;
        for literal in &clause {
            self.occurrences[literal.lidx()].push(index);
            self.counts[literal.lidx()] += 1;
        }
        if let [unit] = *clause {
            self.units.push(unit);
        }
        self.clauses.push(clause);
        self.unchecked.push_back(index);
    }

    fn remove(&mut self, index: u32) -> Vec<Lit> {
        let clause = std::mem::take(&mut self.clauses[index as usize]);
        for literal in &clause {
            self.counts[literal.lidx()] -= 1;
            self.touch(literal.var());
        }
        clause
    }

    fn touch(&mut self, variable: Var) {
        if !std::mem::replace(&mut self.is_touched[variable.idx()], true) {
            self.touched.push_back(variable);
        }
    }

    fn strengthen(&mut self, index: u32, dropped: Lit) {
        let mut clause = self.remove(index);
        clause.retain(|&literal| literal != dropped);
        self.add(clause);
    }

    fn holding(&mut self, literal: Lit) -> Vec<u32> {
        let list = &mut self.occurrences[literal.lidx()];
        list.retain(|&index| !self.clauses[index as usize].is_empty());
        list.clone()
    }

    fn assign(&mut self, literal: Lit) {
        if self.counts[literal.lidx()] + self.counts[(!literal).lidx()] == 0 {
            return;
        }
        self.assigned.push(literal);
        self.note_repair(literal, &[]);
        for index in self.holding(literal) {
            drop(self.remove(index));
        }
        for index in self.holding(!literal) {
            self.strengthen(index, !literal);
        }
    }

    fn reconsider(&mut self, variable: Var) {
        let positive = variable.pos_lit();
        let negative = variable.neg_lit();
        if let Some(absent) = [positive, negative]
            .into_iter()
            .find(|literal| self.counts[literal.lidx()] == 0)
        {
            self.assign(if self.is_existential(absent) {
                !absent
            } else {
                absent
            });
        } else if self.is_existential(positive)
            && !self.frozen[variable.idx()]
            && self.effort > 0
            && !self.eliminate(variable)
        {
            self.remove_blocked(positive);
            self.remove_blocked(negative);
        }
    }

    fn mark(&mut self, index: u32, value: bool) {
        for literal in self.clauses[index as usize].iter() {
            self.marks[literal.lidx()] = value;
        }
    }

    /// Removes the clauses that this one subsumes, and shortens those that it nearly does.
    fn subsume_with(&mut self, index: u32) {
        let both = |literal: &Lit| self.counts[literal.lidx()] + self.counts[(!*literal).lidx()];
        let clause = &self.clauses[index as usize];
        let Some(rarest) = clause
            .iter()
            .copied()
            .min_by_key(both)
            .filter(|rarest| self.effort > 0 && both(rarest) as usize <= 10 * MOST_OCCURRENCES)
        else {
            return;
        };
        let length = clause.len();
        self.mark(index, true);
        let mut changes = Vec::new();
        let mut visited = 0;
        for &other in self.occurrences[rarest.lidx()]
            .iter()
            .chain(&self.occurrences[(!rarest).lidx()])
        {
            let literals = &self.clauses[other as usize];
            visited += 1;
            if other == index || literals.len() < length {
                continue;
            }
            visited += literals.len();
            let shared = literals
                .iter()
                .filter(|literal| self.marks[literal.lidx()])
                .count();
            if shared == length {
                changes.push((other, None));
            } else if shared + 1 == length {
                changes.extend(
                    literals
                        .iter()
                        .find(|&&literal| self.marks[(!literal).lidx()])
                        .map(|&opposed| (other, Some(opposed))),
                );
            }
        }
        self.mark(index, false);
        self.spend(visited);
        for (other, opposed) in changes {
            match opposed {
                None => drop(self.remove(other)),
                Some(opposed) => self.strengthen(other, opposed),
            }
        }
    }

    /// Universal reduction by the reflexive resolution-path scheme (Slivovsky and Szeider): an inner variable
    /// depends on a universal one only if paths lead from its two signs to the two signs of that. Says whether any went.
    fn drop_independent_universals(&mut self, stop: &Stop) -> Result<bool> {
        if self.history.is_some() {
            return Ok(false);
        }
        let mut has_dropped = false;
        for positive in (0..self.places.len() as u32).map(Lit::positive) {
            if self.is_existential(positive)
                || self.frozen[positive.vidx()]
                || self.counts[positive.lidx()] == 0
            {
                continue;
            }
            stop.check()?;
            let effort = self.path_effort;
            let Some((from_true, from_false)) = self.reached(positive).zip(self.reached(!positive))
            else {
                break;
            };
            let depends = |literal: &Lit| {
                [*literal, !*literal]
                    .into_iter()
                    .any(|end| from_true.contains(&end) && from_false.contains(&!end))
            };
            for literal in [positive, !positive] {
                for index in self.holding(literal) {
                    if !self.clauses[index as usize].iter().any(depends) {
                        self.strengthen(index, literal);
                        // Only the search that finds nothing is charged.
                        has_dropped = true;
                        self.path_effort = effort;
                    }
                }
            }
        }
        Ok(has_dropped)
    }

    /// The inner existential literals at the end of a resolution path from `start`. `None` once the effort is spent.
    fn reached(&mut self, start: Lit) -> Option<FxHashSet<Lit>> {
        let mut reached = FxHashSet::default();
        let mut pending = vec![start];
        while let Some(entry) = pending.pop() {
            for &index in &self.occurrences[entry.lidx()] {
                let clause = &self.clauses[index as usize];
                self.path_effort = self.path_effort.checked_sub(1 + clause.len())?;
                let exits = clause.iter().filter(|&&exit| {
                    exit != entry
                        && self.is_existential(exit)
                        && self.level(exit) > self.level(start)
                });
                pending.extend(
                    exits
                        .filter(|&&exit| reached.insert(exit))
                        .map(|&exit| !exit),
                );
            }
        }
        Some(reached)
    }

    /// A clause can go if making `literal` true for its sake never falsifies another.
    fn remove_blocked(&mut self, literal: Lit) {
        if self.counts[(!literal).lidx()] as usize > MOST_OCCURRENCES {
            return;
        }
        let opposed = self.holding(!literal);
        for index in self.holding(literal) {
            self.mark(index, true);
            let mut visited = self.clauses[index as usize].len();
            let is_blocked = opposed.iter().all(|&other| {
                let other = &self.clauses[other as usize];
                visited += other.len();
                other.iter().any(|&other| {
                    other != !literal
                        && self.marks[(!other).lidx()]
                        && self.level(other) <= self.level(literal)
                })
            });
            self.mark(index, false);
            if is_blocked {
                let clause = self.remove(index);
                self.note_repair(literal, &clause);
            }
            if !self.spend(visited) {
                return;
            }
        }
    }

    /// Replaces a variable's clauses by their resolvents, if those are no more. This is sound if
    /// the clauses of one sign mention no inner variable: they then tell the best value in time.
    fn eliminate(&mut self, variable: Var) -> bool {
        let positive = variable.pos_lit();
        let negative = variable.neg_lit();
        if self.counts[positive.lidx()] as usize * self.counts[negative.lidx()] as usize
            > MOST_RESOLUTIONS
        {
            return false;
        }
        let sides = [self.holding(positive), self.holding(negative)];
        let is_outer = |side: &Vec<u32>| {
            side.iter()
                .flat_map(|&index| &self.clauses[index as usize])
                .all(|&other| self.level(other) <= self.level(positive))
        };
        let Some(outer_side) = sides.iter().position(is_outer) else {
            return false;
        };
        let mut resolvents = Vec::new();
        for (&left, &right) in sides[0]
            .iter()
            .flat_map(|left| sides[1].iter().map(move |right| (left, right)))
        {
            let literals = self.clauses[left as usize]
                .iter()
                .chain(&self.clauses[right as usize]);
            let resolvent = sorted_set(
                literals
                    .copied()
                    .filter(|literal| literal.var() != variable)
                    .collect(),
            );
            self.spend(2 * resolvent.len());
            if resolvent.windows(2).any(|pair| pair[0] == !pair[1]) {
                continue;
            }
            if resolvent.len() > LONGEST_RESOLVENT
                || resolvents.len() == sides[0].len() + sides[1].len()
            {
                return false;
            }
            resolvents.push(resolvent);
        }
        // The variable is to satisfy the other side, unless a clause of the outer one needs it.
        let of_outer_side = [positive, negative][outer_side];
        for (side, indices) in sides.iter().enumerate() {
            for &index in indices {
                let clause = self.remove(index);
                if side == outer_side {
                    self.note_repair(of_outer_side, &clause);
                }
            }
        }
        self.note_repair(!of_outer_side, &[]);
        for resolvent in resolvents {
            self.add(resolvent);
        }
        true
    }
}
