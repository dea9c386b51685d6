//! The document's part of the formula: the states that Juliet can get to against the replies.

use super::rows::{Caller, Closing, Reached, ReplyId, Response};
use crate::base::error::Result;
use crate::engines::encode::encoder::Encoder;
use crate::engines::tuning::WORK_FOR_OWN_REPLIES;
use crate::game::automata::State;
use crate::game::document::{ForestId, Item, Node};
use crate::game::rules::moves::{Move, Position};
use crate::game::spec::Depth;
use crate::logic::formula::{Gather, Wire};
use crate::schema::grammar::{ServiceId, Symbol};

impl Encoder<'_> {
    /// Whether Romeo has replies of at most `nodes` nodes against which no moves of hers win.
    pub fn refutation(&mut self, nodes: u32, depth: Depth) -> Result<Wire> {
        self.slots.nodes = nodes as usize;
        self.arena.has_impossible_states = true;
        let start = self.arena.rules.start();
        let ends = self.reached_after(self.arena.document.root, start, depth)?;
        let wins = ends
            .iter()
            .filter(|end| self.arena.rules.accepts(end.0))
            .map(|end| !end.1);
        Ok(self.circuit.and(self.checks.iter().copied().chain(wins)))
    }

    fn reached_after(&mut self, forest: ForestId, start: State, depth: Depth) -> Result<Reached> {
        self.arena.budget.descend()?;
        let mut reached: Reached = if start == State::DEAD {
            [].into()
        } else {
            [(start, Wire::TRUE)].into()
        };
        for &item in &*self.arena.forests[forest].clone() {
            self.work += reached.len();
            self.check()?;
            let mut after = Gather::new();
            match item {
                Item::Node(node) => self.pass_node(node, &reached, depth, &mut after)?,
                Item::Leaf(leaf) => {
                    for &(state, when) in reached.iter() {
                        after.add(self.arena.rules.after_leaf(state, leaf), when);
                    }
                }
                Item::Run(run) => {
                    for &(state, when) in &*reached {
                        after.add(self.arena.after_run(state, run)?, when);
                    }
                }
            }
            reached = self.live(after);
            if matches!(item, Item::Node(node) if self.arena.rules.called_by(node.symbol).is_some())
            {
                reached = reached
                    .iter()
                    .map(|&(state, when)| (state, self.circuit.named_or([when])))
                    .collect();
            }
        }
        Ok(reached)
    }

    fn pass_node(
        &mut self,
        node: Node,
        before: &Reached,
        depth: Depth,
        after: &mut Gather<State>,
    ) -> Result<()> {
        let mut starts = Gather::new();
        for &(state, when) in &**before {
            let inner = self.arena.rules.enter(state, node.symbol, depth);
            let ends =
                self.content_reached(node, (before.len() > 1).then_some(state), inner, depth)?;
            let Closing { reads, calls } = self.closing(state, node.symbol, &ends, when, depth);
            for (read, when) in reads {
                after.add(read, when);
            }
            for (start, when) in calls {
                starts.add(start, when);
            }
        }
        let (Some(site), Some(service)) = (node.site, self.arena.rules.called_by(node.symbol))
        else {
            return Ok(());
        };
        for (start, when) in starts.cases(&mut self.circuit) {
            let states = [self.slots.pushed.as_slice(), &[start]].concat();
            let reply = self.respond(Caller::Site(site), service, states, when, depth)?;
            for &(end, occurs) in &*self.reached_after_reply(reply, start)? {
                after.add(end, self.circuit.and([when, occurs]));
            }
        }
        Ok(())
    }

    /// His best replies inside can depend on the `pushed` state, so each has a pass of its own at first.
    fn content_reached(
        &mut self,
        node: Node,
        pushed: Option<State>,
        inner: State,
        depth: Depth,
    ) -> Result<Reached> {
        let is_shared = node.site.is_none() || self.work > WORK_FOR_OWN_REPLIES;
        if is_shared && let Some(ends) = self.slots.contents.get(&(node, inner)) {
            return Ok(ends.clone());
        }
        let outside = self.slots.pushed.len();
        self.slots.pushed.extend(pushed);
        let ends = self.reached_after(node.content, inner, depth)?;
        self.slots.pushed.truncate(outside);
        if is_shared {
            self.slots.contents.insert((node, inner), ends.clone());
        }
        Ok(ends)
    }

    /// Her options at a node that she gets to in `state`, under the condition `when`.
    pub fn closing(
        &mut self,
        state: State,
        symbol: Symbol,
        ends: &Reached,
        when: Wire,
        depth: Depth,
    ) -> Closing {
        let mut closing = Closing {
            reads: Vec::new(),
            calls: Vec::new(),
        };
        // However the content ends, she may drop a node that vanishes, or make a call that does not mind its parameters.
        for &(end, occurs) in ends.iter().chain(&[(State::DEAD, Wire::TRUE)]) {
            for choice in self
                .arena
                .rules
                .moves_at(Position::new(state, symbol, end, depth))
            {
                let (next, options) = match choice {
                    Move::Read(read) => (read, &mut closing.reads),
                    Move::Call(call) => (call.start, &mut closing.calls),
                };
                if next != State::DEAD {
                    options.push((next, self.circuit.and([when, occurs])));
                }
            }
        }
        closing
    }

    /// The slots for Romeo's reply to a call at `depth`.
    pub fn respond(
        &mut self,
        caller: Caller,
        service: ServiceId,
        mut states: Vec<State>,
        mut when: Wire,
        depth: Depth,
    ) -> Result<ReplyId> {
        let language = self.arena.rules.service(service).replies;
        let reply = if self.work <= WORK_FOR_OWN_REPLIES {
            self.spell_reply(language, depth.inside_reply())?
        } else {
            states = Vec::new();
            when = Wire::TRUE;
            match self.slots.shared.get(&(language, depth)) {
                Some(&reply) => reply,
                None => {
                    let reply = self.spell_reply(language, depth.inside_reply())?;
                    *self.slots.shared.entry((language, depth)).or_insert(reply)
                }
            }
        };
        self.slots.responses.push(Response {
            caller,
            service,
            states,
            when,
            reply,
        });
        Ok(reply)
    }

    pub fn live(&mut self, states: Gather<State>) -> Reached {
        states
            .cases(&mut self.circuit)
            .into_iter()
            .filter(|case| case.0 != State::DEAD)
            .collect()
    }
}
