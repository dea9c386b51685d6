//! Simple automata: recognising them, and membership in polynomial time.
//!
//! Pushing the test state asks whether the content is locally accepted. Pushing any other state
//! fixes the state after the element, so two answers about a content serve in every context.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::automaton::{Automaton, Tree};
use super::formula::Formula;
use crate::base::error::Result;
use crate::base::ids::{OrderedSet, sorted_set};
use crate::base::limits::Budget;

pub(super) struct Simple<'a> {
    automaton: &'a Automaton,
    test: Option<usize>,
}

/// The states from which a run gets through an element's content, and those from which it passes the test.
struct Summary {
    label: usize,
    survives: FixedBitSet,
    passes: FixedBitSet,
}

/// The finest partition of the states in which each pair is together, as a representative for each state.
fn partition(count: usize, pairs: impl Iterator<Item = (usize, usize)>) -> Vec<usize> {
    fn root(parents: &mut [usize], mut state: usize) -> usize {
        while parents[state] != state {
            parents[state] = parents[parents[state]];
            state = parents[state];
        }
        state
    }
    let mut parents: Vec<usize> = (0..count).collect();
    for (left, right) in pairs {
        let left = root(&mut parents, left);
        let right = root(&mut parents, right);
        parents[left.max(right)] = left.min(right);
    }
    (0..count).map(|state| root(&mut parents, state)).collect()
}

impl<'a> Simple<'a> {
    /// The inner error says why the automaton is not simple.
    pub fn recognise(
        automaton: &'a Automaton,
        budget: &Budget,
    ) -> Result<Result<Simple<'a>, String>> {
        let Automaton {
            states,
            labels,
            close,
            ..
        } = automaton;
        budget.check_table(states.len().saturating_mul(labels.len()) / 4)?;
        let tests = sorted_set(
            close
                .iter()
                .filter(|entry| *entry.1 == Formula::Constant(true))
                .map(|(key, _)| key.1)
                .collect(),
        );
        if let [first, second, ..] = *tests {
            return Ok(Err(format!(
                "`{}` and `{}` are both test states",
                states[first], states[second]
            )));
        }
        let test = tests.first().copied();
        let openings = || {
            let pairs = (0..states.len())
                .flat_map(|state| (0..labels.len()).map(move |label| (state, label)));
            pairs.flat_map(|(state, label)| {
                automaton
                    .opening(state, label)
                    .atoms()
                    .into_iter()
                    .map(move |&atom| (state, label, atom))
            })
        };
        let pushes = openings().map(|(state, _, (_, pushed))| (pushed, state));
        let pops = close
            .iter()
            .flat_map(|(key, formula)| formula.atoms().into_iter().map(|&after| (key.1, after)));
        let types = partition(
            states.len(),
            pushes.chain(pops).filter(|pair| Some(pair.0) != test),
        );

        let mut inner_states = FxHashMap::default();
        let mut closings = OrderedSet::default();
        for (state, label, (inner, pushed)) in openings() {
            let first = *inner_states.entry((types[state], label)).or_insert(inner);
            if first != inner {
                return Ok(Err(format!(
                    "in states of the type of `{}`, the content of `{}` starts in both `{}` and `{}`",
                    states[state], labels[label], states[first], states[inner]
                )));
            }
            closings.insert((inner, pushed, label));
        }
        let mut members = vec![Vec::new(); states.len()];
        for (state, &own) in types.iter().enumerate() {
            members[own].push(state);
        }
        for (inner, popped, label) in closings {
            budget.tick()?;
            let is_plain = |&end: &usize| match automaton.closing(end, popped, label) {
                Formula::Constant(_) if Some(popped) == test => true,
                formula @ (Formula::Atom(_) | Formula::Constant(false)) => {
                    Some(popped) != test && formula == automaton.closing(inner, popped, label)
                }
                _ => false,
            };
            if !members[types[inner]].iter().all(is_plain) {
                return Ok(Err(format!(
                    "popping `{}` at the end of `{}` neither is a test nor leads to one fixed state",
                    states[popped], labels[label]
                )));
            }
        }
        Ok(Ok(Simple { automaton, test }))
    }

    pub fn accepts(&self, word: &[Tree], budget: &Budget) -> Result<bool> {
        Ok(self
            .reaching(
                &self.summaries(word, budget)?,
                self.automaton.accepting.clone(),
            )
            .contains(self.automaton.initial))
    }

    fn summaries(&self, trees: &[Tree], budget: &Budget) -> Result<Vec<Summary>> {
        let automaton = self.automaton;
        let all = 0..self.automaton.states.len();
        let summary = |&Tree {
                           label,
                           ref children,
                       }: &Tree| {
            budget.descend()?;
            let children = self.summaries(children, budget)?;
            let is_accepted = |&end: &usize| {
                self.test
                    .is_some_and(|test| automaton.closing(end, test, label).holds(&|_| false))
            };
            let [survives, passes] = [
                automaton.set(all.clone()),
                automaton.set(all.clone().filter(is_accepted)),
            ]
            .map(|goal| self.reaching(&children, goal));
            Ok(Summary {
                label,
                survives,
                passes,
            })
        };
        trees.iter().map(summary).collect()
    }

    fn reaching(&self, trees: &[Summary], goal: FixedBitSet) -> FixedBitSet {
        let automaton = self.automaton;
        trees.iter().rev().fold(
            goal,
            |good,
             Summary {
                 label,
                 survives,
                 passes,
             }| {
                let is_good = |&(inner, pushed): &(usize, usize)| {
                    if Some(pushed) == self.test {
                        passes.contains(inner)
                    } else {
                        survives.contains(inner)
                            && automaton
                                .closing(inner, pushed, *label)
                                .holds(&|&after| good.contains(after))
                    }
                };
                automaton.set(
                    (0..automaton.states.len())
                        .filter(|&state| automaton.opening(state, *label).holds(&is_good)),
                )
            },
        )
    }
}
