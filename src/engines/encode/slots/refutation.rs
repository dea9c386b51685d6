//! The document's part of the formula: the states that Juliet can get to against the replies.

use super::rows::{Answer, Called, Caller, Closing, Reached, Response};
use crate::base::error::Result;
use crate::engines::encode::encoded::Role;
use crate::engines::encode::encoder::Encoder;
use crate::engines::tuning::WORK_FOR_OWN_REPLIES;
use crate::game::automata::State;
use crate::game::document::{ForestId, Item, Node};
use crate::game::rules::moves::{CallMove, Position};
use crate::game::spec::Depth;
use crate::logic::formula::{Gather, Level, Wire};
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
        let mut possible = Gather::new();
        for &(state, when) in &**before {
            let inner = self.arena.rules.enter(state, node.symbol, depth);
            let ends =
                self.content_reached(node, (before.len() > 1).then_some(state), inner, depth)?;
            let Closing { reads, calls } = self.closing(state, node.symbol, &ends, when, depth);
            for (read, when) in reads {
                after.add(read, when);
            }
            for (call, when) in calls {
                possible.add(call, when);
            }
        }
        let (Some(site), Some(service)) = (node.site, self.arena.rules.called_by(node.symbol))
        else {
            return Ok(());
        };
        let possible = possible.cases(&mut self.circuit);
        for calls in possible.chunk_by(|(one, _), (other, _)| one.start == other.start) {
            let (first, _) = calls[0];
            let when = self.circuit.or(calls.iter().map(|&(_, when)| when));
            let states = [self.slots.pushed.as_slice(), &[first.start]].concat();
            let may_fail = first.failed.is_some();
            let answer =
                self.respond(Caller::Site(site), service, states, when, may_fail, depth)?;
            for &(call, when) in calls {
                self.follow_answer(call, when, answer, after)?;
            }
        }
        Ok(())
    }

    /// Adds the states that she can get to by a call, under the condition `when`.
    pub fn follow_answer(
        &mut self,
        call: Called,
        when: Wire,
        answer: Answer,
        after: &mut Gather<State>,
    ) -> Result<()> {
        if let Some(failed) = call.failed {
            after.add(failed, self.circuit.and([when, answer.fails]));
        }
        for &(end, occurs) in &*self.reached_after_reply(answer.reply, call.start)? {
            after.add(end, self.circuit.and([when, !answer.fails, occurs]));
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
            let moves = self
                .arena
                .rules
                .moves_at(Position::new(state, symbol, end, depth));
            if moves.read != State::DEAD {
                closing
                    .reads
                    .push((moves.read, self.circuit.and([when, occurs])));
            }
            if let Some(CallMove { start, failed, .. }) = moves.live_call() {
                closing
                    .calls
                    .push((Called { start, failed }, self.circuit.and([when, occurs])));
            }
        }
        closing
    }

    /// The slots for Romeo's reply to a call at `depth`, and his choice to let it fail instead.
    pub fn respond(
        &mut self,
        caller: Caller,
        service: ServiceId,
        mut states: Vec<State>,
        mut when: Wire,
        may_fail: bool,
        depth: Depth,
    ) -> Result<Answer> {
        let mut fails = Wire::FALSE;
        if may_fail {
            fails = self.open_variable(Level::default(), Role::Failure, None);
        }
        let language = self.arena.rules.service(service).replies;
        let reply = if self.work <= WORK_FOR_OWN_REPLIES {
            self.spell_reply(language, depth.inside_reply())?
        } else {
            // A shared reply serves in all states, but whether the call fails is still chosen for each.
            if !self.has_failures() {
                states = Vec::new();
                when = Wire::TRUE;
            }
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
            fails,
        });
        Ok(Answer { reply, fails })
    }

    pub fn live(&mut self, states: Gather<State>) -> Reached {
        states
            .cases(&mut self.circuit)
            .into_iter()
            .filter(|case| case.0 != State::DEAD)
            .collect()
    }
}
