//! The reasons behind a call's answer: a reply that refutes it, or an invariant that covers all replies.
//!
//! This is the saturation of [`super::saturate`] without its shortcuts. It goes by the length of the
//! reply and remembers, for each set, the suffix that gave it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Engine;
use super::layout::Layout;
use super::reach::Play;
use crate::automata::{Leaf, State, Tree};
use crate::document::{ForestId, Forests, Item, Node};
use crate::error::{Error, Result};
use crate::grammar::{ServiceId, Symbol, Term};
use crate::ids::{OrderedMap, OrderedSet, is_subset, sorted_set};
use crate::replies::shortest::shortest;
use crate::spec::Depth;

/// A call made at `depth` whose reply starts in `start` and is to end in `goal`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Call {
    pub service: ServiceId,
    pub start: State,
    pub depth: Depth,
    pub goal: Vec<State>,
}

/// A thread's index and a state.
type Set = Vec<(u32, State)>;
/// Size, question, place, set, suffix.
type Offer = (usize, usize, usize, Set, usize);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Question {
    pub language: Term,
    pub depth: Depth,
    /// Each with its start and its goal.
    pub threads: Vec<(State, Vec<State>)>,
}

pub(crate) struct Derived {
    layout: Arc<Layout>,
    /// For each remainder of the language, sets of which one wins whatever the suffix is.
    pub sets: FxHashMap<Term, Vec<Set>>,
    /// The question about a tree's content: by the remainder before it, the tree, the remainder after
    /// it, and the index of a set there.
    pub contents: FxHashMap<(Term, Tree, Term, usize), usize>,
    answers: Vec<(Vec<u32>, Suffix)>,
    waiting: Vec<Waiting>,
}

#[derive(Default)]
pub(crate) struct Derivation {
    pub questions: OrderedMap<Question, Derived>,
    /// The calls that the sets rely on.
    pub calls: OrderedSet<Call>,
    pending: BinaryHeap<Reverse<Offer>>,
    /// A first item and the index of the rest. Index 0 is the empty suffix.
    suffixes: Vec<(Item, usize)>,
}

#[derive(Clone, Copy)]
struct Suffix {
    size: usize,
    index: usize,
}

#[derive(Clone)]
struct Waiting {
    question: usize,
    place: usize,
    symbol: Symbol,
    rest: Suffix,
    won: Set,
    undecided: Vec<((u32, State), u32)>,
}

impl Derivation {
    fn prepend(&mut self, item: Item, size: usize, rest: Suffix) -> Suffix {
        self.suffixes.push((item, rest.index));
        Suffix { size: size + rest.size, index: self.suffixes.len() }
    }

    fn forest(&self, suffix: Suffix, forests: &mut Forests) -> ForestId {
        let cell = |index: usize| index.checked_sub(1).map(|index| self.suffixes[index]);
        forests.intern(
            std::iter::successors(cell(suffix.index), |&(_, rest)| cell(rest))
                .map(|(item, _)| item)
                .collect(),
        )
    }

    fn offer(&mut self, question: usize, place: usize, set: Set, suffix: Suffix) {
        self.pending.push(Reverse((suffix.size, question, place, set, suffix.index)));
    }

    fn complete(&mut self, waiting: &Waiting, threads: &[u32], content: Suffix, forests: &mut Forests) {
        let decided = waiting
            .undecided
            .iter()
            .filter(|(_, thread)| threads.binary_search(thread).is_ok())
            .map(|(position, _)| *position);
        let node = Node { symbol: waiting.symbol, content: self.forest(content, forests), site: None };
        let suffix = self.prepend(Item::Node(node), 1 + content.size, waiting.rest);
        self.offer(
            waiting.question,
            waiting.place,
            sorted_set(waiting.won.iter().copied().chain(decided).collect()),
            suffix,
        );
    }
}

/// One run of the derivation.
struct Deriver<'a, 'b> {
    engine: &'a mut Engine<'b>,
    derivation: &'a mut Derivation,
    forests: &'a mut Forests,
    /// A refutation needs real suffixes; a proof needs a reason for every win.
    refutes: bool,
    shortest: FxHashMap<Term, Suffix>,
}

impl Engine<'_> {
    /// The call with the part of `region` that it can end in as its goal, and whether she wins it.
    pub fn call_into(
        &mut self,
        (service, start): (ServiceId, State),
        depth: Depth,
        region: &[State],
    ) -> Result<(Call, bool)> {
        let goal: Vec<State> = self
            .exact_ends(service, start, depth)?
            .iter()
            .copied()
            .filter(|end| region.binary_search(end).is_ok())
            .collect();
        let wins = self.forces(service, start, depth, &goal)?;
        Ok((Call { service, start, depth, goal }, wins))
    }

    /// Of `ends`, those of an element's content after which she gets into `region`, and the calls she needs.
    pub fn good_ends(
        &mut self,
        before: State,
        symbol: Symbol,
        ends: &[State],
        region: &[State],
        depth: Depth,
    ) -> Result<(Vec<State>, Vec<Call>)> {
        let (mut good, mut calls) = (Vec::new(), Vec::new());
        for &end in ends {
            if region.binary_search(&self.rules.close(before, symbol, end)).is_ok() {
                good.push(end);
            } else if let Some(call) = self.rules.call_at(before, symbol, end, depth)
                && let (call, true) = self.call_into(call, depth, region)?
            {
                good.push(end);
                calls.push(call);
            }
        }
        Ok((good, calls))
    }

    /// A short reply on which she loses the call.
    pub fn refute(&mut self, call: &Call, forests: &mut Forests) -> Result<ForestId> {
        let reply = self.reply(call.service, call.start, call.depth);
        if let Some(worst) = self.worst_ends(reply)? {
            let escape = worst.iter().find(|end| call.goal.binary_search(&end.state).is_err());
            let escape = escape.ok_or_else(|| Error::internal("a lost call has no refutation"))?;
            let items = shortest(escape.sample, forests, self.rules, self.budget)?;
            return Ok(forests.intern(items.into()));
        }
        let derivation = &mut Derivation::default();
        let mut deriver =
            Deriver { engine: self, derivation, forests, refutes: true, shortest: FxHashMap::default() };
        deriver.ask_about(call)?;
        loop {
            let answers = &deriver.derivation.questions[0].answers;
            if let Some(&(_, suffix)) = answers.iter().find(|(threads, _)| threads.is_empty()) {
                return Ok(deriver.derivation.forest(suffix, deriver.forests));
            }
            if !deriver.advance()? {
                return Err(Error::internal("a lost call has no refutation"));
            }
        }
    }

    /// Derives the invariant of a call that she wins, and gives the index of its question. A call that
    /// she wins by its worst ends needs none.
    pub fn justify(
        &mut self,
        call: &Call,
        derivation: &mut Derivation,
        forests: &mut Forests,
    ) -> Result<Option<usize>> {
        let reply = self.reply(call.service, call.start, call.depth);
        if self.worst_ends(reply)?.is_some() {
            return Ok(None);
        }
        let mut deriver =
            Deriver { engine: self, derivation, forests, refutes: false, shortest: FxHashMap::default() };
        let question = deriver.ask_about(call)?;
        while deriver.advance()? {}
        Ok(Some(question))
    }
}

impl Deriver<'_, '_> {
    fn ask_about(&mut self, call: &Call) -> Result<usize> {
        let reply = self.engine.reply(call.service, call.start, call.depth);
        self.ask(Question {
            language: reply.reply,
            depth: reply.depth,
            threads: vec![(call.start, call.goal.clone())],
        })
    }

    fn ask(&mut self, question: Question) -> Result<usize> {
        if let Some(index) = self.derivation.questions.get_index_of(&question) {
            return Ok(index);
        }
        let layout = self.engine.layout(
            question.language,
            question.depth,
            question.threads.iter().map(|thread| thread.0).collect(),
        )?;
        let index = self.derivation.questions.len();
        for (number, place) in layout.places.iter().enumerate().filter(|(_, place)| place.is_final) {
            let is_goal = |&(thread, state): &(u32, State)| {
                question.threads[thread as usize].1.binary_search(&state).is_ok()
            };
            let suffix = self.shortest(place.rest)?;
            self.derivation.offer(
                index,
                number,
                place.positions.iter().copied().filter(is_goal).collect(),
                suffix,
            );
        }
        let (sets, contents, answers, waiting) = Default::default();
        self.derivation.questions.insert(question, Derived { layout, sets, contents, answers, waiting });
        Ok(index)
    }

    fn shortest(&mut self, language: Term) -> Result<Suffix> {
        let empty = Suffix { size: 0, index: 0 };
        if let Some(&suffix) = self.shortest.get(&language).or((!self.refutes).then_some(&empty)) {
            return Ok(suffix);
        }
        let items = shortest(language, self.forests, self.engine.rules, self.engine.budget)?;
        let suffix = items.into_iter().rev().fold(empty, |rest, item| self.derivation.prepend(item, 1, rest));
        Ok(*self.shortest.entry(language).or_insert(suffix))
    }

    /// Takes the shortest pending suffix one step further, and says whether there was one.
    fn advance(&mut self) -> Result<bool> {
        let Some(Reverse((size, index, place, set, suffix))) = self.derivation.pending.pop() else {
            return Ok(false);
        };
        self.engine.charge(1 + set.len())?;
        let suffix = Suffix { size, index: suffix };
        let Some((question, derived)) = self.derivation.questions.get_index_mut(index) else {
            return Ok(false);
        };
        let (layout, depth) = (derived.layout.clone(), question.depth);
        let known = derived.sets.entry(layout.places[place].rest).or_default();
        if known.iter().any(|known| is_subset(known, &set)) {
            return Ok(true);
        }
        let number = known.len();
        known.push(set.clone());
        if place == 0 {
            let threads: Vec<u32> = set
                .iter()
                .filter(|(thread, state)| question.threads[*thread as usize].0 == *state)
                .map(|position| position.0)
                .collect();
            derived.answers.push((threads.clone(), suffix));
            derived
                .waiting
                .clone()
                .iter()
                .for_each(|waiting| self.derivation.complete(waiting, &threads, suffix, self.forests));
        }
        for step in &layout.places[place].incoming {
            let before = &layout.places[step.from];
            let Tree::Element { symbol, content } = step.tree else {
                let rules = &mut *self.engine.rules;
                let won = before
                    .positions
                    .iter()
                    .copied()
                    .filter(|&(thread, state)| set.binary_search(&(thread, rules.after_text(state))).is_ok())
                    .collect();
                let suffix = self.derivation.prepend(Item::Leaf(Leaf::Text), 1, suffix);
                self.derivation.offer(index, step.from, won, suffix);
                continue;
            };
            let waiting = Waiting {
                question: index,
                place: step.from,
                symbol,
                rest: suffix,
                won: Vec::new(),
                undecided: Vec::new(),
            };
            if let Some(asked) = self.step_over(waiting, content, &before.positions, &set, depth)? {
                self.derivation.questions[index]
                    .contents
                    .insert((before.rest, step.tree, layout.places[place].rest, number), asked);
            }
        }
        Ok(true)
    }

    /// Gives the question about the element's content, if one is needed.
    fn step_over(
        &mut self,
        mut waiting: Waiting,
        content: Term,
        positions: &[(u32, State)],
        after: &Set,
        depth: Depth,
    ) -> Result<Option<usize>> {
        let mut threads = OrderedSet::default();
        let mut regions: FxHashMap<u32, Vec<State>> = FxHashMap::default();
        after.iter().for_each(|&(thread, state)| regions.entry(thread).or_default().push(state));
        for &(thread, state) in positions {
            self.engine.budget.tick()?;
            let region = regions.get(&thread).map_or(&[][..], Vec::as_slice);
            let inner = self.engine.rules.enter(state, waiting.symbol, depth);
            let play = self.engine.play(content, inner, depth);
            let ends = self.engine.content_ends(play)?;
            let (good, calls) = self.engine.good_ends(state, waiting.symbol, &ends, region, depth)?;
            // A checker sees these wins without an invariant for the content.
            let is_evident = self.refutes
                || content == Term::EMPTY
                || good.first() == Some(&State::DEAD)
                || self
                    .engine
                    .rules
                    .end_of_included_content(inner, content, self.engine.budget)?
                    .is_some_and(|end| good == [end]);
            self.derivation.calls.extend(calls);
            if good.len() == ends.len() && is_evident {
                waiting.won.push((thread, state));
            } else if !good.is_empty() {
                waiting.undecided.push(((thread, state), threads.insert_full((inner, good)).0 as u32));
            }
        }
        let depth = self.engine.depth_in(content, depth);
        let decisive = match threads.first() {
            None => Some(content),
            Some((start, good)) if threads.len() == 1 && good[0] != State::DEAD => {
                self.engine.refuting_content(Play { reply: content, start: *start, depth })?
            }
            Some(_) => None,
        };
        if let Some(content) = decisive {
            let content = self.shortest(content)?;
            self.derivation.complete(&waiting, &[], content, self.forests);
            return Ok(None);
        }
        let asked =
            self.ask(Question { language: content, depth, threads: threads.into_iter().collect() })?;
        for (threads, content) in self.derivation.questions[asked].answers.clone() {
            self.derivation.complete(&waiting, &threads, content, self.forests);
        }
        self.derivation.questions[asked].waiting.push(waiting);
        Ok(Some(asked))
    }
}
