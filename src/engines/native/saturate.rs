//! All replies of a language at once.
//!
//! Each suffix of a reply has a set of positions from which Juliet wins on it. Going backwards through
//! the language's automaton gives every such set, and only the minimal ones matter: Romeo has fixed
//! the whole suffix before she moves. An element's content is a question of the same kind, asked for
//! each state that can be pushed, and with one content for all of them.
//!
//! **An example.** The replies are `f (a | b)`, where `f` replies `g`. The target is `f a | g b`.
//!
//! | place | positions | winning sets |
//! |---|---|---|
//! | at the end | done | {done} |
//! | before `a \| b` | after `f`, after `g` | {after `f`} for the suffix `a`, and {after `g`} for `b` |
//! | before `f` | the start | {the start}, by reading on and again by calling |
//!
//! No set is empty, so she wins. The two sets in the middle must stay apart: no position wins on both
//! suffixes, but she sees which one Romeo wrote before she decides about `f`.
//!
//! One search serves the verdict and its reasons. A [`Purpose`] says what it keeps on the way.

use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;
use std::sync::Arc;

use super::engine::Engine;
use super::layout::{Layout, Place, Transition};
use super::need::Need;
use super::play::{Play, Question, ThreadId};
use crate::base::error::Result;
use crate::base::ids::{Id, IdSet, IdVec, Interner, id_type, sorted_set};
use crate::engines::native::layout::PlaceId;
use crate::engines::native::play::{PositionId, SetId};
use crate::game::automata::{State, Tree};
use crate::game::spec::Depth;
use crate::schema::grammar::Term;

id_type! {
    /// A [`Question`] of one saturation.
    QuestionId
}

/// A winning set at a place, on its way back across one transition.
#[derive(Clone, Copy)]
pub(super) struct Retreat<'a> {
    pub question: QuestionId,
    pub depth: Depth,
    pub before: &'a Place,
    pub transition: &'a Transition,
    pub after: &'a Place,
    pub winning: &'a IdSet<PositionId>,
}

pub(super) trait Purpose {
    /// What is kept of the suffix that gave a set.
    type Suffix: Copy + Default;
    /// Whether just the answer counts. Then earlier answers are used, and the first empty set ends the search.
    const WANTS_ANSWER_ONLY: bool;

    /// Smaller suffixes go first, and are not dropped for larger ones.
    fn size(_suffix: Self::Suffix) -> usize {
        0
    }

    fn shortest(&mut self, _engine: &mut Engine<'_>, _language: Term) -> Result<Self::Suffix> {
        Ok(Self::Suffix::default())
    }

    fn prepend(&mut self, _tree: Tree, _content: Self::Suffix, rest: Self::Suffix) -> Self::Suffix {
        rest
    }

    fn need(
        &mut self,
        engine: &mut Engine<'_>,
        retreat: Retreat<'_>,
        position: PositionId,
    ) -> Result<Need>;

    /// A winning set is about to be taken back across all transitions into its place.
    fn note_set(&mut self, _question: QuestionId, _place: &Place, _winning: &IdSet<PositionId>) {}

    fn note_content(&mut self, _retreat: Retreat<'_>, _asked: QuestionId) {}
}

struct Deciding;

impl Purpose for Deciding {
    type Suffix = ();
    const WANTS_ANSWER_ONLY: bool = true;

    #[inline]
    fn need(
        &mut self,
        engine: &mut Engine<'_>,
        retreat: Retreat<'_>,
        position: PositionId,
    ) -> Result<Need> {
        engine.need(&retreat.transition.crossings[position], retreat.winning)
    }
}

pub(super) struct Saturation<P: Purpose> {
    pub purpose: P,
    pub questions: Interner<QuestionId, Question>,
    progress: IdVec<QuestionId, Progress<P::Suffix>>,
    /// Sets that were new at their place, by the size of their suffix.
    pending: BTreeMap<usize, VecDeque<Pending<P::Suffix>>>,
    /// A reply with which Romeo wins the first question.
    pub refutation: Option<P::Suffix>,
    entries: usize,
}

type Pending<S> = (QuestionId, PlaceId, IdSet<PositionId>, S);

struct Progress<S> {
    layout: Arc<Layout>,
    /// For each place, the minimal winning sets so far.
    minimal: IdVec<PlaceId, Vec<(IdSet<PositionId>, S)>>,
    /// The sets at the first place that have been passed on, as sets of threads.
    answers: Vec<(IdSet<ThreadId>, S)>,
    waiting: Vec<Rc<Waiting<S>>>,
}

/// A winning set that is complete but for what depends on an element's content.
struct Waiting<S> {
    question: QuestionId,
    place: PlaceId,
    tree: Tree,
    rest: S,
    won: IdSet<PositionId>,
    /// A position, and the thread of the content's question that decides it.
    undecided: Vec<(PositionId, ThreadId)>,
}

impl Engine<'_> {
    pub(super) fn wins_every_reply(&mut self, play: Play, goal: SetId) -> Result<bool> {
        let mut saturation = Saturation::new(Deciding);
        saturation.ask(
            self,
            Question {
                language: play.reply,
                depth: play.depth,
                threads: vec![(play.start, goal)],
            },
        )?;
        while saturation.refutation.is_none() && saturation.advance(self)? {}
        if saturation.refutation.is_some() {
            return Ok(false);
        }
        for (id, question) in saturation.questions.iter().skip(1) {
            let answers = std::mem::take(&mut saturation.progress[id].answers);
            self.charge(1 + answers.len())?;
            let answers = answers.into_iter().map(|(threads, ())| threads).collect();
            self.answers(question.depth)
                .contents
                .insert(question.clone(), answers);
        }
        Ok(true)
    }
}

impl<P: Purpose> Saturation<P> {
    pub fn new(purpose: P) -> Self {
        Saturation {
            purpose,
            questions: Default::default(),
            progress: Default::default(),
            pending: Default::default(),
            refutation: None,
            entries: 0,
        }
    }

    /// Starts on a question unless it is under way.
    pub fn ask(&mut self, engine: &mut Engine<'_>, question: Question) -> Result<QuestionId> {
        if let Some(id) = self.questions.find(&question) {
            return Ok(id);
        }
        let starts = question.threads.iter().map(|thread| thread.0).collect();
        let layout = engine.layout(question.language, question.depth, starts)?;
        let goals: IdVec<ThreadId, Arc<[State]>> = question
            .threads
            .iter()
            .map(|thread| engine.tables.sets[thread.1].clone())
            .collect();
        self.entries += layout.len();
        let minimal = layout.iter().map(|_| Vec::new()).collect();
        self.progress.push(Progress {
            layout: layout.clone(),
            minimal,
            answers: Vec::new(),
            waiting: Vec::new(),
        });
        let id = self.questions.intern(question);
        for (number, place) in layout.iter().filter(|(_, place)| place.is_final) {
            let at_goal = place
                .positions
                .iter()
                .filter(|(_, (thread, state))| goals[*thread].binary_search(state).is_ok());
            let winning = IdSet::of(place.positions.len(), at_goal.map(|(position, _)| position));
            let suffix = self.purpose.shortest(engine, place.rest)?;
            self.add(id, number, winning, suffix);
        }
        Ok(id)
    }

    /// Takes the next pending set one tree further back, and says whether there was one.
    pub fn advance(&mut self, engine: &mut Engine<'_>) -> Result<bool> {
        let Some(mut smallest) = self.pending.first_entry() else {
            return Ok(false);
        };
        let Some((question, place, winning, suffix)) = smallest.get_mut().pop_front() else {
            smallest.remove();
            return Ok(true);
        };
        engine
            .budget
            .check_table(engine.tables.entries + self.entries)?;
        let progress = &self.progress[question];
        if !progress.minimal[place]
            .iter()
            .any(|known| known.0 == winning && P::size(known.1) == P::size(suffix))
        {
            return Ok(true);
        }
        let layout = progress.layout.clone();
        let depth = self.questions[question].depth;
        let after = &layout[place];
        self.purpose.note_set(question, after, &winning);
        if place == PlaceId::FIRST {
            self.answer(question, &winning, suffix);
        }
        for transition in &after.incoming {
            if P::WANTS_ANSWER_ONLY && self.refutation.is_some() {
                break;
            }
            let before = &layout[transition.from];
            self.step_back(
                engine,
                Retreat {
                    question,
                    depth,
                    before,
                    transition,
                    after,
                    winning: &winning,
                },
                suffix,
            )?;
        }
        Ok(true)
    }

    fn step_back(
        &mut self,
        engine: &mut Engine<'_>,
        retreat: Retreat<'_>,
        rest: P::Suffix,
    ) -> Result<()> {
        let Retreat {
            question,
            transition,
            ..
        } = retreat;
        engine.rules.check(engine.budget)?;
        let mut won = IdSet::new(transition.crossings.len());
        let mut needs = Vec::new();
        for (position, crossing) in transition.crossings.iter() {
            match self.purpose.need(engine, retreat, position)? {
                Need::Won => won.insert(position),
                Need::Lost => {}
                Need::Content(goal) => needs.push((position, (crossing.inner, goal))),
            }
        }
        let threads = sorted_set(needs.iter().map(|need| need.1).collect());
        let language = transition.content();
        let content = Question {
            language,
            depth: engine.depth_in(language, retreat.depth),
            threads,
        };
        if let Some(losing) = Self::content_that_loses_all(engine, &content)? {
            let losing = self.purpose.shortest(engine, losing)?;
            let suffix = self.purpose.prepend(transition.tree, losing, rest);
            self.add(question, transition.from, won, suffix);
            return Ok(());
        }
        let thread_of = |need| ThreadId::new(content.threads.partition_point(|other| other < need));
        let undecided = needs
            .iter()
            .map(|(position, need)| (*position, thread_of(need)))
            .collect();
        let waiting = Rc::new(Waiting {
            question,
            place: transition.from,
            tree: transition.tree,
            rest,
            won,
            undecided,
        });
        let answers = match engine.answers(content.depth).contents.get(&content) {
            Some(known) if P::WANTS_ANSWER_ONLY => known
                .iter()
                .map(|threads| (threads.clone(), rest))
                .collect(),
            _ => {
                let asked = self.ask(engine, content)?;
                self.purpose.note_content(retreat, asked);
                self.entries += 1 + needs.len() / 4;
                self.progress[asked].waiting.push(waiting.clone());
                self.progress[asked].answers.clone()
            }
        };
        for (threads, content) in answers.iter() {
            self.complete(&waiting, threads, *content);
        }
        Ok(())
    }

    /// Forests of the content on which she loses every thread, if that is plain without a search.
    fn content_that_loses_all(engine: &mut Engine<'_>, content: &Question) -> Result<Option<Term>> {
        match *content.threads {
            [] => Ok(Some(content.language)),
            // Without calls in the content, some forest ends outside a lone goal. Which one is not known.
            [_] if P::WANTS_ANSWER_ONLY && !content.depth.allows_calls() => {
                Ok(Some(content.language))
            }
            [(start, goal)] if engine.tables.sets[goal][0] != State::DEAD => engine
                .refuting_content(Play {
                    reply: content.language,
                    start,
                    depth: content.depth,
                }),
            _ => Ok(None),
        }
    }

    fn add(
        &mut self,
        question: QuestionId,
        place: PlaceId,
        winning: IdSet<PositionId>,
        suffix: P::Suffix,
    ) {
        // Some prefix leads to every place, so an empty set anywhere is a reply that she loses.
        if P::WANTS_ANSWER_ONLY && winning.is_empty() && question.index() == 0 {
            self.refutation = Some(suffix);
        }
        if Self::keep_if_minimal(
            &mut self.progress[question].minimal[place],
            &winning,
            suffix,
        ) {
            self.entries += 1 + winning.capacity() / 256;
            self.pending
                .entry(P::size(suffix))
                .or_default()
                .push_back((question, place, winning, suffix));
        }
    }

    /// Passes a winning set at a question's first place on to those who wait for it.
    fn answer(&mut self, question: QuestionId, winning: &IdSet<PositionId>, suffix: P::Suffix) {
        let threads = &self.questions[question].threads;
        let progress = &mut self.progress[question];
        let positions = winning
            .iter()
            .map(|position| progress.layout[PlaceId::FIRST].positions[position]);
        let at_start = positions.filter(|&(thread, state)| threads[thread.index()].0 == state);
        let answer = IdSet::of(threads.len(), at_start.map(|(thread, _)| thread));
        if !Self::keep_if_minimal(&mut progress.answers, &answer, suffix) {
            return;
        }
        if question.index() == 0 && answer.is_empty() {
            self.refutation.get_or_insert(suffix);
        }
        for waiting in progress.waiting.clone() {
            self.complete(&waiting, &answer, suffix);
        }
    }

    fn complete(
        &mut self,
        waiting: &Waiting<P::Suffix>,
        answer: &IdSet<ThreadId>,
        content: P::Suffix,
    ) {
        let mut winning = waiting.won.clone();
        for &(position, thread) in &waiting.undecided {
            if answer.contains(thread) {
                winning.insert(position);
            }
        }
        let suffix = self.purpose.prepend(waiting.tree, content, waiting.rest);
        self.add(waiting.question, waiting.place, winning, suffix);
    }

    /// Adds a set to an antichain, unless Romeo has a subset of it by a suffix that is no larger.
    fn keep_if_minimal<I: Id>(
        known: &mut Vec<(IdSet<I>, P::Suffix)>,
        set: &IdSet<I>,
        suffix: P::Suffix,
    ) -> bool {
        let size = P::size(suffix);
        if known
            .iter()
            .any(|known| P::size(known.1) <= size && known.0.is_subset(set))
        {
            return false;
        }
        known.retain(|known| P::size(known.1) < size || !set.is_subset(&known.0));
        known.push((set.clone(), suffix));
        true
    }
}

#[cfg(test)]
mod tests {
    use crate::{Document, Engine, Game, Options, Verdict};

    #[test]
    fn she_sees_the_whole_reply_before_she_moves_in_it() {
        let verdict = |word: &str| {
            let services =
                "services = { f.returns = 'g', r.returns = 'f (a | b)', late.returns = 'a | b' }";
            let mut game = Game::from_toml(
                &format!("word = '{word}'\ntarget = 'f a | g b'\n{services}"),
                ".",
            )
            .unwrap();
            game.solve(
                Document::own(),
                &Options {
                    engine: Engine::Native,
                    ..Options::default()
                },
            )
            .unwrap()
            .verdict
        };
        assert_eq!(
            [verdict("r"), verdict("f late")],
            [Verdict::Safe, Verdict::Unsafe]
        );
    }
}
