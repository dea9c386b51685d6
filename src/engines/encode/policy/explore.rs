//! The positions that can occur inside replies, whatever Juliet does. Nothing here knows her goal.

use super::walk::{Call, Content, Edge, Forced, Position, Reader, Walk, WalkId, position};
use crate::base::error::Result;
use crate::base::ids::{Id, OrderedSet, sorted_set};
use crate::engines::encode::arena::Arena;
use crate::game::automata::{State, Tree};
use crate::game::rules::moves::{self, CallMove};
use crate::game::spec::Depth;
use crate::schema::grammar::{ServiceId, Term};

/// The walks at one depth that are not complete yet. Contents can be recursive, so they grow together.
struct Search {
    depth: Depth,
    walks: Vec<WalkId>,
    pending: Vec<(WalkId, usize)>,
}

impl Arena<'_> {
    /// The states in which the reply to a call at `depth` can end, under any policy.
    pub fn walked_ends(
        &mut self,
        service: ServiceId,
        start: State,
        depth: Depth,
    ) -> Result<Vec<State>> {
        let walk = self.reply_walk(service, start, depth)?;
        Ok(sorted_set(self.walks[walk].ends.iter().copied().collect()))
    }

    /// The complete walk through the replies to a call at `depth`.
    pub(super) fn reply_walk(
        &mut self,
        service: ServiceId,
        start: State,
        depth: Depth,
    ) -> Result<WalkId> {
        self.budget.descend()?;
        let mut search = Search {
            depth: depth.inside_reply(),
            walks: Vec::new(),
            pending: Vec::new(),
        };
        let walk = self.walk(
            self.rules.service(service).replies,
            start,
            false,
            &mut search,
        )?;
        while let Some((walk, position)) = search.pending.pop() {
            self.go_on(walk, position, &mut search)?;
        }
        for &walk in &search.walks {
            for steps in &mut self.walks[walk].steps {
                steps.sort();
                steps.dedup();
            }
        }
        self.find_forced(&search.walks)?;
        Ok(walk)
    }

    fn walk(
        &mut self,
        language: Term,
        start: State,
        is_content: bool,
        search: &mut Search,
    ) -> Result<WalkId> {
        let key = (language, start, search.depth, is_content);
        if let Some(&walk) = self.walks.known.get(&key) {
            return Ok(walk);
        }
        self.charge(8)?;
        let fixed = self.fixed_ends(language, start, is_content, search.depth)?;
        let walk = WalkId::new(self.walks.all.len());
        self.walks.known.insert(key, walk);
        let ends: OrderedSet<State> = fixed.iter().flatten().copied().collect();
        self.walks.all.push(Walk {
            positions: OrderedSet::default(),
            steps: Vec::new(),
            exits: Vec::new(),
            forced: Forced::with_ends(ends.len()),
            ends,
            is_content,
            readers: Vec::new(),
        });
        if fixed.is_none() {
            search.walks.push(walk);
            self.reach(walk, (language, start), search);
        }
        Ok(walk)
    }

    /// The ends, if no move of hers can improve on them.
    fn fixed_ends(
        &mut self,
        language: Term,
        start: State,
        is_content: bool,
        depth: Depth,
    ) -> Result<Option<Vec<State>>> {
        if start == State::DEAD {
            return Ok(Some(vec![start]));
        }
        let has_calls = depth.allows_calls() && self.rules.nfa.may_hold_calls(language);
        if is_content
            && let Some(end) = self
                .rules
                .evident_end(start, language, has_calls, self.budget)?
        {
            return Ok(Some(vec![end]));
        }
        if has_calls {
            return Ok(None);
        }
        let ends = self.uncalled_ends(language, start)?.into_iter();
        Ok(Some(
            ends.map(|end| {
                if is_content {
                    self.rules.at_closing_tag(end)
                } else {
                    end
                }
            })
            .collect(),
        ))
    }

    fn reach(&mut self, walk: WalkId, (place, state): Position, search: &mut Search) -> usize {
        let Walk {
            positions,
            steps,
            exits,
            ..
        } = &mut self.walks[walk];
        let (index, is_new) = positions.insert_full(position(place, state));
        if is_new {
            steps.push(Vec::new());
            exits.push(None);
            search.pending.push((walk, index));
        }
        index
    }

    fn add_plain_step(&mut self, walk: WalkId, from: usize, to: Position, search: &mut Search) {
        let read = self.reach(walk, to, search);
        self.walks[walk].steps[from].push(Edge {
            read,
            call: None,
            content: None,
        });
    }

    fn go_on(&mut self, walk: WalkId, from: usize, search: &mut Search) -> Result<()> {
        self.charge(4)?;
        let (place, state) = self.walks[walk].positions[from];
        if place != Term::EMPTY && !self.rules.nfa.may_hold_calls(place) {
            for end in self.uncalled_ends(place, state)? {
                self.add_plain_step(walk, from, (Term::EMPTY, end), search);
            }
            return Ok(());
        }
        if self.rules.nfa.grammar.is_nullable(place) {
            self.exit(walk, from, search)?;
        }
        for &(tree, rest) in &*self.walks.sight.moves(place, self.rules, self.budget)? {
            let Tree::Element { symbol, content } = tree else {
                let after = self.rules.after_text(state);
                self.add_plain_step(walk, from, (rest, after), search);
                continue;
            };
            let inner = self.rules.enter(state, symbol, search.depth);
            let content = self.walk(content, inner, true, search)?;
            let reader = Reader {
                walk,
                position: from,
                symbol,
                rest,
            };
            if !self.walks[content].is_fixed() {
                self.walks[content].readers.push(reader);
            }
            for end in 0..self.walks[content].ends.len() {
                self.leave(reader, content, end, search)?;
            }
        }
        Ok(())
    }

    fn exit(&mut self, walk: WalkId, from: usize, search: &mut Search) -> Result<()> {
        let state = self.walks[walk].positions[from].1;
        let state = if self.walks[walk].is_content {
            self.rules.at_closing_tag(state)
        } else {
            state
        };
        let (end, is_new) = self.walks[walk].ends.insert_full(state);
        self.walks[walk].exits[from] = Some(end);
        if !is_new {
            return Ok(());
        }
        for index in 0..self.walks[walk].readers.len() {
            self.leave(self.walks[walk].readers[index], walk, end, search)?;
        }
        Ok(())
    }

    /// Adds the step for a tree whose content comes to one of its ends.
    fn leave(
        &mut self,
        reader: Reader,
        content: WalkId,
        end: usize,
        search: &mut Search,
    ) -> Result<()> {
        self.charge(1)?;
        let Reader {
            walk,
            position,
            symbol,
            rest,
        } = reader;
        let state = self.walks[walk].positions[position].1;
        let inner = self.walks[content].ends[end];
        let moves = self
            .rules
            .moves_at(moves::Position::new(state, symbol, inner, search.depth));
        let mut step = Edge {
            read: self.reach(walk, (rest, moves.read), search),
            call: None,
            content: (!self.walks[content].is_fixed()).then_some(Content {
                walk: content,
                end,
                symbol,
                rest,
            }),
        };
        if let Some(CallMove {
            service,
            start,
            failed,
            ..
        }) = moves.live_call()
        {
            let reply = self.reply_walk(service, start, search.depth)?;
            self.charge(self.walks[reply].ends.len() / 4)?;
            for index in 0..self.walks[reply].ends.len() {
                self.reach(walk, (rest, self.walks[reply].ends[index]), search);
            }
            step.call = Some(Call {
                service,
                reply,
                rest,
                failed: failed.map(|failed| self.reach(walk, (rest, failed), search)),
            });
        }
        self.walks[walk].steps[position].push(step);
        Ok(())
    }
}
