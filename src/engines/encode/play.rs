//! The `play` encodings: the moves as quantifiers, in document order. See encodings/play.md.

use super::call_tables::{CallForm, Effect};
use super::encoded::{Decision, Role};
use super::encoder::Encoder;
use super::spell::{Filling, Slot};
use crate::base::error::Result;
use crate::base::ids::Id;
use crate::game::automata::State;
use crate::game::document::{Item, SiteId};
use crate::game::rules::moves::{Moves, Position};
use crate::game::spec::Depth;
use crate::logic::formula::{Cases, Circuit, Gather, Quantifier, Wire};
use crate::schema::grammar::{ServiceId, Symbol};

/// An automaton's state as the moves so far decide it. It is dead when no live case holds.
pub(super) type Run = Cases<State>;

enum Content<'a> {
    Items(&'a [Item]),
    Slots(&'a [Slot]),
}

/// One way for a call to happen.
struct Call {
    service: ServiceId,
    /// The node has this service's label.
    is_here: Wire,
    /// Juliet calls, and the parameters are valid.
    is_made: [Wire; 2],
}

/// The closing tag of a call node, in a game that lets calls fail.
struct FallibleClosing {
    symbol: Symbol,
    /// The node has this label.
    is_here: Wire,
    calls_it: Wire,
    /// Romeo's bit, which counts only where the state has a failure left.
    fails: Wire,
    depth: Depth,
}

impl Encoder<'_> {
    pub(super) fn play_document(&mut self, binary: bool, depth: Depth) -> Result<Wire> {
        self.play.binary = binary;
        self.play.separate_validators = self.can_separate_validators()?;
        // With a run for each validator, solvers do better when each state implies its cause.
        // A dead run still counts failures, so it must be named too.
        self.play.names_dead = self.has_failures() || (!binary && !self.play.separate_validators);
        let start = self.start_run();
        let end = self.play_run(
            &self.arena.forests[self.arena.document.root].clone(),
            start,
            depth,
        )?;
        let (accepting, rejecting): (Run, Run) = end
            .into_iter()
            .partition(|case| self.arena.rules.accepts(case.0));
        Ok(if self.play.names_dead {
            self.circuit.and(rejecting.iter().map(|case| !case.1))
        } else {
            self.circuit.or(accepting.iter().map(|case| case.1))
        })
    }

    pub(super) fn start_run(&mut self) -> Run {
        Some((self.arena.rules.start(), Wire::TRUE))
            .into_iter()
            .filter(|case| self.play.names_dead || case.0 != State::DEAD)
            .collect()
    }

    pub(super) fn play_run(&mut self, items: &[Item], run: Run, depth: Depth) -> Result<Run> {
        Ok(self.play_items(items, vec![run], depth)?.swap_remove(0))
    }

    /// Variables that pick one of `count` alternatives, inside all earlier variables.
    pub(super) fn choice_bits(
        &mut self,
        count: usize,
        quantifier: Quantifier,
        role: Role,
        site: Option<SiteId>,
    ) -> Vec<Wire> {
        let bit = |_| {
            self.play.level = self.play.level.next(quantifier);
            self.input(self.play.level, role, site)
        };
        (0..Circuit::bits_for(count)).map(bit).collect()
    }

    /// Notes that a run is in `state` if all of `conditions` hold.
    fn reach(&mut self, run: &mut Gather<State>, state: State, conditions: &[Wire]) -> Result<()> {
        self.work += 1;
        if self.play.names_dead || state != State::DEAD {
            run.add(state, self.circuit.and(conditions.iter().copied()));
        }
        self.check()
    }

    fn play_items(&mut self, items: &[Item], mut runs: Vec<Run>, depth: Depth) -> Result<Vec<Run>> {
        for &item in items {
            let mut after: Vec<Gather<State>> = runs.iter().map(|_| Gather::new()).collect();
            match item {
                Item::Node(node) => {
                    let content = self.arena.forests[node.content].clone();
                    self.play_element(
                        &[(node.symbol, Wire::TRUE)],
                        Content::Items(&content),
                        node.site,
                        &runs,
                        &mut after,
                        depth,
                    )?;
                }
                Item::Run(stretch) => {
                    self.advance(&runs, &mut after, Wire::TRUE, |encoder, state| {
                        encoder.arena.after_run(state, stretch)
                    })?
                }
                Item::Leaf(leaf) => {
                    self.advance(&runs, &mut after, Wire::TRUE, |encoder, state| {
                        Ok(encoder.arena.rules.after_leaf(state, leaf))
                    })?
                }
            }
            runs = after.into_iter().map(|run| self.latch(run)).collect();
        }
        Ok(runs)
    }

    fn play_slots(&mut self, slots: &[Slot], mut runs: Vec<Run>, depth: Depth) -> Result<Vec<Run>> {
        for slot in slots {
            let mut after: Vec<Gather<State>> = runs.iter().map(|_| Gather::new()).collect();
            let mut labels = Vec::new();
            for &(filling, is_here) in &slot.fillings {
                match filling {
                    Filling::Nothing => {
                        self.advance(&runs, &mut after, is_here, |_, state| Ok(state))?
                    }
                    Filling::Text => {
                        self.advance(&runs, &mut after, is_here, |encoder, state| {
                            Ok(encoder.arena.rules.after_text(state))
                        })?
                    }
                    Filling::Element(symbol) => labels.push((symbol, is_here)),
                }
            }
            self.play_element(
                &labels,
                Content::Slots(&slot.children),
                None,
                &runs,
                &mut after,
                depth,
            )?;
            runs = after.into_iter().map(|run| self.latch(run)).collect();
        }
        Ok(runs)
    }

    /// Takes every run through a step in which nobody has a choice, if `condition` holds.
    fn advance(
        &mut self,
        runs: &[Run],
        after: &mut [Gather<State>],
        condition: Wire,
        step: impl Fn(&mut Self, State) -> Result<State>,
    ) -> Result<()> {
        for (run, after) in runs.iter().zip(after) {
            for &(state, is_in) in run {
                let next = step(self, state)?;
                self.reach(after, next, &[is_in, condition])?;
            }
        }
        Ok(())
    }

    /// The wires that carry a state on to the next position.
    fn latch(&mut self, run: Gather<State>) -> Run {
        let run = run.cases(&mut self.circuit);
        if !self.play.binary {
            return run;
        }
        // Code 0 is the dead state.
        let has_bit = |index: usize, bit: usize| (index + 1) >> bit & 1 == 1;
        let bits: Vec<Wire> = (0..Circuit::bits_for(run.len() + 1))
            .map(|bit| {
                self.circuit.or(run
                    .iter()
                    .enumerate()
                    .filter(|(index, _)| has_bit(*index, bit))
                    .map(|(_, case)| case.1))
            })
            .collect();
        let mut decode = |index| {
            self.circuit.and(
                bits.iter()
                    .enumerate()
                    .map(|(bit, &wire)| if has_bit(index, bit) { wire } else { !wire }),
            )
        };
        run.iter()
            .enumerate()
            .map(|(index, case)| (case.0, decode(index)))
            .collect()
    }

    fn play_element(
        &mut self,
        labels: &[(Symbol, Wire)],
        content: Content<'_>,
        site: Option<SiteId>,
        before: &[Run],
        after: &mut [Gather<State>],
        depth: Depth,
    ) -> Result<()> {
        self.arena.budget.descend()?;
        let inner = self.open_element(labels, before, depth)?;
        let inner = match content {
            Content::Items(items) => self.play_items(items, inner, depth)?,
            Content::Slots(slots) => self.play_slots(slots, inner, depth)?,
        };
        let callable: Cases<Symbol> = labels
            .iter()
            .copied()
            .filter(|label| depth.allows_calls() && self.arena.rules.called_by(label.0).is_some())
            .collect();
        if callable.is_empty() {
            return self.close_element(labels, before, &inner, after, Wire::TRUE);
        }
        let outer_site = self.play.site;
        self.play.site = site.or(outer_site);
        let calls_it = self.choice_bits(2, Quantifier::Exists, Role::Call, self.play.site)[0];
        let (called, plain): (Cases<Symbol>, Cases<Symbol>) =
            labels.iter().partition(|label| callable.contains(label));
        self.close_element(&plain, before, &inner, after, Wire::TRUE)?;
        let mut fails = None;
        if self.has_failures() {
            fails = Some(self.choice_bits(2, Quantifier::ForAll, Role::Failure, self.play.site)[0]);
        } else {
            self.close_element(&called, before, &inner, after, !calls_it)?;
        }

        let mut calls = Vec::new();
        for (symbol, is_here) in callable {
            let Some(service) = self.arena.rules.called_by(symbol) else {
                continue;
            };
            let [is_valid, is_invalid] = self.validity(symbol, &inner[inner.len() - 1]);
            if self.play.names_dead && fails.is_none() {
                let is_refused = self.circuit.and([is_here, calls_it, is_invalid]);
                self.advance(before, after, is_refused, |_, _| Ok(State::DEAD))?;
            }
            if let Some(site) = site {
                self.record(Decision {
                    site,
                    state: None,
                    active: Wire::TRUE,
                    reply: None,
                    call_if: [calls_it, is_valid],
                });
            }
            let call = Call {
                service,
                is_here,
                is_made: [calls_it, is_valid],
            };
            let starts = if let Some(fails) = fails {
                let closing = FallibleClosing {
                    symbol,
                    is_here,
                    calls_it,
                    fails,
                    depth,
                };
                vec![self.close_fallible(&closing, &before[0], &inner[0], &mut after[0])?]
            } else if self.arena.rules.offer_of(service).stays_if_called {
                let mut read: Vec<Gather<State>> = before.iter().map(|_| Gather::new()).collect();
                self.close_element(
                    &[(symbol, Wire::TRUE)],
                    before,
                    &inner,
                    &mut read,
                    Wire::TRUE,
                )?;
                read.into_iter()
                    .map(|run| run.cases(&mut self.circuit))
                    .collect()
            } else {
                before.to_vec()
            };
            calls.push((call, starts));
        }
        self.play_calls(calls, after, depth)?;
        self.play.site = outer_site;
        Ok(())
    }

    /// Takes the one run past a call node that is not called or whose call fails, and gives the run in which a reply starts.
    fn close_fallible(
        &mut self,
        closing: &FallibleClosing,
        before: &Run,
        inner: &Run,
        after: &mut Gather<State>,
    ) -> Result<Run> {
        let &FallibleClosing {
            symbol,
            is_here,
            calls_it,
            fails,
            depth,
        } = closing;
        let mut starts = Gather::new();
        for &(state, was_in) in before {
            for &(end, is_in) in inner {
                let occurs = self.circuit.and([was_in, is_here, is_in]);
                let position = Position::new(state, symbol, end, depth);
                let Moves { read, call } = self.arena.rules.moves_at(position);
                let Some(call) = call else {
                    self.reach(after, read, &[occurs])?;
                    continue;
                };
                self.reach(after, read, &[occurs, !calls_it])?;
                let mut is_answered = Wire::TRUE;
                if let Some(failed) = call.failed {
                    self.reach(after, failed, &[occurs, calls_it, fails])?;
                    is_answered = !fails;
                }
                self.reach(&mut starts, call.start, &[occurs, calls_it, is_answered])?;
            }
        }
        Ok(starts.cases(&mut self.circuit))
    }

    /// The runs at the start of the content. Closing checks the label and the state before again,
    /// so these need be right only where the element is there and the run alive.
    fn open_element(
        &mut self,
        labels: &[(Symbol, Wire)],
        before: &[Run],
        depth: Depth,
    ) -> Result<Vec<Run>> {
        let joins_validator = depth.allows_calls() && !self.play.separate_validators;
        let mut inner = Vec::with_capacity(before.len() + 1);
        for run in before {
            let mut starts = Gather::new();
            for (&(state, is_in), &(symbol, is_here)) in run
                .iter()
                .flat_map(|case| labels.iter().map(move |label| (case, label)))
            {
                let rules = &mut *self.arena.rules;
                let start = if joins_validator {
                    rules.open_callable(state, symbol)
                } else {
                    rules.open(state, symbol)
                };
                self.reach(&mut starts, start, &[is_in, is_here])?;
            }
            inner.push(starts);
        }
        if depth.allows_calls()
            && self.play.separate_validators
            && labels
                .iter()
                .any(|label| self.arena.rules.validator(label.0).is_some())
        {
            let mut starts = Gather::new();
            for &(symbol, is_here) in labels {
                let start = self
                    .arena
                    .rules
                    .validator(symbol)
                    .map_or(State::DEAD, |validator| {
                        self.arena.rules.open_as_it_is(validator, symbol)
                    });
                self.reach(&mut starts, start, &[is_here])?;
            }
            inner.push(starts);
        }
        // A state that stood in for the dead one would bring its own count of failures to the closing tag.
        let may_stand_in = !self.has_failures();
        let lone_or_all = |starts: Gather<State>| {
            let starts = starts.exhaustive_cases(&mut self.circuit);
            if may_stand_in && let [(State::DEAD, _), (only, _)] = *starts {
                vec![(only, Wire::TRUE)]
            } else {
                starts
            }
        };
        Ok(inner.into_iter().map(lone_or_all).collect())
    }

    fn close_element(
        &mut self,
        labels: &[(Symbol, Wire)],
        before: &[Run],
        inner: &[Run],
        after: &mut [Gather<State>],
        condition: Wire,
    ) -> Result<()> {
        for ((before, inner), after) in before.iter().zip(inner).zip(after) {
            for (&(state, was_in), &(symbol, is_here)) in before
                .iter()
                .flat_map(|case| labels.iter().map(move |label| (case, label)))
            {
                // A node that vanishes leaves the state as it is, even if no run survives its content.
                if self.arena.rules.nfa.is_dropped(symbol) {
                    self.reach(after, state, &[was_in, is_here, condition])?;
                    continue;
                }
                for &(end, is_in) in inner {
                    let next = self.arena.rules.close(state, symbol, end);
                    self.reach(after, next, &[was_in, is_here, is_in, condition])?;
                }
            }
        }
        Ok(())
    }

    /// Whether the parameters are valid, and whether they are known to be invalid.
    fn validity(&mut self, symbol: Symbol, validating: &Run) -> [Wire; 2] {
        let rules = &mut *self.arena.rules;
        if rules.validator(symbol).is_none() {
            return [Wire::TRUE, Wire::FALSE];
        }
        let (valid, invalid): (Run, Run) = validating
            .iter()
            .partition(|case| rules.has_valid_parameters(symbol, case.0));
        [valid, invalid].map(|cases| self.circuit.or(cases.iter().map(|case| case.1)))
    }

    /// At most one of the calls is made, so they share their variables.
    fn play_calls(
        &mut self,
        calls: Vec<(Call, Vec<Run>)>,
        after: &mut [Gather<State>],
        depth: Depth,
    ) -> Result<()> {
        let mut languages = Gather::new();
        let mut starts: Vec<Gather<State>> = after.iter().map(|_| Gather::new()).collect();
        let mut jumps = Vec::new();
        for (call, runs) in calls {
            let conditions = |is_in| [is_in, call.is_here, call.is_made[0], call.is_made[1]];
            let form = self.arena.form(call.service, depth);
            let replies = self.arena.calls.replies[call.service.index()];
            if form == CallForm::Unrolled || runs.len() > 1 {
                // Several runs must see the same reply, so it is spelled even if it holds no call.
                self.arena.unrollable(call.service)?;
                languages.add(replies, call.is_here);
                for (run, starts) in runs.iter().zip(&mut starts) {
                    for &(state, is_in) in run.iter() {
                        self.reach(starts, state, &conditions(is_in))?;
                    }
                }
            } else {
                for &(state, is_in) in &runs[0] {
                    let ends = self.arena.call_ends(call.service, state, depth)?.to_vec();
                    let live = || {
                        ends.iter()
                            .copied()
                            .filter(|&end| end != State::DEAD)
                            .collect()
                    };
                    let effect = if form == CallForm::Effect {
                        self.arena.effect(call.service, state, depth, live())?
                    } else {
                        [ends].into()
                    };
                    jumps.push((conditions(is_in), effect));
                }
            }
        }
        self.play_jumps(&jumps, &mut after[0])?;
        let slots = self.spell(languages, self.play.site)?;
        self.arena.has_impossible_states |= !slots.is_empty();
        let starts = starts
            .into_iter()
            .map(|run| run.cases(&mut self.circuit))
            .collect();
        let ends = self.play_slots(&slots, starts, depth.inside_reply())?;
        self.advance(&ends, after, Wire::TRUE, |_, state| Ok(state))
    }

    /// Juliet picks a set from the call's effect, and Romeo a state from the set.
    fn play_jumps(
        &mut self,
        jumps: &[([Wire; 4], Effect)],
        after: &mut Gather<State>,
    ) -> Result<()> {
        let most_sets = jumps.iter().map(|jump| jump.1.len()).max().unwrap_or(0);
        let most_states = jumps
            .iter()
            .flat_map(|jump| jump.1.iter().map(Vec::len))
            .max()
            .unwrap_or(0);
        let her_bits =
            self.choice_bits(most_sets, Quantifier::Exists, Role::Effect, self.play.site);
        let his_bits =
            self.choice_bits(most_states, Quantifier::ForAll, Role::Reply, self.play.site);
        for (conditions, effect) in jumps {
            if effect.is_empty() {
                self.reach(after, State::DEAD, conditions)?;
            }
            for (set, hers) in effect
                .iter()
                .zip(self.circuit.alternatives(&her_bits, effect.len()))
            {
                for (&end, his) in set
                    .iter()
                    .zip(self.circuit.alternatives(&his_bits, set.len()))
                {
                    self.reach(after, end, &[conditions.as_slice(), &[hers, his]].concat())?;
                }
            }
        }
        Ok(())
    }
}
