//! The states that Juliet can get to in a reply, as gates over its slots.

use super::rows::{Caller, Closing, Reached, ReplyId, Span};
use crate::base::error::Result;
use crate::base::ids::Id;
use crate::engines::encode::encoder::Encoder;
use crate::game::automata::{State, Tree};
use crate::logic::formula::{Gather, Wire};

impl Encoder<'_> {
    pub(super) fn reached_after_reply(&mut self, reply: ReplyId, start: State) -> Result<Reached> {
        if let Some(ends) = self.slots.spans.whole.get(&(reply, start)) {
            return Ok(ends.clone());
        }
        let mut ends = Gather::new();
        for (length, has_length) in self.slots.replies[reply.index()].lengths.clone() {
            for &(end, occurs) in &*self.reached_after_span(reply, (0, length), start, false)? {
                ends.add(end, self.circuit.and([has_length, occurs]));
            }
        }
        let ends = self.live(ends);
        Ok(self
            .slots
            .spans
            .whole
            .entry((reply, start))
            .or_insert(ends)
            .clone())
    }

    /// Given that the span is a forest.
    fn reached_after_span(
        &mut self,
        reply: ReplyId,
        span: Span,
        start: State,
        is_content: bool,
    ) -> Result<Reached> {
        let key = (reply, span, start, is_content);
        if let Some(ends) = self.slots.spans.forests.get(&key) {
            return Ok(ends.clone());
        }
        self.arena.budget.descend()?;
        let mut ends = Gather::new();
        let (first, end) = span;
        if first == end {
            ends.add(
                if is_content {
                    self.arena.rules.at_closing_tag(start)
                } else {
                    start
                },
                Wire::TRUE,
            );
        }
        if start != State::DEAD {
            for middle in first + 1..=end {
                self.work += 1;
                let spelling = &self.slots.replies[reply.index()];
                let can_follow = middle == end || spelling.forests.contains(&(middle, end));
                if !can_follow || !spelling.slots[first].ends.contains_key(&middle) {
                    continue;
                }
                for &(between, after_tree) in
                    &*self.reached_after_tree(reply, (first, middle), start)?
                {
                    for &(state, after_rest) in
                        &*self.reached_after_span(reply, (middle, end), between, is_content)?
                    {
                        self.work += 1;
                        ends.add(state, self.circuit.and([after_tree, after_rest]));
                    }
                }
            }
        }
        let ends = self.live(ends);
        Ok(self.slots.spans.forests.entry(key).or_insert(ends).clone())
    }

    /// No condition holds unless the span is a subtree.
    fn reached_after_tree(
        &mut self,
        reply: ReplyId,
        span @ (root, end): Span,
        state: State,
    ) -> Result<Reached> {
        if let Some(ends) = self.slots.spans.trees.get(&(reply, span, state)) {
            return Ok(ends.clone());
        }
        let mut after = Gather::new();
        let depth = self.slots.replies[reply.index()].depth;
        let slot = &self.slots.replies[reply.index()].slots[root];
        let is_subtree = slot.ends[&end].holds;
        let trees = slot.ends[&end].trees.iter();
        for (tree, has_label) in trees
            .map(|tree| (*tree, slot.labels[tree].holds))
            .collect::<Vec<_>>()
        {
            self.work += 1;
            self.check()?;
            let Tree::Element { symbol, content } = tree else {
                after.add(self.arena.rules.after_text(state), has_label);
                continue;
            };
            let inner = self.arena.rules.enter(state, symbol, depth);
            let service = self.arena.rules.called_by(symbol);
            // The dead state is left out, unless it has a tally.
            let is_plain = self.arena.rules.states.plain(state) == state;
            if inner == State::DEAD && service.is_none() && is_plain {
                continue;
            }
            // A solver would take long to find out for itself that a type fits its own copy.
            let ends =
                match self
                    .arena
                    .rules
                    .end_of_included_content(inner, content, self.arena.budget)?
                {
                    Some(best) => [(best, Wire::TRUE)].into(),
                    None => self.reached_after_span(reply, (root + 1, end), inner, true)?,
                };
            let Closing { reads, calls } = self.closing(state, symbol, &ends, has_label, depth);
            for (read, when) in reads {
                after.add(read, when);
            }
            for (service, (call, when)) in service
                .into_iter()
                .flat_map(|of| calls.iter().map(move |&call| (of, call)))
            {
                let caller = Caller::Slot(reply, root);
                let key = (caller, service, call.start);
                let may_fail = call.failed.is_some();
                let answer = match self.slots.spans.responses.get(&key) {
                    Some(&known) => known,
                    None => self.respond(
                        caller,
                        service,
                        vec![call.start],
                        Wire::TRUE,
                        may_fail,
                        depth,
                    )?,
                };
                self.slots.spans.responses.insert(key, answer);
                self.follow_answer(call, when, answer, &mut after)?;
            }
        }
        let after = self.live(after);
        let after = after
            .iter()
            .map(|&(state, when)| (state, self.circuit.and([is_subtree, when])))
            .collect();
        Ok(self
            .slots
            .spans
            .trees
            .entry((reply, span, state))
            .or_insert(after)
            .clone())
    }
}
