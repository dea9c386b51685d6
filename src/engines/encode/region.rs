//! The `region` encoding: a wire for "Juliet wins from here in this state". See encodings/region.md.

use super::call_tables::CallForm;
use super::encoded::{Decision, Role};
use super::encoder::Encoder;
use super::memos::Selectors;
use super::outcome_sets::OutcomeSet;
use super::trace::{Crossing, ItemCrossings, Outcome, States, Trace};
use crate::base::error::{Error, Result};
use crate::base::ids::{OrderedMap, sorted_set};
use crate::game::automata::State;
use crate::game::document::{ForestId, Item, Node};
use crate::game::spec::Depth;
use crate::logic::formula::{Circuit, Quantifier, Wire};
use crate::schema::grammar::ServiceId;

/// For each state that can occur at a position, whether she wins from there.
pub(crate) struct Region {
    pub states: States,
    pub wins: Vec<Wire>,
}

impl Region {
    #[inline]
    pub fn at(&self, state: State) -> Result<Wire> {
        self.states
            .binary_search(&state)
            .map(|index| self.wins[index])
            .map_err(|_| Error::internal("a state is missing from a region"))
    }

    fn select(&self, states: &[State]) -> Result<Vec<Wire>> {
        states.iter().map(|&state| self.at(state)).collect()
    }
}

/// The states before a node that ask the same of its content.
struct Demand<'a> {
    crossing: &'a Crossing,
    /// For each outcome, whether she wins after it.
    outcome_wins: Vec<Wire>,
    members: Vec<usize>,
}

impl Demand<'_> {
    fn goal(&self) -> Region {
        self.crossing.goal(&self.outcome_wins)
    }
}

impl Crossing {
    /// The content's goal, given whether she wins after each outcome.
    pub fn goal(&self, outcome_wins: &[Wire]) -> Region {
        Region {
            states: self.inner_ends.clone(),
            wins: self
                .outcome_of
                .iter()
                .map(|&outcome| outcome_wins[outcome as usize])
                .collect(),
        }
    }
}

impl Encoder<'_> {
    pub(super) fn region_of_document(
        &mut self,
        selectors: Selectors,
        depth: Depth,
    ) -> Result<Wire> {
        self.region.selectors = selectors;
        let root = self.arena.document.root;
        let start = self.arena.rules.start();
        let states = self.arena.trace(root, [start].into(), depth)?.ends.clone();
        let goal = self.acceptance(states);
        let wins_at_start = self
            .forest_region(root, [start].into(), &goal, depth)?
            .at(start)?;
        Ok(self
            .circuit
            .and(self.checks.iter().copied().chain([wins_at_start])))
    }

    pub(super) fn acceptance(&self, states: States) -> Region {
        Region {
            wins: states
                .iter()
                .map(|&state| Wire::constant(self.arena.rules.accepts(state)))
                .collect(),
            states,
        }
    }

    fn forest_region(
        &mut self,
        forest: ForestId,
        starts: States,
        goal: &Region,
        depth: Depth,
    ) -> Result<Region> {
        self.arena.budget.descend()?;
        let trace = self.arena.trace(forest, starts, depth)?;
        self.items_region(&self.arena.forests[forest].clone(), &trace, goal, depth)
    }

    pub(super) fn items_region(
        &mut self,
        items: &[Item],
        trace: &Trace,
        goal: &Region,
        depth: Depth,
    ) -> Result<Region> {
        let mut region = Region {
            states: trace.ends.clone(),
            wins: goal.select(&trace.ends)?,
        };
        for (item, step) in items.iter().zip(&trace.steps).rev() {
            self.work += step.before.len();
            self.check()?;
            let wins = match *item {
                Item::Node(node) => self.node_wins(node, step, &region, depth)?,
                _ => step
                    .crossings
                    .iter()
                    .map(|crossing| region.at(crossing.outcomes[0].read))
                    .collect::<Result<_>>()?,
            };
            region = Region {
                states: step.before.clone(),
                wins,
            };
        }
        Ok(region)
    }

    fn node_wins(
        &mut self,
        node: Node,
        step: &ItemCrossings,
        after: &Region,
        depth: Depth,
    ) -> Result<Vec<Wire>> {
        let calls = self.call_wins(node, step, after, depth)?;
        let mut wins = vec![Wire::FALSE; step.before.len()];
        let mut demands: OrderedMap<(State, Vec<Wire>), Demand<'_>> = OrderedMap::default();
        let mut outcome_wins = Vec::new();
        for (index, crossing) in step.crossings.iter().enumerate() {
            self.outcome_wins(node, step, index, after, &calls, &mut outcome_wins)?;
            if outcome_wins.iter().all(|&wire| wire == outcome_wins[0]) {
                wins[index] = outcome_wins[0];
                continue;
            }
            let demand = Demand {
                crossing,
                outcome_wins: outcome_wins.clone(),
                members: Vec::new(),
            };
            self.work += crossing.inner_ends.len();
            demands
                .entry((crossing.inner, demand.goal().wins))
                .or_insert(demand)
                .members
                .push(index);
        }
        let demands: Vec<Demand<'_>> = demands.into_values().collect();
        for (demand, wire) in demands
            .iter()
            .zip(self.meet_demands(node, &demands, depth)?)
        {
            for &index in demand.members.iter() {
                wins[index] = wire;
            }
        }
        Ok(wins)
    }

    /// For each outcome of the step's crossing `index`: she wins by reading on or by calling.
    pub(super) fn outcome_wins(
        &mut self,
        node: Node,
        step: &ItemCrossings,
        index: usize,
        after: &Region,
        calls: &[Option<Wire>],
        wins: &mut Vec<Wire>,
    ) -> Result<()> {
        wins.clear();
        let outcomes = &step.crossings[index].outcomes;
        let mut previous = None;
        for outcome in outcomes {
            let read = after.at(outcome.read)?;
            let call = outcome
                .call
                .and_then(|start| calls[step.call_starts.binary_search(&start).ok()?]);
            let failed = outcome
                .failed
                .map_or(Ok(Wire::TRUE), |failed| after.at(failed))?;
            let wire = match previous {
                Some((options, wire)) if options == (read, call, failed) => wire,
                _ => self.decide(node, step.before[index], read, call, failed),
            };
            previous = Some(((read, call, failed), wire));
            wins.push(wire);
        }
        Ok(())
    }

    /// Whether she wins at a closing tag, given whether she does after reading on, after all replies, and after a failure.
    fn decide(
        &mut self,
        node: Node,
        state: State,
        read: Wire,
        replied: Option<Wire>,
        failed: Wire,
    ) -> Wire {
        let call = replied.map(|replied| self.circuit.and([replied, failed]));
        let (wins, active, calls) = match call {
            None => (read, Wire::constant(read != Wire::FALSE), Wire::FALSE),
            Some(call) => {
                let wins = self.circuit.named_or([read, call]);
                (
                    wins,
                    wins,
                    if call == Wire::TRUE && read != Wire::TRUE {
                        call
                    } else {
                        !read
                    },
                )
            }
        };
        if let Some(site) = node.site
            && active != Wire::FALSE
            && self.arena.rules.called_by(node.symbol).is_some()
        {
            let reply = replied.and_then(|replied| self.policy.replies.get(&replied).copied());
            self.record(Decision {
                site,
                state: Some(state),
                active,
                call_if: [calls, Wire::TRUE],
                reply,
            });
        }
        wins
    }

    /// For each state in which a reply can start, whether calling wins. `None` where not even a
    /// helpful Romeo could make it win.
    pub(super) fn call_wins(
        &mut self,
        node: Node,
        step: &ItemCrossings,
        after: &Region,
        depth: Depth,
    ) -> Result<Vec<Option<Wire>>> {
        let Some(service) = self.arena.rules.called_by(node.symbol) else {
            return Ok(Vec::new());
        };
        let form = self.arena.form(service, depth);
        let mut wins = Vec::with_capacity(step.call_starts.len());
        let mut end_wins = Vec::new();
        for (&start, ends) in step.call_starts.iter().zip(&step.call_ends) {
            end_wins.clear();
            for &end in &**ends {
                end_wins.push(after.at(end)?);
            }
            wins.push(match form {
                _ if end_wins.iter().all(|&wire| wire == Wire::FALSE) => None,
                CallForm::Ends => Some(self.circuit.and(end_wins.iter().copied())),
                CallForm::Effect => Some(self.effect_wins(service, start, ends, after, depth)?),
                CallForm::Policy => Some(self.policy_wins(service, start, after, depth)?),
                CallForm::Unrolled | CallForm::Squared => Some(Wire::TRUE),
            });
        }
        if matches!(form, CallForm::Unrolled | CallForm::Squared)
            && wins.iter().any(Option::is_some)
        {
            let starts: States = step
                .call_starts
                .iter()
                .zip(&wins)
                .filter(|(_, wins)| wins.is_some())
                .map(|(start, _)| *start)
                .collect();
            let by_start = if form == CallForm::Squared {
                self.squared_wins(service, &starts, after, depth)?
            } else {
                self.unrolled_wins(service, starts, after, depth)?
            };
            for (wins, wire) in wins.iter_mut().flatten().zip(by_start) {
                *wins = wire;
            }
        }
        Ok(wins)
    }

    fn unrolled_wins(
        &mut self,
        service: ServiceId,
        starts: States,
        after: &Region,
        depth: Depth,
    ) -> Result<Vec<Wire>> {
        let replies = self.arena.listed_replies(service)?;
        let regions = replies
            .iter()
            .map(|&reply| self.forest_region(reply, starts.clone(), after, depth.inside_reply()));
        let regions: Vec<Region> = regions.collect::<Result<_>>()?;
        Ok((0..starts.len())
            .map(|index| {
                self.circuit
                    .and(regions.iter().map(|region| region.wins[index]))
            })
            .collect())
    }

    fn effect_wins(
        &mut self,
        service: ServiceId,
        start: State,
        ends: &[State],
        after: &Region,
        depth: Depth,
    ) -> Result<Wire> {
        // Where the dead state wins, reading on wins as well.
        let is_useful = |end: &State| {
            *end != State::DEAD && after.at(*end).is_ok_and(|wire| wire != Wire::FALSE)
        };
        let effect = self.arena.effect(
            service,
            start,
            depth,
            ends.iter().copied().filter(is_useful).collect(),
        )?;
        let options: Vec<Wire> = effect
            .iter()
            .map(|forced| Ok(self.circuit.and(after.select(forced)?)))
            .collect::<Result<_>>()?;
        Ok(self.circuit.or(options))
    }

    /// For each demand, whether she can meet it in this content. The page numbers the three cases.
    fn meet_demands(
        &mut self,
        node: Node,
        demands: &[Demand<'_>],
        depth: Depth,
    ) -> Result<Vec<Wire>> {
        let mut wins = vec![Wire::FALSE; demands.len()];
        let mut hard = Vec::new();
        for (index, demand) in demands.iter().enumerate() {
            match self.useful_outcome_sets(&demand.crossing.outcomes) {
                Some(sets) if demands.len() > 1 => {
                    wins[index] = self.by_questions(node.content, demand, &sets, depth)?
                }
                _ => hard.push(index),
            }
        }
        if hard.len() > 1 && self.region.selectors == Selectors::Quantify {
            let claims = self.by_selector(
                node,
                &hard
                    .iter()
                    .map(|&index| &demands[index])
                    .collect::<Vec<_>>(),
                depth,
            )?;
            for (&index, claim) in hard.iter().zip(claims) {
                wins[index] = claim;
            }
        } else {
            for index in hard {
                wins[index] = self.by_copy(node.content, &demands[index], depth)?;
            }
        }
        Ok(wins)
    }

    /// `None` if there are too many for case 1.
    pub(super) fn useful_outcome_sets(&self, outcomes: &[Outcome]) -> Option<Vec<OutcomeSet>> {
        let rules = &*self.arena.rules;
        OutcomeSet::useful(outcomes.len(), |better, worse| {
            let better = &outcomes[better];
            let worse = &outcomes[worse];
            let calls_as_well = worse.call.is_none_or(|worse| {
                better
                    .call
                    .is_some_and(|better| rules.is_within(worse, better))
            });
            calls_as_well && rules.is_within(worse.read, better.read)
        })
    }

    /// Case 1. She wins if she can force some set of outcomes, all of which win. Whether she can force it
    /// does not depend on what follows, so one copy of the content answers for every goal.
    fn by_questions(
        &mut self,
        content: ForestId,
        demand: &Demand<'_>,
        sets: &[OutcomeSet],
        depth: Depth,
    ) -> Result<Wire> {
        let crossing = demand.crossing;
        let mut options = Vec::new();
        for &set in sets {
            let in_set = |outcome: u32| set.contains(outcome as usize);
            let all_win = self.circuit.and(
                demand
                    .outcome_wins
                    .iter()
                    .zip(0..)
                    .filter(|(_, outcome)| in_set(*outcome))
                    .map(|(wire, _)| *wire),
            );
            if all_win == Wire::FALSE || set.len() == crossing.outcomes.len() {
                options.push(all_win);
                continue;
            }
            let wanted = crossing
                .inner_ends
                .iter()
                .zip(&crossing.outcome_of)
                .filter(|(_, outcome)| in_set(**outcome));
            let key = (
                content,
                crossing.inner,
                wanted.map(|(end, _)| *end).collect(),
                depth,
            );
            let can_force = match self.region.questions.get(&key) {
                Some(&wire) => wire,
                None => {
                    let wins = crossing
                        .outcome_of
                        .iter()
                        .map(|&outcome| Wire::constant(in_set(outcome)))
                        .collect();
                    let goal = Region {
                        states: crossing.inner_ends.clone(),
                        wins,
                    };
                    let wire = self
                        .forest_region(content, [crossing.inner].into(), &goal, depth)?
                        .wins[0];
                    *self.region.questions.entry(key).or_insert(wire)
                }
            };
            options.push(self.circuit.and([can_force, all_win]));
        }
        Ok(self.circuit.or(options))
    }

    /// Case 2. The demand gets a copy of the content to itself.
    fn by_copy(&mut self, content: ForestId, demand: &Demand<'_>, depth: Depth) -> Result<Wire> {
        Ok(self
            .forest_region(
                content,
                [demand.crossing.inner].into(),
                &demand.goal(),
                depth,
            )?
            .wins[0])
    }

    /// Case 3. She claims the demands that she can meet, and Romeo picks one for her to prove.
    fn by_selector(
        &mut self,
        node: Node,
        demands: &[&Demand<'_>],
        depth: Depth,
    ) -> Result<Vec<Wire>> {
        let levels = demands
            .iter()
            .flat_map(|demand| &demand.outcome_wins)
            .map(|&wire| self.circuit.level(wire));
        let level = levels.max().unwrap_or_default().next(Quantifier::Exists);
        let claims: Vec<Wire> = demands
            .iter()
            .map(|_| self.input(level, Role::Claim, node.site))
            .collect();
        let mut bits = self.region.selector_bits.remove(&level).unwrap_or_default();
        while bits.len() < Circuit::bits_for(demands.len()) {
            bits.push(self.input(level.next(Quantifier::ForAll), Role::Selector, None));
        }
        let picked = self.circuit.alternatives(&bits, demands.len());
        self.region.selector_bits.insert(level, bits);

        let goal = self.mixed_goal(
            picked
                .iter()
                .copied()
                .zip(demands.iter().map(|demand| demand.goal())),
        )?;
        let starts = sorted_set(demands.iter().map(|demand| demand.crossing.inner).collect());
        let inside = self.forest_region(node.content, starts.into(), &goal, depth)?;
        for ((demand, &claim), &picked) in demands.iter().zip(&claims).zip(&picked) {
            let check = self
                .circuit
                .or([!picked, !claim, inside.at(demand.crossing.inner)?]);
            self.checks.push(check);
        }
        Ok(claims)
    }

    /// The goal that is in force, given that exactly one is. Its value is left open at states that
    /// cannot occur under that goal.
    pub(super) fn mixed_goal(
        &mut self,
        goals: impl Iterator<Item = (Wire, Region)>,
    ) -> Result<Region> {
        /// What one goal says of one state.
        #[derive(PartialEq, Eq, PartialOrd, Ord)]
        struct Case {
            state: State,
            wins: Wire,
            in_force: Wire,
        }
        let mut cases = Vec::new();
        for (in_force, goal) in goals {
            cases.extend(
                goal.states
                    .iter()
                    .zip(&goal.wins)
                    .map(|(&state, &wins)| Case {
                        state,
                        wins,
                        in_force,
                    }),
            );
        }
        cases.sort();
        let mut states = Vec::new();
        let mut wins = Vec::new();
        for cases in cases.chunk_by(|left, right| left.state == right.state) {
            self.check()?;
            states.push(cases[0].state);
            let (won, open) = cases.split_at(cases.partition_point(|case| case.wins == Wire::TRUE));
            let mut options: Vec<Wire> = won.iter().map(|case| case.in_force).collect();
            match open {
                [] => options.push(Wire::TRUE),
                [first, ..] if open.iter().all(|case| case.wins == first.wins) => {
                    options.push(first.wins)
                }
                _ => options.extend(
                    open.iter()
                        .map(|case| self.circuit.and([case.in_force, case.wins])),
                ),
            }
            wins.push(self.circuit.flat_or(options));
        }
        Ok(Region {
            states: states.into(),
            wins,
        })
    }
}
