//! Finds a small row of children that an old content model allows, and that holds some wanted ones.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::difference::Child;
use super::workbench::{NO_SIZE, Step, Workbench};
use crate::base::error::Result;
use crate::base::ids::OrderedSet;
use crate::schema::grammar::{Expression, Term};

/// The search gives up after this many steps.
const MOST_STEPS: usize = 500_000;

/// A choice or an interleave with more members is taken apart, since each step of the search tries them all.
const MOST_MEMBERS_SEARCHED: usize = 32;

/// A child that a row must have.
#[derive(Clone, Copy)]
pub(super) struct Want {
    pub child: Child,
    /// The one tree of the model that may take it. Without it, any may that takes the name.
    pub tree: Option<Term>,
}

/// A start of a row.
#[derive(Clone, Copy)]
struct Prefix {
    /// What the model still asks for.
    rest: Term,
    /// How many of the wanted children it has.
    found: usize,
    size: u64,
    /// The index of the prefix before it, and the step from there.
    last: Option<(usize, Step)>,
}

impl Workbench<'_> {
    pub(super) fn shortest_row(&mut self, model: Term) -> Result<Option<Rc<[Step]>>> {
        if let Some(known) = self.shortest.get(&model) {
            return Ok(known.clone());
        }
        let row = self.row(model, &[], &[])?.map(Rc::from);
        self.shortest.insert(model, row.clone());
        Ok(row)
    }

    /// A row that has the `wanted` children in their order, and no other that is `bound`. With nothing wanted, it is a smallest one.
    pub(super) fn row(
        &mut self,
        model: Term,
        wanted: &[Want],
        bound: &[Child],
    ) -> Result<Option<Vec<Step>>> {
        match self.row_by_members(model, wanted, bound)? {
            None => self.searched_row(model, wanted, bound),
            row => Ok(row),
        }
    }

    /// For a wide model, searches only the members that can take a wanted child. Each other one that is needed is filled alone.
    fn row_by_members(
        &mut self,
        model: Term,
        wanted: &[Want],
        bound: &[Child],
    ) -> Result<Option<Vec<Step>>> {
        let is_choice = match *self.nfa.grammar.expression(model) {
            Expression::ElementContent(inner) => return self.row_by_members(inner, wanted, bound),
            Expression::Repeat { part, min: 0, .. } if !wanted.is_empty() => {
                return self.row_by_members(part, wanted, bound);
            }
            Expression::Choice(_) if !wanted.is_empty() => true,
            Expression::Interleave(_) => false,
            _ => return Ok(None),
        };
        let members = self.nfa.members(model);
        if members.terms.len() <= MOST_MEMBERS_SEARCHED {
            return Ok(None);
        }
        let mut takers = OrderedSet::default();
        for want in wanted {
            takers.extend(self.nfa.members_taking(model, want.child));
        }
        let taking = takers.iter().map(|&index| members.terms[index]).collect();
        if is_choice {
            let options = self.nfa.grammar.choice(taking);
            return self.searched_row(options, wanted, bound);
        }
        let together = self.nfa.grammar.interleave(taking);
        let Some(mut row) = self.searched_row(together, wanted, bound)? else {
            return Ok(None);
        };
        if members.required == 0 {
            return Ok(Some(row));
        }
        for (index, &member) in members.terms.iter().enumerate() {
            if takers.contains(&index) || self.nfa.grammar.is_nullable(member) {
                continue;
            }
            let Some(own) = self.searched_row(member, &[], bound)? else {
                return Ok(None);
            };
            row.extend(own);
        }
        Ok(Some(row))
    }

    /// The search goes on from the prefix that lacks the fewest wanted children, and then from the one with the smallest completion.
    /// Among equals it takes the latest, so it does not try every order of an interleave.
    fn searched_row(
        &mut self,
        model: Term,
        wanted: &[Want],
        bound: &[Child],
    ) -> Result<Option<Vec<Step>>> {
        let mut prefixes = vec![Prefix {
            rest: model,
            found: 0,
            size: 0,
            last: None,
        }];
        let mut queue = BinaryHeap::from([(0, Reverse(0), 0)]);
        let mut seen = FxHashSet::default();
        while let Some((_, _, index)) = queue.pop()
            && prefixes.len() < MOST_STEPS
        {
            let Prefix {
                rest,
                found,
                size,
                last,
            } = prefixes[index];
            let is_after_text = last.is_some_and(|(_, step)| step.child.is_none());
            if !seen.insert((rest, found, is_after_text)) {
                continue;
            }
            if found == wanted.len() && self.nfa.grammar.is_nullable(rest) {
                let backwards = std::iter::successors(last, |&(before, _)| prefixes[before].last);
                let mut row: Vec<Step> = backwards.map(|(_, step)| step).collect();
                row.reverse();
                return Ok(Some(row));
            }
            for &(tree, rest) in self.steps(rest).iter().rev() {
                self.budget.tick()?;
                let own = self.size(tree)?;
                let completion = self.size(rest)?;
                if own == NO_SIZE || completion == NO_SIZE || (is_after_text && tree == Term::TEXT)
                {
                    continue;
                }
                let size = size.saturating_add(own);
                for step in
                    self.ways_to_take(tree, wanted.get(found).map(|&want| (found, want)), bound)
                {
                    let found = found + usize::from(step.wanted.is_some());
                    queue.push((
                        found,
                        Reverse(size.saturating_add(completion)),
                        prefixes.len(),
                    ));
                    prefixes.push(Prefix {
                        rest,
                        found,
                        size,
                        last: Some((index, step)),
                    });
                }
            }
        }
        Ok(None)
    }

    /// A tree can stand for the next wanted child, and for a child that only fills its place.
    fn ways_to_take(
        &mut self,
        tree: Term,
        next: Option<(usize, Want)>,
        bound: &[Child],
    ) -> Vec<Step> {
        let element = self.element(tree);
        let mut steps = Vec::new();
        let filler = element.and_then(|element| self.usual_name(element));
        if !bound.contains(&filler) {
            steps.push(Step {
                tree,
                child: element
                    .zip(filler)
                    .map(|(element, name)| self.instance(element, name)),
                wanted: None,
            });
        }
        let Some((index, want)) = next else {
            return steps;
        };
        let child = match (want.tree, element, want.child) {
            (Some(own), ..) => (own == tree).then_some(want.child),
            (None, None, None) => Some(None),
            (None, Some(element), Some(name))
                if self.nfa.grammar.alphabet.matches(element.names, name) =>
            {
                Some(Some(self.instance(element, name)))
            }
            _ => None,
        };
        steps.extend(child.map(|child| Step {
            tree,
            child,
            wanted: Some(index),
        }));
        steps
    }
}
