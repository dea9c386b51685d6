//! The states that some play can reach inside a reply, whoever makes the choices.

use std::sync::Arc;

use super::engine::Engine;
use super::play::Play;
use super::reached::Continuation;
use crate::base::error::Result;
use crate::base::ids::{OrderedMap, sorted_set};
use crate::engines::native::reached::PlayId;
use crate::game::automata::{State, Tree};
use crate::game::rules::End;
use crate::game::rules::moves::{CallMove, Move, Position};
use crate::game::spec::Depth;
use crate::schema::grammar::{ServiceId, Term};

impl Engine<'_> {
    /// Plays that cannot hold calls are the same at every depth.
    pub(super) fn play(&mut self, reply: Term, start: State, depth: Depth) -> Play {
        Play {
            reply,
            start,
            depth: self.depth_in(reply, depth),
        }
    }

    pub(super) fn depth_in(&mut self, reply: Term, depth: Depth) -> Depth {
        if self.rules.nfa.may_hold_calls(reply) {
            depth
        } else {
            Depth::NONE
        }
    }

    /// The states in which a play can end, sorted.
    pub(super) fn ends(&mut self, play: Play) -> Result<Arc<[State]>> {
        if let Some(ends) = self.tables.reach.sorted_ends.get(&play) {
            return Ok(ends.clone());
        }
        let index = self.explore(play)?;
        let reach = &mut self.tables.reach;
        Ok(reach
            .sorted_ends
            .entry(play)
            .or_insert(sorted_set(reach.plays[index].ends.clone()).into())
            .clone())
    }

    /// The states in which a reply can end, sorted. Where only the worst matter, there may be just those.
    pub(super) fn reply_ends(&mut self, reply: Play) -> Result<Arc<[State]>> {
        match self.worst_ends(reply)? {
            Some(worst) => Ok(sorted_set(worst.iter().map(|end| end.state).collect()).into()),
            None => self.ends(reply),
        }
    }

    pub(super) fn worst_ends(&mut self, reply: Play) -> Result<Option<Arc<[End]>>> {
        if self.tables.is_exhaustive || reply.depth.allows_calls() {
            return Ok(None);
        }
        self.rules.worst_ends(reply.reply, reply.start, self.budget)
    }

    /// A forest of the content's language that fails, whatever she calls.
    pub(super) fn refuting_content(&mut self, content: Play) -> Result<Option<Term>> {
        if self.tables.is_exhaustive {
            return Ok(None);
        }
        self.rules
            .refuting_content(content.start, content.reply, self.budget)
    }

    /// The states in which an element's content can end.
    pub(super) fn content_ends(&mut self, play: Play) -> Result<Arc<[State]>> {
        match self.evident_ends(play)? {
            Some(ends) => Ok(ends.into()),
            None => self.ends(play),
        }
    }

    /// Each remainder of a language, with the states that can occur there in a play from any of the starts.
    pub fn states_by_place(
        &mut self,
        language: Term,
        starts: &[State],
        depth: Depth,
    ) -> Result<OrderedMap<Term, Vec<State>>> {
        let mut states: OrderedMap<Term, Vec<State>> = OrderedMap::default();
        for &start in starts {
            let play = self.play(language, start, depth);
            for &(rest, state) in self.places(play)? {
                states.entry(rest).or_default().push(state);
            }
        }
        Ok(states)
    }

    /// Each remainder of the reply with each live state that can occur there.
    pub(super) fn places(&mut self, play: Play) -> Result<&[(Term, State)]> {
        let index = self.explore(play)?;
        Ok(&self.tables.reach.plays[index].places)
    }

    /// A content that one model checks is valid or not, so two ends stand for all. If it is valid as it
    /// comes, a call inside gains nothing.
    fn evident_ends(&mut self, content: Play) -> Result<Option<Vec<State>>> {
        let Play {
            reply,
            start,
            depth,
        } = content;
        let may_skip_calls = !self.tables.is_exhaustive
            && self.rules.is_large()
            && self
                .rules
                .models(start)
                .is_some_and(|models| models.len() == 1);
        if (may_skip_calls || !depth.allows_calls())
            && let Some(end) = self
                .rules
                .end_of_included_content(start, reply, self.budget)?
        {
            return Ok(Some(vec![end]));
        }
        Ok(self.refuting_content(content)?.map(|_| {
            [State::DEAD]
                .into_iter()
                .chain(self.rules.completed(start))
                .collect()
        }))
    }

    fn explore(&mut self, play: Play) -> Result<PlayId> {
        let index = self.tables.reach.begin(play);
        loop {
            self.charge(1)?;
            if let Some((play, end)) = self.tables.reach.pending_ends.pop() {
                self.tables.reach.plays[play].ends.push(end);
                for waiting in self.tables.reach.plays[play].waiting.clone() {
                    self.resume(waiting, end)?;
                }
            } else if let Some((play, rest, state)) = self.tables.reach.pending.pop() {
                self.step(play, rest, state)?;
            } else {
                return Ok(index);
            }
        }
    }

    fn step(&mut self, play: PlayId, rest: Term, state: State) -> Result<()> {
        let depth = self.tables.reach.plays[play].depth;
        if self.rules.nfa.grammar.is_nullable(rest) {
            self.tables.reach.end(play, state);
        }
        let moves = self.rules.nfa.moves(rest);
        for next in &*moves {
            self.charge(usize::from(self.rules.is_large()))?;
            let Tree::Element { symbol, content } = next.tree else {
                let after = self.rules.after_text(state);
                self.tables.reach.visit(play, next.rest, after);
                continue;
            };
            let inner = self.rules.enter(state, symbol, depth);
            let content = self.play(content, inner, depth);
            let continuation = Continuation {
                play,
                rest: next.rest,
                element: Some((symbol, state)),
            };
            let known_ends = if inner == State::DEAD {
                Some(vec![inner])
            } else {
                self.evident_ends(content)?
            };
            match known_ends {
                Some(ends) => self.resume_from_each(continuation, ends)?,
                None => self.wait_for(content, continuation)?,
            }
        }
        Ok(())
    }

    fn wait_for(&mut self, nested: Play, continuation: Continuation) -> Result<()> {
        self.charge(1)?;
        let nested = self.tables.reach.begin(nested);
        self.tables.reach.plays[nested].waiting.push(continuation);
        let ends_so_far = self.tables.reach.plays[nested].ends.clone();
        self.resume_from_each(continuation, ends_so_far)
    }

    fn resume_from_each(
        &mut self,
        continuation: Continuation,
        ends: impl IntoIterator<Item = State>,
    ) -> Result<()> {
        for end in ends {
            self.resume(continuation, end)?;
        }
        Ok(())
    }

    fn resume(&mut self, continuation: Continuation, end: State) -> Result<()> {
        let Continuation {
            play,
            rest,
            element,
        } = continuation;
        self.budget.tick()?;
        let Some((symbol, before)) = element else {
            self.tables.reach.visit(play, rest, end);
            return Ok(());
        };
        let depth = self.tables.reach.plays[play].depth;
        let after_reply = Continuation {
            play,
            rest,
            element: None,
        };
        for choice in self
            .rules
            .moves_at(Position::new(before, symbol, end, depth))
        {
            match choice {
                Move::Read(after) | Move::Fail(after) => self.tables.reach.visit(play, rest, after),
                Move::Call(call) => self.resume_after_reply(call, after_reply)?,
            }
        }
        Ok(())
    }

    fn resume_after_reply(&mut self, call: CallMove, continuation: Continuation) -> Result<()> {
        let reply = self.reply(call.service, call.start, call.depth);
        match self.worst_ends(reply)? {
            Some(worst) => self.resume_from_each(continuation, worst.iter().map(|end| end.state)),
            None => self.wait_for(reply, continuation),
        }
    }

    pub(super) fn reply(&mut self, service: ServiceId, start: State, depth: Depth) -> Play {
        self.play(
            self.rules.service(service).replies,
            start,
            depth.inside_reply(),
        )
    }
}
