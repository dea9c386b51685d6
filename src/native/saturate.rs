//! All replies of a language at once.
//!
//! Each suffix of a reply has a set of states from which Juliet wins on it. Going backwards through
//! the language's automaton gives every such set, and only the minimal ones matter: Romeo has fixed
//! the whole suffix before she moves. An element's content is a question of the same kind, asked for
//! each state that can be pushed, and with one content for all of them.

use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::crossing::Need;
use super::layout::{Layout, Step};
use super::reach::Play;
use super::{Engine, SetId};
use crate::automata::State;
use crate::error::Result;
use crate::grammar::Term;
use crate::ids::{OrderedMap, sorted_set};
use crate::spec::Depth;

/// On a forest of `reply`, which threads can Juliet take from their start to their goal?
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Question {
    reply: Term,
    depth: Depth,
    threads: Vec<(State, SetId)>,
}

/// For each question, the minimal sets of threads that Romeo can leave her with.
pub(super) type Answers = FxHashMap<Question, Vec<FixedBitSet>>;

#[derive(Default)]
struct Saturation {
    questions: OrderedMap<Question, Progress>,
    /// A question, a place, and a set that was new there.
    pending: VecDeque<(usize, usize, FixedBitSet)>,
    /// Romeo has a reply that wins the first question.
    refuted: bool,
    entries: usize,
}

struct Progress {
    layout: Arc<Layout>,
    /// For each place, the minimal winning sets so far.
    minimal: Vec<Vec<FixedBitSet>>,
    /// The sets at the first place that have been passed on, as sets of threads.
    answers: Vec<FixedBitSet>,
    waiting: Vec<Rc<Waiting>>,
}

/// A winning set that is complete but for what depends on an element's content.
struct Waiting {
    question: usize,
    place: usize,
    won: FixedBitSet,
    /// A position, and the thread of the content's question that decides it.
    undecided: Vec<(usize, usize)>,
}

impl Engine<'_> {
    pub(super) fn wins_every_reply(&mut self, play: Play, goal: SetId) -> Result<bool> {
        let mut saturation = Saturation::default();
        self.ask(
            &mut saturation,
            Question { reply: play.reply, depth: play.depth, threads: vec![(play.start, goal)] },
        )?;
        while !saturation.refuted
            && let Some((question, place, winning)) = saturation.pending.pop_front()
        {
            self.budget.check_table(self.tables.entries + saturation.entries)?;
            let progress = &saturation.questions[question];
            if !progress.minimal[place].contains(&winning) {
                continue;
            }
            let layout = progress.layout.clone();
            if place == 0 {
                saturation.answer(question, &winning);
            }
            for step in &layout.places[place].incoming {
                self.step_back(&mut saturation, question, step, &winning)?;
            }
        }
        if saturation.refuted {
            return Ok(false);
        }
        for (question, progress) in saturation.questions.into_iter().skip(1) {
            self.charge(1 + progress.answers.len())?;
            self.answers(question.depth).replies.insert(question, progress.answers);
        }
        Ok(true)
    }

    /// Starts on a question unless it is under way, and gives its index.
    fn ask(&mut self, saturation: &mut Saturation, question: Question) -> Result<usize> {
        if let Some(index) = saturation.questions.get_index_of(&question) {
            return Ok(index);
        }
        let layout = self.layout(
            question.reply,
            question.depth,
            question.threads.iter().map(|thread| thread.0).collect(),
        )?;
        let goals: Vec<Arc<[State]>> =
            question.threads.iter().map(|thread| self.tables.sets[thread.1].clone()).collect();
        let minimal = vec![Vec::new(); layout.places.len()];
        saturation.entries += minimal.len();
        let progress = Progress { layout: layout.clone(), minimal, answers: Vec::new(), waiting: Vec::new() };
        let (index, _) = saturation.questions.insert_full(question, progress);
        for (number, place) in layout.places.iter().enumerate().filter(|(_, place)| place.is_final) {
            let mut winning = FixedBitSet::with_capacity(place.positions.len());
            for (bit, (thread, state)) in place.positions.iter().enumerate() {
                winning.set(bit, goals[*thread as usize].binary_search(state).is_ok());
            }
            saturation.add(index, number, winning);
        }
        Ok(index)
    }

    fn step_back(
        &mut self,
        saturation: &mut Saturation,
        question: usize,
        step: &Step,
        after: &FixedBitSet,
    ) -> Result<()> {
        if saturation.refuted {
            return Ok(());
        }
        self.rules.check(self.budget)?;
        let mut won = FixedBitSet::with_capacity(step.crossings.len());
        let mut needs = Vec::new();
        for (position, crossing) in step.crossings.iter().enumerate() {
            match self.need(crossing, after)? {
                Need::Won => won.insert(position),
                Need::Lost => {}
                Need::Content(goal) => needs.push((position, (crossing.inner, goal))),
            }
        }
        let threads = sorted_set(needs.iter().map(|need| need.1).collect());
        let depth =
            saturation.questions.get_index(question).map_or(Depth::NONE, |(question, _)| question.depth);
        let depth = self.depth_in(step.content, depth);
        // Without calls in the content, some content ends outside a lone goal, and Romeo takes that.
        let is_lost = match *threads {
            [] => true,
            [(start, _)] => {
                !depth.allows_calls()
                    || self.refuting_content(Play { reply: step.content, start, depth })?.is_some()
            }
            _ => false,
        };
        if is_lost {
            saturation.add(question, step.from, won);
            return Ok(());
        }
        let undecided = needs
            .iter()
            .map(|(position, thread)| (*position, threads.partition_point(|other| other < thread)))
            .collect();
        let waiting = Rc::new(Waiting { question, place: step.from, won, undecided });
        let content = Question { reply: step.content, depth, threads };
        let answers = match self.answers(depth).replies.get(&content) {
            Some(answers) => answers.clone(),
            None => {
                let index = self.ask(saturation, content)?;
                saturation.entries += 1 + needs.len() / 4;
                saturation.questions[index].waiting.push(waiting.clone());
                saturation.questions[index].answers.clone()
            }
        };
        answers.iter().for_each(|answer| saturation.complete(&waiting, answer));
        Ok(())
    }
}

impl Saturation {
    fn add(&mut self, question: usize, place: usize, winning: FixedBitSet) {
        // Some prefix leads to every place, so an empty set anywhere is a reply that she loses.
        if winning.is_clear() && question == 0 {
            self.refuted = true;
        }
        let minimal = &mut self.questions[question].minimal[place];
        if minimal.iter().any(|known| known.is_subset(&winning)) {
            return;
        }
        minimal.retain(|known| !winning.is_subset(known));
        minimal.push(winning.clone());
        self.entries += 1 + winning.len() / 256;
        self.pending.push_back((question, place, winning));
    }

    /// Passes a winning set at a question's first place on to those who wait for it.
    fn answer(&mut self, question: usize, winning: &FixedBitSet) {
        let Some((Question { threads, .. }, progress)) = self.questions.get_index_mut(question) else {
            return;
        };
        let positions = &progress.layout.places[0].positions;
        let mut answer = FixedBitSet::with_capacity(threads.len());
        answer.extend(
            winning
                .ones()
                .map(|bit| positions[bit])
                .filter(|&(thread, state)| threads[thread as usize].0 == state)
                .map(|(thread, _)| thread as usize),
        );
        if progress.answers.iter().any(|known| known.is_subset(&answer)) {
            return;
        }
        progress.answers.retain(|known| !answer.is_subset(known));
        progress.answers.push(answer.clone());
        self.refuted |= question == 0 && answer.is_clear();
        for waiting in progress.waiting.clone() {
            self.complete(&waiting, &answer);
        }
    }

    fn complete(&mut self, waiting: &Waiting, answer: &FixedBitSet) {
        let mut winning = waiting.won.clone();
        winning.extend(
            waiting
                .undecided
                .iter()
                .filter(|(_, thread)| answer.contains(*thread))
                .map(|(position, _)| *position),
        );
        self.add(waiting.question, waiting.place, winning);
    }
}
