//! What can happen to one state across one tree, and what Juliet needs of the tree's content.

use fixedbitset::FixedBitSet;

use super::reach::Play;
use super::{Engine, SetId};
use crate::automata::State;
use crate::error::Result;
use crate::grammar::Symbol;
use crate::spec::Depth;

pub(super) struct Crossing {
    /// The state in which the content starts.
    pub inner: State,
    endings: Vec<Ending>,
    /// Each possible call, with the states that it can end in.
    calls: Vec<(Play, Vec<Arrival>)>,
}

/// One way for the content to end.
struct Ending {
    end: State,
    read: Arrival,
    /// An index into `calls`.
    call: Option<u32>,
}

/// A state after the tree, with its bit in the goal. The dead state has none.
pub(super) struct Arrival {
    pub state: State,
    pub bit: Option<u32>,
}

impl Arrival {
    fn at(state: State) -> Arrival {
        Arrival { state, bit: None }
    }

    #[inline]
    fn is_in(&self, goal: &FixedBitSet) -> bool {
        self.bit.is_some_and(|bit| goal.contains(bit as usize))
    }
}

pub(super) enum Need {
    Won,
    Lost,
    /// She wins if she can make the content end in one of these states.
    Content(SetId),
}

impl Crossing {
    /// Across text or a collapsed stretch, where nobody has a choice.
    pub fn forced(after: State) -> Crossing {
        Crossing {
            inner: State::DEAD,
            endings: vec![Ending { end: State::DEAD, read: Arrival::at(after), call: None }],
            calls: Vec::new(),
        }
    }

    pub fn arrivals(&mut self) -> impl Iterator<Item = &mut Arrival> {
        self.endings
            .iter_mut()
            .map(|ending| &mut ending.read)
            .chain(self.calls.iter_mut().flat_map(|call| &mut call.1))
    }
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
    ) -> Result<Crossing> {
        let mut crossing = Crossing { inner, endings: Vec::with_capacity(ends.len()), calls: Vec::new() };
        for &end in ends {
            let after = self.rules.close(before, symbol, end);
            let mut call = None;
            if let Some(reply) = self.reply_to(before, symbol, end, depth) {
                let index =
                    crossing.calls.iter().position(|known| known.0 == reply).unwrap_or(crossing.calls.len());
                if index == crossing.calls.len() {
                    crossing
                        .calls
                        .push((reply, self.reply_ends(reply)?.iter().copied().map(Arrival::at).collect()));
                }
                call = Some(index as u32);
            }
            crossing.endings.push(Ending { end, read: Arrival::at(after), call });
        }
        let arrivals = crossing.arrivals().count();
        self.charge(1 + arrivals / 4)?;
        Ok(crossing)
    }

    /// What Juliet needs in order to arrive in `goal`.
    pub(super) fn need(&mut self, crossing: &Crossing, goal: &FixedBitSet) -> Result<Need> {
        let mut last_call: Option<(u32, bool)> = None;
        let mut winning = Vec::new();
        for ending in &crossing.endings {
            let wins = match (ending.call, last_call) {
                _ if ending.read.is_in(goal) => true,
                (None, _) => false,
                (Some(call), Some((last, wins))) if call == last => wins,
                (Some(call), _) => {
                    let (reply, arrivals) = &crossing.calls[call as usize];
                    last_call.insert((call, self.wins_call_into(*reply, arrivals, goal)?)).1
                }
            };
            match wins {
                _ if crossing.endings.len() == 1 => return Ok(if wins { Need::Won } else { Need::Lost }),
                true => winning.push(ending.end),
                false => {}
            }
        }
        Ok(match winning.len() {
            0 => Need::Lost,
            count if count == crossing.endings.len() => Need::Won,
            _ => Need::Content(self.set(&winning)),
        })
    }

    fn wins_call_into(&mut self, reply: Play, arrivals: &[Arrival], goal: &FixedBitSet) -> Result<bool> {
        // If every play ends well, she need not call anything inside. If she cannot, every play must.
        if arrivals.iter().all(|arrival| arrival.is_in(goal)) {
            return Ok(true);
        }
        if !reply.depth.allows_calls() {
            return Ok(false);
        }
        let mut good = FixedBitSet::with_capacity(arrivals.len());
        good.extend(
            arrivals.iter().enumerate().filter(|(_, arrival)| arrival.is_in(goal)).map(|(index, _)| index),
        );
        self.wins_call(reply, good)
    }
}
