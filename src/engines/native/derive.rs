//! The reasons behind a call's answer: a reply that refutes it, or an invariant that covers all replies.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::engine::Engine;
use super::layout::Place;
use super::need::Need;
use super::play::{Question, ThreadId};
use super::saturate::{Purpose, Retreat, Saturation};
use crate::base::error::{Error, Result};
use crate::base::ids::{Id, IdSet, IdVec, OrderedSet};
use crate::engines::native::play::PositionId;
use crate::engines::native::saturate::QuestionId;
use crate::game::automata::{Leaf, State, Tree};
use crate::game::document::{ForestId, Forests, Item, Node, Order};
use crate::game::replies::shortest::shortest;
use crate::game::rules::Rules;
use crate::game::rules::moves::{CallMove, Moves, Position};
use crate::game::spec::Depth;
use crate::schema::grammar::{ServiceId, Symbol, Term};

/// A call made at `depth` whose reply starts in `start` and is to end in `goal`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Call {
    pub service: ServiceId,
    pub start: State,
    pub depth: Depth,
    pub goal: Vec<State>,
}

/// Sets of which one wins whatever the suffix is, for each remainder of a language.
#[derive(Default)]
pub(crate) struct Derived {
    pub sets: FxHashMap<Term, Vec<Vec<(ThreadId, State)>>>,
    /// The question about a tree's content: by the remainder before it, the tree, the remainder after
    /// it, and the index of a set there.
    pub contents: FxHashMap<(Term, Tree, Term, usize), QuestionId>,
}

/// The invariants for the calls that have been justified so far.
pub(crate) struct Derivation(Saturation<Proving>);

/// One question of a derivation, with its invariant.
pub(crate) struct Justified<'a> {
    pub language: Term,
    pub depth: Depth,
    /// Each with its start and its goal.
    pub threads: Vec<(State, Arc<[State]>)>,
    pub derived: &'a Derived,
}

#[derive(Default)]
struct Proving {
    derived: FxHashMap<QuestionId, Derived>,
    /// The calls that the sets rely on.
    calls: OrderedSet<Call>,
}

impl Default for Derivation {
    fn default() -> Derivation {
        Derivation(Saturation::new(Proving::default()))
    }
}

impl Derivation {
    /// The calls that have come to be relied on since this was last asked.
    pub fn take_calls(&mut self) -> OrderedSet<Call> {
        std::mem::take(&mut self.0.purpose.calls)
    }

    /// In the order of their numbers.
    pub fn questions(&self, engine: &Engine<'_>) -> Vec<Justified<'_>> {
        let justified = |(id, question): (QuestionId, &Question)| Justified {
            language: question.language,
            depth: question.depth,
            threads: question
                .threads
                .iter()
                .map(|&(start, goal)| (start, engine.tables.sets[goal].clone()))
                .collect(),
            derived: &self.0.purpose.derived[&id],
        };
        self.0.questions.iter().map(justified).collect()
    }
}

impl Purpose for Proving {
    type Suffix = ();
    const WANTS_ANSWER_ONLY: bool = false;

    fn need(
        &mut self,
        engine: &mut Engine<'_>,
        retreat: Retreat<'_>,
        position: PositionId,
    ) -> Result<Need> {
        let (good, calls) = engine.good_ends_across(retreat, position)?;
        self.calls.extend(calls);
        let crossing = &retreat.transition.crossings[position];
        let content = retreat.transition.content();
        // A checker sees these wins without an invariant for the content.
        let is_evident = good.len() == crossing.endings.len()
            && (content == Term::EMPTY
                || good.first() == Some(&State::DEAD)
                || engine
                    .rules
                    .end_of_included_content(crossing.inner, content, engine.budget)?
                    .is_some_and(|end| good == [end]));
        Ok(engine.need_of(&good, is_evident))
    }

    fn note_set(&mut self, question: QuestionId, place: &Place, winning: &IdSet<PositionId>) {
        let set = winning
            .iter()
            .map(|position| place.positions[position])
            .collect();
        self.derived
            .entry(question)
            .or_default()
            .sets
            .entry(place.rest)
            .or_default()
            .push(set);
    }

    fn note_content(&mut self, retreat: Retreat<'_>, asked: QuestionId) {
        let derived = self.derived.entry(retreat.question).or_default();
        let latest = derived.sets[&retreat.after.rest].len() - 1;
        derived.contents.insert(
            (
                retreat.before.rest,
                retreat.transition.tree,
                retreat.after.rest,
                latest,
            ),
            asked,
        );
    }
}

crate::base::ids::id_type! {
    /// A first item with the rest of its forest.
    CellId
}

#[derive(Clone, Copy, Default)]
struct Suffix {
    size: usize,
    first: Option<CellId>,
}

struct Refuting<'a> {
    forests: &'a mut Forests,
    cells: IdVec<CellId, (Item, Option<CellId>)>,
    shortest: FxHashMap<Term, Suffix>,
}

impl Refuting<'_> {
    fn cell(&mut self, item: Item, size: usize, rest: Suffix) -> Suffix {
        Suffix {
            size: size + rest.size,
            first: Some(self.cells.push((item, rest.first))),
        }
    }

    fn forest(&mut self, suffix: Suffix) -> ForestId {
        let cells = std::iter::successors(suffix.first, |&cell| self.cells[cell].1);
        self.forests
            .intern(cells.map(|cell| self.cells[cell].0).collect())
    }
}

impl Purpose for Refuting<'_> {
    type Suffix = Suffix;
    const WANTS_ANSWER_ONLY: bool = false;

    fn size(suffix: Suffix) -> usize {
        suffix.size
    }

    fn shortest(&mut self, engine: &mut Engine<'_>, language: Term) -> Result<Suffix> {
        if let Some(&suffix) = self.shortest.get(&language) {
            return Ok(suffix);
        }
        let items = shortest(language, self.forests, engine.rules, engine.budget)?;
        let suffix = items
            .into_iter()
            .rev()
            .fold(Suffix::default(), |rest, item| self.cell(item, 1, rest));
        Ok(*self.shortest.entry(language).or_insert(suffix))
    }

    fn prepend(&mut self, tree: Tree, content: Suffix, rest: Suffix) -> Suffix {
        let item = match tree {
            Tree::Text => Item::Leaf(Leaf::Text),
            Tree::Element { symbol, .. } => Item::Node(Node {
                symbol,
                content: self.forest(content),
                site: None,
            }),
        };
        self.cell(item, 1 + content.size, rest)
    }

    fn need(
        &mut self,
        engine: &mut Engine<'_>,
        retreat: Retreat<'_>,
        position: PositionId,
    ) -> Result<Need> {
        let (good, _) = engine.good_ends_across(retreat, position)?;
        Ok(engine.need_of(
            &good,
            good.len() == retreat.transition.crossings[position].endings.len(),
        ))
    }
}

impl Engine<'_> {
    /// The call with the part of `region` that it can end in as its goal, and whether she wins after all its replies.
    pub fn call_into(&mut self, call: CallMove, region: &[State]) -> Result<(Call, bool)> {
        let CallMove {
            service,
            start,
            depth,
            ..
        } = call;
        let goal: Vec<State> = self
            .exact_ends(service, start, depth)?
            .iter()
            .copied()
            .filter(|end| region.binary_search(end).is_ok())
            .collect();
        let wins = self.forces(service, start, depth, &goal)?;
        Ok((
            Call {
                service,
                start,
                depth,
                goal,
            },
            wins,
        ))
    }

    /// Of `ends`, those of an element's content after which she gets into `region`, and the calls she needs.
    pub fn good_ends(
        &mut self,
        before: State,
        symbol: Symbol,
        ends: &[State],
        region: &[State],
        depth: Depth,
        order: Order,
    ) -> Result<(Vec<State>, Vec<Call>)> {
        let mut good = Vec::new();
        let mut calls = Vec::new();
        for &end in ends {
            let Moves { read, call } = self
                .rules
                .moves_at(Position::new(before, symbol, end, depth));
            if order != Order::Call && region.binary_search(&read).is_ok() {
                good.push(end);
            } else if order != Order::Keep
                && let Some(call) = call
                && call
                    .failed
                    .is_none_or(|failed| region.binary_search(&failed).is_ok())
                && let (call, true) = self.call_into(call, region)?
            {
                good.push(end);
                calls.push(call);
            }
        }
        Ok((good, calls))
    }

    /// The same for one position before a tree of a reply. Each call is decided to the end of its fixed point.
    fn good_ends_across(
        &mut self,
        retreat: Retreat<'_>,
        position: PositionId,
    ) -> Result<(Vec<State>, Vec<Call>)> {
        self.budget.tick()?;
        let (thread, before) = retreat.before.positions[position];
        let winning = retreat
            .winning
            .iter()
            .map(|position| retreat.after.positions[position]);
        let region: Vec<State> = winning
            .filter(|after| after.0 == thread)
            .map(|after| after.1)
            .collect();
        let endings = retreat.transition.crossings[position].endings.iter();
        match retreat.transition.tree {
            Tree::Text => {
                let good = endings.filter(|ending| ending.read.is_in(retreat.winning));
                Ok((good.map(|ending| ending.end).collect(), Vec::new()))
            }
            Tree::Element { symbol, .. } => {
                let ends: Vec<State> = endings.map(|ending| ending.end).collect();
                self.good_ends(before, symbol, &ends, &region, retreat.depth, Order::Free)
            }
        }
    }

    fn need_of(&mut self, good: &[State], is_won: bool) -> Need {
        match good {
            _ if is_won => Need::Won,
            [] => Need::Lost,
            _ => Need::Content(self.set(good)),
        }
    }

    fn question_about(&mut self, call: &Call) -> Question {
        let reply = self.reply(call.service, call.start, call.depth);
        Question {
            language: reply.reply,
            depth: reply.depth,
            threads: vec![(call.start, self.set(&call.goal))],
        }
    }

    /// The one forest of a reply on which she loses the call, where the replies' form gives one.
    pub fn refuting_sample(&mut self, call: &Call) -> Result<Option<Term>> {
        let reply = self.reply(call.service, call.start, call.depth);
        let worst = self.worst_ends(reply)?;
        Ok(worst.and_then(|worst| {
            worst
                .iter()
                .find(|end| call.goal.binary_search(&end.state).is_err())
                .map(|end| end.sample)
        }))
    }

    /// The call with the goal of its choice among the ends, and whether she wins it.
    pub fn call_for(
        &mut self,
        call: CallMove,
        is_good: impl Fn(&Rules, State) -> bool,
    ) -> Result<(Call, bool)> {
        let mut ends = self
            .exact_ends(call.service, call.start, call.depth)?
            .to_vec();
        ends.retain(|&end| is_good(self.rules, end));
        self.call_into(call, &ends)
    }

    /// A short reply on which she loses the call.
    pub fn refute(&mut self, call: &Call, forests: &mut Forests) -> Result<ForestId> {
        let none = || Error::internal("a lost call has no refutation");
        if let Some(sample) = self.refuting_sample(call)? {
            let items = shortest(sample, forests, self.rules, self.budget)?;
            return Ok(forests.intern(items.into()));
        }
        let mut saturation = Saturation::new(Refuting {
            forests,
            cells: IdVec::default(),
            shortest: FxHashMap::default(),
        });
        let question = self.question_about(call);
        saturation.ask(self, question)?;
        while saturation.refutation.is_none() && saturation.advance(self)? {}
        Ok(saturation
            .purpose
            .forest(saturation.refutation.ok_or_else(none)?))
    }

    /// Derives the invariant of a call that she wins, and gives the number of its question. A call that
    /// she wins by its worst ends needs none.
    pub fn justify(&mut self, call: &Call, derivation: &mut Derivation) -> Result<Option<usize>> {
        let reply = self.reply(call.service, call.start, call.depth);
        if self.worst_ends(reply)?.is_some() {
            return Ok(None);
        }
        let question = self.question_about(call);
        let id = derivation.0.ask(self, question)?;
        while derivation.0.advance(self)? {}
        Ok(Some(id.index()))
    }
}
