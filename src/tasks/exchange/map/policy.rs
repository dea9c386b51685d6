//! A policy in a map, and how a model reads as moves inside replies.

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::file::{Decision, Map, Policy, Walk};
use super::naming::{StateNames, conjunction};
use crate::base::error::Result;
use crate::base::ids::{Id, OrderedMap, OrderedSet};
use crate::base::limits::Budget;
use crate::engines::encode::Encoded;
use crate::game::rules::Rules;
use crate::logic::solver::Answer;

/// What Juliet does at the call nodes of one service inside the replies of another.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ReplyMove {
    /// The service whose reply holds the node.
    pub reply_of: String,
    /// The service that the node calls.
    pub service: String,
    /// Whether she calls it, or reads on.
    pub call: bool,
    /// When the move applies, in words, if not always.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub condition: Option<String>,
}

/// A decision that a model makes.
struct Made<'a> {
    decision: &'a Decision,
    walk: usize,
    calls: bool,
}

/// A condition names this many things at most: the state, what follows, the outcome, and the walk.
const FULL_DETAIL: usize = 4;

impl Policy {
    pub fn of(
        encoded: &Encoded,
        states: &mut StateNames,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<Policy> {
        let mut places = OrderedSet::default();
        let mut walks = Vec::new();
        let literals = |wires: &[_]| conjunction(wires, &encoded.formula);
        for plan in &encoded.plans {
            let mut decisions = Vec::new();
            for made in &plan.decisions {
                budget.tick()?;
                // A move that the formula ignores makes no difference.
                let (Some(when), Some(call_if)) = (literals(&made.when), literals(&[made.calls]))
                else {
                    continue;
                };
                decisions.push(Decision {
                    service: rules.service(made.service).name.clone(),
                    state: states.index(made.state, rules),
                    read: states.index(made.read, rules),
                    place: places.insert_full(made.rest).0,
                    when,
                    call_if,
                    walk: made.reply.map(Id::index),
                });
            }
            let contents = plan.contents.iter().filter_map(|(is_reached, copies)| {
                Some((
                    literals(&[*is_reached])?,
                    copies.iter().map(|copy| copy.index()).collect(),
                ))
            });
            walks.push(Walk {
                decisions,
                contents: contents.collect(),
            });
        }
        Ok(Policy {
            places: places
                .into_iter()
                .map(|place| rules.describe_place(place))
                .collect(),
            walks,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.walks.is_empty()
    }

    /// Whether every index points at something.
    pub fn fits(&self, map: &Map) -> bool {
        let decisions = || self.walks.iter().flat_map(|walk| &walk.decisions);
        let contents = self
            .walks
            .iter()
            .flat_map(|walk| &walk.contents)
            .flat_map(|contents| contents.1.iter().copied());
        let called = decisions()
            .filter_map(|decision| decision.walk)
            .chain(map.choices.iter().filter_map(|choice| choice.walk));
        contents.chain(called).all(|walk| walk < self.walks.len())
            && decisions().all(|decision| {
                decision.state.max(decision.read) < map.states.len()
                    && decision.place < self.places.len()
            })
    }

    /// The moves in the replies that her calls can bring, in as little detail as tells them apart.
    pub fn moves(&self, map: &Map, answer: &Answer) -> Vec<ReplyMove> {
        let mut moves = Vec::new();
        for ((reply_of, service), made) in self.made(map, answer) {
            let by_detail = |detail: usize| {
                let mut calls: OrderedMap<Option<String>, bool> = OrderedMap::default();
                // In full detail two decisions have the same options, so either move wins at both.
                let agree = made.iter().all(|made| {
                    *calls
                        .entry(self.condition(made, detail, map))
                        .or_insert(made.calls)
                        == made.calls
                        || detail == FULL_DETAIL
                });
                agree.then_some(calls)
            };
            moves.extend(
                (0..=FULL_DETAIL)
                    .find_map(by_detail)
                    .into_iter()
                    .flatten()
                    .map(|(condition, call)| ReplyMove {
                        reply_of: reply_of.to_owned(),
                        service: service.to_owned(),
                        call,
                        condition,
                    }),
            );
        }
        moves
    }

    /// By the service that replied, and the service of the node.
    fn made<'a>(
        &'a self,
        map: &'a Map,
        answer: &Answer,
    ) -> OrderedMap<(&'a str, &'a str), Vec<Made<'a>>> {
        let holds = |literals: &[i32]| answer.all_hold(literals) == Some(true);
        let calls = map
            .choices
            .iter()
            .filter(|choice| holds(&choice.when) && choice.call_if.as_deref().is_some_and(holds));
        let mut pending: Vec<(usize, &str)> = calls
            .rev()
            .filter_map(|choice| Some((choice.walk?, map.nodes[choice.node].service.as_deref()?)))
            .collect();
        let mut seen = FxHashSet::default();
        let mut made = OrderedMap::<_, Vec<_>>::default();
        while let Some((walk, reply_of)) = pending.pop() {
            if !seen.insert((walk, reply_of)) {
                continue;
            }
            for decision in self.walks[walk]
                .decisions
                .iter()
                .filter(|decision| holds(&decision.when))
            {
                let Some(calls) = answer.all_hold(&decision.call_if) else {
                    continue;
                };
                made.entry((reply_of, decision.service.as_str()))
                    .or_default()
                    .push(Made {
                        decision,
                        walk,
                        calls,
                    });
                if calls && let Some(walk) = decision.walk {
                    pending.push((walk, decision.service.as_str()));
                }
            }
            for (_, contents) in self.walks[walk]
                .contents
                .iter()
                .filter(|contents| holds(&contents.0))
            {
                pending.extend(contents.iter().map(|&walk| (walk, reply_of)));
            }
        }
        made
    }

    fn condition(
        &self,
        &Made { decision, walk, .. }: &Made<'_>,
        detail: usize,
        map: &Map,
    ) -> Option<String> {
        let part = |index: usize| match index {
            0 => format!("in state {}", map.states[decision.state]),
            1 => format!("before {}", self.places[decision.place]),
            2 => format!("where keeping it leads to {}", map.states[decision.read]),
            _ => format!("in walk {walk}"),
        };
        (detail > 0).then(|| (0..detail).map(part).collect::<Vec<_>>().join(", "))
    }
}
