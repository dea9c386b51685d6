//! Builds crossings and layouts, and says what Juliet needs of a tree's content to get across it.

use std::sync::Arc;

use super::crossing::{Arrival, Crossing, Ending};
use super::engine::Engine;
use super::layout::{Layout, Place, Transition};
use super::play::{Play, ThreadId};
use crate::base::error::Result;
use crate::base::ids::{Id, IdSet, IdVec, OrderedMap};
use crate::engines::native::crossing::CallId;
use crate::engines::native::layout::PlaceId;
use crate::engines::native::play::{EndId, PositionId, SetId};
use crate::game::automata::{State, Tree};
use crate::game::document::Order;
use crate::game::rules::moves::{Moves, Position};
use crate::game::spec::Depth;
use crate::schema::grammar::{Symbol, Term};

pub(super) enum Need {
    Won,
    Lost,
    /// She wins if she can make the content end in one of these states.
    Content(SetId),
}

impl Engine<'_> {
    /// Across an element whose content starts in `inner` and can end in `ends`.
    pub(super) fn crossing(
        &mut self,
        before: State,
        symbol: Symbol,
        inner: State,
        ends: &[State],
        depth: Depth,
        order: Order,
    ) -> Result<Crossing> {
        let mut crossing = Crossing {
            inner,
            endings: Vec::with_capacity(ends.len()),
            calls: IdVec::default(),
        };
        for &end in ends {
            let Moves {
                read,
                call: allowed,
            } = self
                .rules
                .moves_at(Position::new(before, symbol, end, depth));
            let after = if order == Order::Call {
                State::DEAD
            } else {
                read
            };
            let mut call = None;
            let mut failed = None;
            if order != Order::Keep
                && let Some(allowed) = allowed
            {
                failed = allowed.failed.map(Arrival::at);
                let reply = self.reply(allowed.service, allowed.start, depth);
                call = crossing
                    .calls
                    .iter()
                    .find(|(_, known)| known.0 == reply)
                    .map(|(id, _)| id);
                if call.is_none() {
                    let arrivals = self
                        .reply_ends(reply)?
                        .iter()
                        .copied()
                        .map(Arrival::at)
                        .collect();
                    call = Some(crossing.calls.push((reply, arrivals)));
                }
            }
            crossing.endings.push(Ending {
                end,
                read: Arrival::at(after),
                call,
                failed,
            });
        }
        let arrivals = crossing.arrivals().count();
        self.charge(1 + arrivals / 4)?;
        Ok(crossing)
    }

    pub(super) fn layout(
        &mut self,
        reply: Term,
        depth: Depth,
        starts: Vec<State>,
    ) -> Result<Arc<Layout>> {
        let key = (reply, depth, starts);
        if let Some(layout) = self.tables.layouts.get(&key) {
            return Ok(layout.clone());
        }
        let mut positions: OrderedMap<Term, Vec<(ThreadId, State)>> =
            OrderedMap::from_iter([(reply, Vec::new())]);
        let (_, _, starts) = &key;
        for (thread, &start) in starts.iter().enumerate() {
            for &(rest, state) in self.places(Play {
                reply,
                start,
                depth,
            })? {
                positions
                    .entry(rest)
                    .or_default()
                    .push((ThreadId::new(thread), state));
            }
        }
        for positions in positions.values_mut() {
            positions.sort();
        }
        let mut transitions = Vec::new();
        for (from, term) in positions.keys().copied().enumerate().collect::<Vec<_>>() {
            for next in &*self.rules.nfa.moves(term) {
                let entry = positions.entry(next.rest);
                let to = entry.index();
                entry.or_default();
                let crossings =
                    self.crossings(next.tree, depth, &positions[from], &positions[to])?;
                transitions.push((
                    PlaceId::new(to),
                    Transition {
                        from: PlaceId::new(from),
                        tree: next.tree,
                        crossings,
                    },
                ));
            }
        }
        let grammar = &self.rules.nfa.grammar;
        // Where every state is dead, the rest of the reply makes no difference.
        let place = |(rest, positions): (Term, Vec<_>)| Place {
            rest,
            is_final: grammar.is_nullable(rest) || positions.is_empty(),
            positions: positions.into_iter().collect(),
            incoming: Vec::new(),
        };
        let mut layout: Layout = positions.into_iter().map(place).collect();
        for (to, transition) in transitions {
            layout[to].incoming.push(transition);
        }
        Ok(self
            .tables
            .layouts
            .entry(key)
            .or_insert(layout.into())
            .clone())
    }

    fn crossings(
        &mut self,
        tree: Tree,
        depth: Depth,
        before: &[(ThreadId, State)],
        after: &[(ThreadId, State)],
    ) -> Result<IdVec<PositionId, Crossing>> {
        let mut crossings = IdVec::default();
        for &(thread, state) in before {
            let mut crossing = match tree {
                Tree::Text => Crossing::forced(self.rules.after_text(state)),
                Tree::Element { symbol, content } => {
                    let inner = self.rules.enter(state, symbol, depth);
                    let content = self.play(content, inner, depth);
                    let ends = self.content_ends(content)?;
                    self.crossing(state, symbol, inner, &ends, depth, Order::Free)?
                }
            };
            for arrival in crossing.arrivals() {
                arrival.position = after
                    .binary_search(&(thread, arrival.state))
                    .ok()
                    .map(PositionId::new);
            }
            crossings.push(crossing);
        }
        Ok(crossings)
    }

    /// What Juliet needs in order to arrive in `goal`.
    pub(super) fn need(&mut self, crossing: &Crossing, goal: &IdSet<PositionId>) -> Result<Need> {
        let mut last_call: Option<(CallId, bool)> = None;
        let mut winning = Vec::new();
        for ending in &crossing.endings {
            let wins = match (ending.call, last_call) {
                _ if ending.read.is_in(goal) => true,
                _ if ending
                    .failed
                    .as_ref()
                    .is_some_and(|failed| !failed.is_in(goal)) =>
                {
                    false
                }
                (None, _) => false,
                (Some(call), Some((last, wins))) if call == last => wins,
                (Some(call), _) => {
                    let (reply, arrivals) = &crossing.calls[call];
                    let wins = self.wins_call_into(*reply, arrivals, goal)?;
                    last_call = Some((call, wins));
                    wins
                }
            };
            if crossing.endings.len() == 1 {
                return Ok(if wins { Need::Won } else { Need::Lost });
            }
            // She gets an end that is no worse than the dead one by calling nothing in the content.
            if wins && ending.end == State::DEAD {
                return Ok(Need::Won);
            }
            if wins {
                winning.push(ending.end);
            }
        }
        Ok(match winning.len() {
            0 => Need::Lost,
            count if count == crossing.endings.len() => Need::Won,
            _ => Need::Content(self.set(&winning)),
        })
    }

    fn wins_call_into(
        &mut self,
        reply: Play,
        arrivals: &IdVec<EndId, Arrival>,
        goal: &IdSet<PositionId>,
    ) -> Result<bool> {
        // If every play ends well, she need not call anything inside. If she cannot, every play must.
        if arrivals.values().iter().all(|arrival| arrival.is_in(goal)) {
            return Ok(true);
        }
        if !reply.depth.allows_calls() {
            return Ok(false);
        }
        let good = arrivals
            .iter()
            .filter(|(_, arrival)| arrival.is_in(goal))
            .map(|(end, _)| end);
        self.wins_call(reply, IdSet::of(arrivals.len(), good))
    }
}
