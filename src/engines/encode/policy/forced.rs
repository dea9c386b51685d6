//! Whether a walk leaves Juliet a real choice, which tells when a policy loses nothing.
//!
//! A move is *forced* if it is no worse than the other under every goal. This only labels the formula as
//! exact, and lets calls share variables. Both moves stay open in it.

use fixedbitset::FixedBitSet;

use super::walk::{Call, Choices, Edge, Forced, WalkId};
use crate::base::error::Result;
use crate::base::ids::OrderedSet;
use crate::engines::encode::arena::Arena;
use crate::schema::grammar::Term;

impl Arena<'_> {
    /// The least fixed point for walks that are complete, and whose calls have been treated.
    pub(super) fn find_forced(&mut self, walks: &[WalkId]) -> Result<()> {
        let mut stale: OrderedSet<WalkId> = walks.iter().copied().collect();
        while let Some(walk) = stale.pop() {
            let forced = self.follow_forced(walk)?;
            if forced != self.walks[walk].forced {
                self.walks[walk].forced = forced;
                stale.extend(self.walks[walk].readers.iter().map(|reader| reader.walk));
            }
        }
        Ok(())
    }

    fn follow_forced(&self, id: WalkId) -> Result<Forced> {
        let walk = &self.walks[id];
        let mut forced = Forced {
            choices: Choices::None,
            ends: FixedBitSet::with_capacity(walk.ends.len()),
        };
        let mut is_seen = FixedBitSet::with_capacity(walk.positions.len());
        let mut pending = vec![0];
        while let Some(position) = pending.pop() {
            if is_seen.put(position) {
                continue;
            }
            self.budget.tick()?;
            forced.ends.extend(walk.exits[position]);
            for &Edge {
                read,
                call,
                content,
            } in &walk.steps[position]
            {
                if let Some(content) = content {
                    let inside = &self.walks[content.walk].forced;
                    forced.choices = forced.choices.max(inside.choices);
                    if !inside.ends.contains(content.end) {
                        continue;
                    }
                }
                let Some(call) = call.filter(|&call| !self.is_reading_forced(id, read, call))
                else {
                    pending.push(read);
                    continue;
                };
                let reply = &self.walks[call.reply];
                let ends = || reply.forced.ends.ones().map(|end| reply.ends[end]);
                let mut choices = reply.forced.choices;
                if !ends().all(|end| self.rules.is_no_worse(end, walk.positions[read].1)) {
                    choices = choices.max(Choices::AtTheEnd);
                    pending.push(read);
                }
                if choices == Choices::AtTheEnd && (walk.is_content || call.rest != Term::EMPTY) {
                    choices = Choices::Anywhere;
                }
                forced.choices = forced.choices.max(choices);
                pending.extend(ends().map(|end| walk.after(call, end)));
                pending.extend(call.failed);
            }
        }
        Ok(forced)
    }

    /// Whether Romeo can answer the call with an end that is no better than reading on.
    fn is_reading_forced(&self, walk: WalkId, read: usize, call: Call) -> bool {
        if call.failed == Some(read) {
            return true;
        }
        let read = self.walks[walk].positions[read].1;
        let reply = &self.walks[call.reply];
        reply.forced.choices == Choices::None
            && reply
                .forced
                .ends
                .ones()
                .any(|end| self.rules.is_no_worse(read, reply.ends[end]))
    }
}
