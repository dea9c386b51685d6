//! Puts a native strategy in the user's words.
//!
//! That strategy decides by the state of the target's automaton. So the document is walked with all states that can occur,
//! and each carries what is known of every play that leads to it.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::conditions::{Dependence, Knowledge, Namer, Sign, Situation, separate};
use super::model::Rule;
use crate::base::error::Result;
use crate::base::ids::{OrderedMap, OrderedSet, sorted_set};
use crate::engines::native::{Call, Engine, Path, Sighting, Sightings};
use crate::engines::strategy::{Survey, Task, after_reading, is_in, stand_in};
use crate::game::automata::State;
use crate::game::document::{Collapsed, Item, Node, Outline, SiteId};
use crate::game::rules::moves::Position;
use crate::game::spec::Depth;

/// Replies are looked at down to this level, to find what sets their ends apart.
const MOST_LEVELS: usize = 3;
/// A state keeps what is known of so many signs, of which the oldest go first.
const MOST_SIGNS: usize = 48;
/// What stands among the siblings is forgotten once it has more names than this.
const MOST_NAMES: usize = 64;

/// What Juliet does at each call node, in the order of their start tags.
pub(super) fn rules(engine: &mut Engine<'_>, outline: &Outline, task: Task) -> Result<Vec<Rule>> {
    let mut survey = Survey::default();
    survey.follow(engine, &outline.document, task.clone(), true)?;
    // For each site, whether she ever reads on there, and whether she ever calls.
    let mut moves: BTreeMap<SiteId, [bool; 2]> = BTreeMap::new();
    for choice in &survey.choices {
        moves.entry(choice.site).or_default()[usize::from(choice.calls)] = true;
    }
    let mut walk = Walk {
        engine,
        document: &outline.document,
        depth: task.depth,
        sources: Vec::new(),
        sightings: FxHashMap::default(),
        found: FxHashMap::default(),
    };
    if moves.values().any(|&made| made == [true; 2]) {
        let start = Plays::from_iter([((0, task.start), History::default())]);
        walk.forest(&OrderedSet::from_iter([task]), start, true)?;
    }
    let namer = Namer::new(outline, walk.engine.rules);
    let rule = |(site, [_, calls]): (SiteId, [bool; 2])| match walk.found.get(&site) {
        Some(dependence) => namer.depending(site, dependence),
        None => namer.fixed(site, calls),
    };
    Ok(moves.into_iter().map(rule).collect())
}

/// What is known of all the plays that lead to one state.
#[derive(Clone)]
struct History {
    /// The signs about calls and their replies.
    known: Knowledge,
    /// The elements so far in the current row of siblings. It is `None` if they are not known.
    siblings: Option<Sighting>,
}

/// The plays at one place, by the index of their task and by their state.
type Plays = OrderedMap<(usize, State), History>;

/// The plays that have come to a closing tag in one way.
struct Closing {
    task: usize,
    history: History,
    read: State,
    call: Option<Call>,
    /// The state after that call has failed, if it may.
    failed: Option<State>,
}

struct Walk<'a, 'b> {
    engine: &'a mut Engine<'b>,
    document: &'a Collapsed,
    depth: Depth,
    /// The calls that have set plays apart since all were last in one state.
    sources: Vec<SiteId>,
    /// By call, what its replies have, for each state of its goal.
    sightings: FxHashMap<Call, Arc<Sightings>>,
    found: FxHashMap<SiteId, Dependence>,
}

impl Default for History {
    fn default() -> History {
        History {
            known: Vec::new(),
            siblings: Some(Sighting::default()),
        }
    }
}

impl History {
    fn add_siblings(&mut self, seen: Option<&Sighting>) {
        let joined = self
            .siblings
            .as_ref()
            .zip(seen)
            .map(|(before, seen)| before.then(seen));
        self.siblings = joined.filter(|joined| joined.possible.len() <= MOST_NAMES);
    }

    fn learn(&mut self, facts: impl IntoIterator<Item = (Sign, bool)>) {
        self.known.extend(facts);
        self.known = sorted_set(std::mem::take(&mut self.known));
        let site_of = |(sign, _): &(Sign, bool)| match sign {
            Sign::Replied(site, _) | Sign::Called(site) | Sign::Failed(site) => Some(*site),
            Sign::Present(_) => None,
        };
        while self.known.len() > MOST_SIGNS {
            let oldest = self.known.iter().map(site_of).min();
            self.known.retain(|fact| Some(site_of(fact)) != oldest);
        }
    }
}

/// Adds some plays. Of those in one state, only what holds of all stays known.
fn join(plays: &mut Plays, place: (usize, State), history: History) {
    let Some(earlier) = plays.get_mut(&place) else {
        plays.insert(place, history);
        return;
    };
    earlier
        .known
        .retain(|fact| history.known.binary_search(fact).is_ok());
    match (&mut earlier.siblings, &history.siblings) {
        (Some(earlier), Some(seen)) => _ = earlier.widen(seen),
        (earlier, _) => *earlier = None,
    }
}

impl Walk<'_, '_> {
    /// Leads the plays through the forest of some tasks. `is_alone` says that all plays are in one state outside it.
    fn forest(
        &mut self,
        tasks: &OrderedSet<Task>,
        mut plays: Plays,
        is_alone: bool,
    ) -> Result<Plays> {
        self.engine.budget.descend()?;
        let Some(first) = tasks.first() else {
            return Ok(plays);
        };
        let regions = tasks
            .iter()
            .map(|task| task.regions(self.engine, self.document));
        let regions: Vec<_> = regions.collect::<Result<_>>()?;
        for (index, &item) in self.document.forests[first.forest].iter().enumerate() {
            let is_alone = is_alone && plays.len() == 1;
            if is_alone {
                self.sources.clear();
                plays[0].known.clear();
            }
            let goals = Vec::from_iter(regions.iter().map(|regions| &*regions[index + 1]));
            plays = match item {
                Item::Node(
                    node @ Node {
                        site: Some(site), ..
                    },
                ) => {
                    let closings = self.content(node, plays, &goals, is_alone)?;
                    self.closing_tag(node, site, closings)?
                }
                _ => self.read(item, plays)?,
            };
        }
        Ok(plays)
    }

    /// Leads the plays through an item that holds no call node.
    fn read(&mut self, item: Item, plays: Plays) -> Result<Plays> {
        let mut after = Plays::default();
        for ((task, state), mut history) in plays {
            if let Item::Node(node) = item {
                history.add_siblings(Some(&self.sighting_of(node)));
            }
            join(
                &mut after,
                (
                    task,
                    after_reading(self.engine, self.document, item, state)?,
                ),
                history,
            );
        }
        Ok(after)
    }

    /// Leads the plays through the content of a node. `goals` has her winning states after that node, for each task.
    fn content(
        &mut self,
        node: Node,
        plays: Plays,
        goals: &[&[State]],
        is_alone: bool,
    ) -> Result<Vec<Closing>> {
        let mut tasks = OrderedSet::default();
        let mut starts = Plays::default();
        let mut entries = Vec::new();
        for ((task, before), history) in plays {
            let content = Task::of_content(
                self.engine,
                self.document,
                node,
                before,
                goals[task],
                self.depth,
            )?;
            let start = content.start;
            let (inner, _) = tasks.insert_full(content);
            join(
                &mut starts,
                (inner, start),
                History {
                    known: history.known.clone(),
                    ..History::default()
                },
            );
            entries.push((task, before, history, inner));
        }
        let ends = self.forest(&tasks, starts, is_alone)?;

        let mut closings = Vec::new();
        for (task, before, outside, inner) in entries {
            for (&(_, end), inside) in ends.iter().filter(|((own, _), _)| *own == inner) {
                self.engine.budget.tick()?;
                let mut history = outside.clone();
                history.learn(inside.known.iter().cloned());
                let moves =
                    self.engine
                        .rules
                        .moves_at(Position::new(before, node.symbol, end, self.depth));
                let made = moves
                    .live_call()
                    .filter(|_| !is_in(goals[task], moves.read));
                let call = match made {
                    Some(call) => Some(self.engine.call_into(call, goals[task])?.0),
                    None => None,
                };
                closings.push(Closing {
                    task,
                    history,
                    read: moves.read,
                    call,
                    failed: made.and_then(|call| call.failed),
                });
            }
        }
        Ok(closings)
    }

    fn closing_tag(&mut self, node: Node, site: SiteId, closings: Vec<Closing>) -> Result<Plays> {
        let is_split = closings.iter().any(|closing| closing.call.is_some())
            && closings.iter().any(|closing| closing.call.is_none());
        if is_split {
            let dependence = self.dependence(&closings);
            self.found.insert(site, dependence);
        }
        let mut sightings = Vec::new();
        for closing in &closings {
            sightings.push(
                closing
                    .call
                    .as_ref()
                    .map(|call| self.sightings_of(call))
                    .transpose()?,
            );
        }
        let all_seen = sightings
            .iter()
            .flatten()
            .flat_map(|by_end| by_end.values());
        let mut telling = sorted_set(all_seen.flat_map(|seen| &seen.certain).collect());
        telling.truncate(MOST_SIGNS / 2);
        let telling = Vec::from_iter(
            telling
                .into_iter()
                .map(|path| (path, Sign::Replied(site, self.spelled(path)))),
        );
        let may_fail = closings.iter().any(|closing| closing.failed.is_some());
        let mut calls = closings.iter().flat_map(|closing| &closing.call);
        if may_fail || calls.any(|call| call.goal.len() > 1) {
            self.sources.push(site);
        }

        let own = self.sighting_of(node);
        let mut after = Plays::default();
        for (
            Closing {
                task,
                mut history,
                read,
                call,
                failed,
            },
            by_end,
        ) in closings.into_iter().zip(&sightings)
        {
            history.learn(is_split.then(|| (Sign::Called(site), call.is_some())));
            let without_reply = |mut history: History| {
                history.learn(telling.iter().map(|(_, sign)| (sign.clone(), false)));
                history.add_siblings(Some(&own));
                history
            };
            if let Some(failed) = failed {
                let mut history = without_reply(history.clone());
                history.learn([(Sign::Failed(site), true)]);
                join(&mut after, (task, failed), history);
            }
            history.learn(may_fail.then_some((Sign::Failed(site), false)));
            let Some((call, by_end)) = call.zip(by_end.as_ref()) else {
                join(&mut after, (task, read), without_reply(history));
                continue;
            };
            let replies = self.engine.rules.service(call.service).replies;
            let has_further_calls = call.depth.inside_reply().allows_calls()
                && self.engine.rules.nfa.may_hold_calls(replies);
            for end in call.goal {
                let mut history = history.clone();
                let seen = by_end.get(&end);
                if let Some(seen) = seen {
                    history.learn(
                        telling
                            .iter()
                            .filter_map(|(path, sign)| Some((sign.clone(), seen.has(path)?))),
                    );
                }
                history.add_siblings(seen.filter(|_| !has_further_calls));
                join(&mut after, (task, end), history);
            }
        }
        Ok(after)
    }

    fn dependence(&self, closings: &[Closing]) -> Dependence {
        let siblings = closings
            .iter()
            .flat_map(|closing| &closing.history.siblings);
        let is_plain_element = |path: &&Path| matches!(path[..], [Some(name)] if !self.engine.rules.nfa.grammar.alphabet.triggers.all().iter().any(|trigger| trigger.element.local == name));
        let names = sorted_set(
            siblings
                .flat_map(|seen| &seen.certain)
                .filter(is_plain_element)
                .collect(),
        );
        let situation = |Closing { history, call, .. }: &Closing| {
            let present = |path: &&Path| {
                Some((
                    Sign::Present(self.spelled(path)),
                    history.siblings.as_ref()?.has(path)?,
                ))
            };
            let known = history
                .known
                .iter()
                .cloned()
                .chain(names.iter().filter_map(present));
            Situation {
                known: sorted_set(known.collect()),
                calls: call.is_some(),
            }
        };
        match separate(&Vec::from_iter(closings.iter().map(situation))) {
            Some(alternatives) => Dependence::Condition(alternatives),
            None => Dependence::Calls(sorted_set(self.sources.clone())),
        }
    }

    /// What the replies to a call have, for the states of its goal. They are looked at only as deeply as it takes to
    /// tell those apart.
    fn sightings_of(&mut self, call: &Call) -> Result<Arc<Sightings>> {
        if let Some(known) = self.sightings.get(call) {
            return Ok(known.clone());
        }
        let mut by_goal = Sightings::default();
        for levels in 1..=MOST_LEVELS {
            let Some(by_end) = self.engine.sightings(call, levels)? else {
                break;
            };
            by_goal.clear();
            for (end, seen) in by_end {
                // She never lets the call end elsewhere.
                if let Some(goal) = stand_in(end, &call.goal, self.engine.rules) {
                    by_goal
                        .entry(goal)
                        .or_insert_with(|| seen.clone())
                        .widen(&seen);
                }
            }
            let certain = by_goal.values().map(|seen| &seen.certain);
            if sorted_set(certain.collect()).len() == by_goal.len() {
                break;
            }
        }
        Ok(self
            .sightings
            .entry(call.clone())
            .or_insert(by_goal.into())
            .clone())
    }

    fn sighting_of(&self, node: Node) -> Sighting {
        let label = self.engine.rules.nfa.grammar.alphabet.label(node.symbol);
        Sighting::default().inside(label.piece.is_none().then_some(label.spelled))
    }

    fn spelled(&self, path: &Path) -> Arc<str> {
        let alphabet = &self.engine.rules.nfa.grammar.alphabet;
        let steps = path
            .iter()
            .map(|step| step.map_or("#text", |name| alphabet.text(name)));
        Vec::from_iter(steps).join("/").into()
    }
}
