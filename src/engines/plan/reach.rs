//! Says in gates which states can be reached under a plan. The plan is safe if no state that fails can be.
//!
//! A plan has one variable for each call node, whatever the state there. Romeo needs no variable, since every end of a
//! reply is reached at once. So the formula has no quantifier.
//!
//! **An example.** The document is `f g`, the target is `a | b`, `f` returns `a | ()`, `g` returns `b`, and both vanish
//! unless they are called. After `f`, the state "one tree" is reached under call(f), and "no tree" always. After `g`, the
//! dead state is reached under call(f) ∧ call(g), and "no tree" under ¬call(g). So the one safe plan calls just `g`.
//!
//! **Claim: the output can be made true exactly under the safe plans that make no idle call.** Replies are independent of
//! each other, so a state is reached exactly when some play ends in it. Where Juliet has moves inside a reply, further
//! variables pick a set of its effect for each state. A content that several models check is then copied for each state
//! around it, so her picks can depend on all that matters.

use super::workbench::{Effect, Planner, Reached};
use crate::base::error::Result;
use crate::engines::native::Engine;
use crate::game::automata::State;
use crate::game::document::{ForestId, Item, Node};
use crate::game::rules::moves::{Moves, Position};
use crate::logic::formula::{Circuit, Gather, Level, Wire};
use crate::schema::grammar::{ServiceId, Term};

impl Planner<'_> {
    /// Whether the finished document fits every target, whatever the replies are.
    pub(super) fn is_safe(&mut self) -> Result<Wire> {
        let root = self.document.root;
        if self.has_moves {
            let start = self.rules.start();
            let ends = self.walk(&self.document.forests[root], start)?;
            let failing = ends.iter().filter(|(state, _)| !self.rules.accepts(*state));
            return Ok(!self.circuit.or(failing.map(|&(_, is_reached)| is_reached)));
        }
        let targets = self.rules.target.languages.clone();
        let fits: Vec<Wire> = targets
            .into_iter()
            .map(|target| self.is_valid(root, target))
            .collect::<Result<_>>()?;
        Ok(self.circuit.and(fits))
    }

    fn is_valid(&mut self, forest: ForestId, model: Term) -> Result<Wire> {
        if let Some(&known) = self.validity.get(&(forest, model)) {
            return Ok(known);
        }
        let forests = &self.document.forests;
        let items = &forests[forest];
        let (fixed, open) =
            items.split_at(items.iter().take_while(|item| !has_calls(item)).count());
        let start = self.rules.states.start([model]);
        let state = self.rules.after_items(start, fixed, forests, self.budget)?;
        let is_valid = match self.is_valid_record(open, state)? {
            Some(is_valid) => is_valid,
            None => {
                let ends = self.walk(open, state)?;
                self.all_accept(&ends)
            }
        };
        self.validity.insert((forest, model), is_valid);
        Ok(is_valid)
    }

    /// Whether the one model that is being read accepts in every state that is reached.
    pub(super) fn all_accept(&mut self, ends: &Reached) -> Wire {
        let rules = &*self.rules;
        let failing = ends
            .iter()
            .filter(|(state, _)| !rules.states.accepts(&rules.nfa, *state));
        !self.circuit.or(failing.map(|&(_, is_reached)| is_reached))
    }

    fn walk(&mut self, items: &[Item], start: State) -> Result<Reached> {
        self.budget.descend()?;
        let mut reached = vec![(start, Wire::TRUE)];
        // The dead state stays dead, so its ways are gathered in one gate at the end.
        let mut deaths = Vec::new();
        for &item in items {
            let mut after = Gather::new();
            for (state, is_reached) in reached {
                self.check()?;
                match item {
                    _ if state == State::DEAD => deaths.push(is_reached),
                    Item::Node(node) if node.site.is_some() => {
                        self.cross(node, state, is_reached, &mut after)?
                    }
                    _ => after.add(
                        self.rules.after_items(
                            state,
                            &[item],
                            &self.document.forests,
                            self.budget,
                        )?,
                        is_reached,
                    ),
                }
            }
            reached = after.cases(&mut self.circuit);
        }
        reached.push((State::DEAD, self.circuit.or(deaths)));
        Ok(reached)
    }

    fn cross(
        &mut self,
        node: Node,
        before: State,
        is_reached: Wire,
        after: &mut Gather<State>,
    ) -> Result<()> {
        let is_called = self.is_called(node);
        let inner = self.rules.enter(before, node.symbol, self.depth);
        for (end, ends_there) in self.ends_of_content(node.content, inner)? {
            let Moves { read, call } =
                self.rules
                    .moves_at(Position::new(before, node.symbol, end, self.depth));
            after.add(read, self.circuit.and([is_reached, ends_there, !is_called]));
            let calls = self.circuit.and([is_reached, ends_there, is_called]);
            if calls == Wire::FALSE {
                continue;
            }
            if let Some(failed) = call.and_then(|call| call.failed) {
                after.add(failed, calls);
            }
            let effect = match call {
                Some(call) => self.effect(call.service, call.start)?,
                None => [vec![State::DEAD]].into(),
            };
            let bits: Vec<Wire> = (0..Circuit::bits_for(effect.len()))
                .map(|_| self.circuit.input(Level::default()))
                .collect();
            for (ends, is_picked) in effect
                .iter()
                .zip(self.circuit.alternatives(&bits, effect.len()))
            {
                let leads_there = self.circuit.and([calls, is_picked]);
                for &state in ends {
                    after.add(state, leads_there);
                }
            }
        }
        Ok(())
    }

    /// It is false for an element that is no call node.
    pub(super) fn is_called(&self, node: Node) -> Wire {
        node.site
            .and_then(|site| self.calls.get(&site))
            .copied()
            .unwrap_or(Wire::FALSE)
    }

    pub(super) fn ends_of_content(&mut self, forest: ForestId, inner: State) -> Result<Reached> {
        let forests = &self.document.forests;
        if inner == State::DEAD || !forests[forest].iter().any(has_calls) {
            return Ok(vec![(
                self.rules
                    .after_items(inner, &forests[forest], forests, self.budget)?,
                Wire::TRUE,
            )]);
        }
        // Under one model Juliet wants the content valid, wherever it stands. To reach the valid end too does her no harm.
        // But those two ends would not say how many calls have failed in it.
        if self.rules.failures.counted().is_none()
            && let Some(&[model]) = self.rules.models(inner).as_deref()
            && let Some(valid) = self.rules.completed(inner)
        {
            return Ok(vec![
                (valid, Wire::TRUE),
                (State::DEAD, !self.is_valid(forest, model)?),
            ]);
        }
        if let Some(known) = self.content_ends.get(&(forest, inner)) {
            return Ok(known.clone());
        }
        let mut ends = Gather::new();
        for (state, is_reached) in self.walk(&forests[forest], inner)? {
            ends.add(self.rules.at_closing_tag(state), is_reached);
        }
        let ends = ends.cases(&mut self.circuit);
        if !self.has_moves {
            self.content_ends.insert((forest, inner), ends.clone());
        }
        Ok(ends)
    }

    /// It has at least one set.
    fn effect(&mut self, service: ServiceId, start: State) -> Result<Effect> {
        if let Some(known) = self.effects.get(&(service, start)) {
            return Ok(known.clone());
        }
        let mut sets = Vec::new();
        if start != State::DEAD && self.has_moves {
            let engine = &mut Engine::new(self.rules, &mut self.native, self.budget);
            let mut live = engine.call_ends(service, start, self.depth)?.to_vec();
            live.retain(|&end| end != State::DEAD);
            sets = engine.call_effect(service, start, self.depth, &live)?;
        } else if start != State::DEAD {
            let replies = self.rules.service(service).replies;
            sets.push(
                self.reply_ends
                    .of(replies, start, self.rules, self.budget)?,
            );
        }
        if sets.is_empty() {
            sets.push(vec![State::DEAD]);
        }
        Ok(self
            .effects
            .entry((service, start))
            .or_insert(sets.into())
            .clone())
    }
}

fn has_calls(item: &Item) -> bool {
    matches!(item, Item::Node(Node { site: Some(_), .. }))
}
