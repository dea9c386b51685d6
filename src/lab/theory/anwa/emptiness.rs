//! Emptiness, with a witness.
//!
//! All branches of a run read the same forest, so a question is a list of threads, each a start and a
//! goal. A forest gives each thread the states from which it reaches its goal, and only the largest
//! such tuples matter. They grow from the empty forest, shortest first, by one more tree in front.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use fixedbitset::FixedBitSet;

use super::automaton::{Automaton, OTHER, TEXT};
use crate::base::error::Result;
use crate::base::ids::{OrderedMap, OrderedSet, sorted_set};
use crate::base::limits::Budget;

type Thread = (usize, FixedBitSet);
/// A set of states for each thread.
type Tuple = Vec<FixedBitSet>;

#[derive(Default)]
struct Progress {
    largest: Vec<Tuple>,
    /// Sets of threads that one forest takes to their goals, with that forest.
    answers: Vec<(FixedBitSet, usize)>,
    waiting: Vec<Rc<Waiting>>,
}

/// A tree before the forest `rest`, whose content is still to be found.
struct Waiting {
    question: usize,
    label: usize,
    rest: usize,
    /// For a thread, an inner state and a pushed one: the thread of the content's question.
    threads: OrderedMap<(usize, usize, usize), usize>,
}

/// A first tree and the rest. Forests are indices, and 0 is the empty one.
#[derive(Default)]
struct Forest {
    label: usize,
    content: usize,
    rest: usize,
    size: usize,
}

struct Search<'a> {
    automaton: &'a Automaton,
    budget: &'a Budget,
    /// For each state, those that some forest may lead to.
    levels: Vec<FixedBitSet>,
    questions: OrderedMap<Vec<Thread>, Progress>,
    forests: Vec<Forest>,
    /// Size, forest, question, tuple.
    pending: BinaryHeap<Reverse<(usize, usize, usize, Tuple)>>,
    entries: usize,
}

pub(super) fn witness(automaton: &Automaton, budget: &Budget) -> Result<Option<String>> {
    let levels = levels(automaton, budget)?;
    let questions = OrderedMap::default();
    let pending = BinaryHeap::new();
    let mut search = Search {
        automaton,
        budget,
        levels,
        questions,
        forests: vec![Forest::default()],
        pending,
        entries: 0,
    };
    search.ask(vec![(
        automaton.initial,
        &automaton.accepting & &search.levels[automaton.initial],
    )]);
    while let Some(Reverse((_, forest, question, tuple))) = search.pending.pop() {
        if question == 0 && tuple[0].contains(automaton.initial) {
            budget.check_table(search.forests[forest].size)?;
            let mut word = String::new();
            return search
                .spell(forest, &mut word)
                .map(|()| Some(if word.is_empty() { "()".into() } else { word }));
        }
        search.advance(question, tuple, forest)?;
    }
    Ok(None)
}

fn levels(automaton: &Automaton, budget: &Budget) -> Result<Vec<FixedBitSet>> {
    let count = automaton.states.len();
    budget.check_table(count.saturating_mul(count) / 64)?;
    let mut levels: Vec<FixedBitSet> = (0..count).map(|state| automaton.set([state])).collect();
    loop {
        let known = levels.clone();
        for state in (0..count).rev() {
            for label in 0..automaton.labels.len() {
                budget.tick()?;
                for &(inner, pushed) in automaton.opening(state, label).atoms() {
                    let closings = levels[inner]
                        .ones()
                        .flat_map(|end| automaton.closing(end, pushed, label).atoms());
                    for &after in sorted_set(closings.collect()) {
                        levels[state] = &levels[state] | &levels[after];
                    }
                }
            }
        }
        if levels == known {
            return Ok(levels);
        }
    }
}

impl Search<'_> {
    fn ask(&mut self, threads: Vec<Thread>) -> usize {
        self.questions.get_index_of(&threads).unwrap_or_else(|| {
            self.pending.push(Reverse((
                0,
                0,
                self.questions.len(),
                threads.iter().map(|thread| thread.1.clone()).collect(),
            )));
            self.questions.insert_full(threads, Progress::default()).0
        })
    }

    fn starts(&self, question: usize) -> Vec<usize> {
        self.questions
            .get_index(question)
            .iter()
            .flat_map(|entry| entry.0)
            .map(|thread| thread.0)
            .collect()
    }

    fn advance(&mut self, question: usize, tuple: Tuple, forest: usize) -> Result<()> {
        let starts = self.starts(question);
        let progress = &mut self.questions[question];
        if progress.largest.iter().any(|known| {
            tuple
                .iter()
                .zip(known)
                .all(|(new, known)| new.is_subset(known))
        }) {
            return self.budget.tick();
        }
        progress.largest.push(tuple.clone());
        let answer: FixedBitSet = (0..starts.len())
            .filter(|&thread| tuple[thread].contains(starts[thread]))
            .collect();
        if progress
            .answers
            .iter()
            .all(|known| !answer.is_subset(&known.0))
        {
            progress.answers.push((answer.clone(), forest));
            for waiting in progress.waiting.clone().iter() {
                self.complete(waiting, &answer, forest)?;
            }
        }
        for label in 0..self.automaton.labels.len() {
            self.put_in_front(label, question, &tuple, forest)?;
        }
        Ok(())
    }

    fn put_in_front(
        &mut self,
        label: usize,
        question: usize,
        after: &Tuple,
        rest: usize,
    ) -> Result<()> {
        let automaton = self.automaton;
        let mut needs = OrderedMap::default();
        for (thread, start) in self.starts(question).into_iter().enumerate() {
            for &(inner, pushed) in self.levels[start]
                .ones()
                .flat_map(|state| automaton.opening(state, label).atoms())
            {
                let closes_well = |&end: &usize| {
                    automaton
                        .closing(end, pushed, label)
                        .holds(&|&next| after[thread].contains(next))
                };
                needs.entry((thread, inner, pushed)).or_insert_with(|| {
                    (
                        inner,
                        automaton.set(self.levels[inner].ones().filter(closes_well)),
                    )
                });
            }
        }
        let asked: OrderedSet<Thread> = sorted_set(needs.values().cloned().collect())
            .into_iter()
            .collect();
        let threads = needs
            .iter()
            .filter_map(|(&key, need)| Some((key, asked.get_index_of(need)?)))
            .collect();
        let waiting = Rc::new(Waiting {
            question,
            label,
            rest,
            threads,
        });
        self.entries += 1 + needs.len();
        if automaton.labels[label] == TEXT {
            return self.complete(
                &waiting,
                &(0..asked.len())
                    .filter(|&thread| asked[thread].1.contains(asked[thread].0))
                    .collect(),
                0,
            );
        }
        let content = self.ask(asked.into_iter().collect());
        self.questions[content].waiting.push(waiting.clone());
        let answers_so_far = self.questions[content].answers.clone();
        for (answer, forest) in &answers_so_far {
            self.complete(&waiting, answer, *forest)?;
        }
        Ok(())
    }

    fn complete(&mut self, waiting: &Waiting, answer: &FixedBitSet, content: usize) -> Result<()> {
        let &Waiting {
            question,
            label,
            rest,
            ref threads,
        } = waiting;
        let reaching = |(thread, start): (usize, usize)| {
            let is_good = |&(inner, pushed): &(usize, usize)| {
                answer.contains(threads[&(thread, inner, pushed)])
            };
            self.automaton.set(
                self.levels[start]
                    .ones()
                    .filter(|&state| self.automaton.opening(state, label).holds(&is_good)),
            )
        };
        let tuple: Tuple = self
            .starts(question)
            .into_iter()
            .enumerate()
            .map(reaching)
            .collect();
        self.entries += 4 + 2 * tuple.len() * (1 + self.levels.len() / 256);
        let size = self.forests[content]
            .size
            .saturating_add(self.forests[rest].size)
            .saturating_add(1);
        self.pending
            .push(Reverse((size, self.forests.len(), question, tuple)));
        self.forests.push(Forest {
            label,
            content,
            rest,
            size,
        });
        self.budget
            .check_table(self.entries)
            .and_then(|()| self.budget.tick())
    }

    fn spell(&self, mut forest: usize, word: &mut String) -> Result<()> {
        self.budget.descend()?;
        while forest != 0 {
            let labels = &self.automaton.labels;
            let Forest {
                label,
                content,
                rest,
                ..
            } = &self.forests[forest];
            *word += &if *label == OTHER {
                crate::base::ids::fresh_name("other", |name| labels.contains(name))
            } else {
                labels[*label].clone()
            };
            if *content != 0 {
                word.push('[');
                self.spell(*content, word)?;
                word.push(']');
            }
            if *rest != 0 {
                word.push(' ');
            }
            forest = *rest;
        }
        Ok(())
    }
}
