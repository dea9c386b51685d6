//! Plays every move of a small game on explicit trees. It shares only the parsers with the engines.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::naive_language::{Forest, NaiveLanguage, Node, Types, WIDEST};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::game::options::Options;
use crate::game::report::Verdict;
use crate::game::spec::file::{GameFile, Language, Mode, Uncalled};
use crate::game::spec::{Checks, Replay};
use crate::schema::languages::pattern::{self, Form};

const MOST_MOVES: usize = 10_000;
const MOST_REPLY_NODES: usize = 7;
const MOST_WORD_NODES: usize = 60;
/// Every plan is tried for up to this many call nodes.
const MOST_PLANNED: usize = 6;
/// The call depth that stands in for unbounded replay.
const DEEPEST: u64 = 5;

struct Service<'a> {
    replies: BTreeSet<Forest<'a>>,
    has_more_replies: bool,
    accepts: Option<NaiveLanguage<'a>>,
    inserts: bool,
    is_required: bool,
    is_dropped: bool,
}

#[derive(Clone)]
enum Tag<'a> {
    Open,
    /// With the call depth that is left there, and the attributes.
    Close(&'a str, u64, Option<BTreeMap<&'a str, &'a str>>),
    /// Comes just before the closing tag of a call node, and says whether the plan calls it.
    Planned(bool),
}

struct Player<'a, 'b> {
    types: &'b Types<'a>,
    target: NaiveLanguage<'a>,
    services: &'b FxHashMap<&'a str, Service<'a>>,
    moves: usize,
    /// Romeo lacked some replies, so Juliet's win proves nothing.
    hindered_romeo: bool,
    /// Juliet met the depth bound.
    hindered_juliet: bool,
}

/// `None` if the game is not all in its file, is too large for its time, or was cut short for the winner's opponent.
pub(super) fn decide(
    file: &GameFile,
    replay: Replay,
    options: &Options,
) -> Result<Option<Verdict>> {
    if !file.is_self_contained() || file.checks == Some(Checks::Structure) {
        return Ok(None);
    }
    options
        .budget()
        .on_deep_stack(|budget| Ok(play(file, replay, None, budget)))
}

/// The verdict on whether some plan is safe, with the cost of the cheapest. It tries every plan, the cheap ones first.
pub(super) fn cheapest_plan(
    file: &GameFile,
    replay: Replay,
    options: &Options,
) -> Result<Option<(Verdict, Option<u64>)>> {
    if !file.is_self_contained() || file.checks == Some(Checks::Structure) {
        return Ok(None);
    }
    options
        .budget()
        .on_deep_stack(|budget| Ok(try_every_plan(file, replay, budget)))
}

fn try_every_plan(
    file: &GameFile,
    replay: Replay,
    budget: &Budget,
) -> Option<(Verdict, Option<u64>)> {
    // The parts of a pattern are visited in the order of their closing tags.
    let mut costs = Vec::new();
    pattern::parse(file.word.as_ref()?, budget)
        .ok()?
        .rewritten(&mut |part, text| {
            if let Form::Element(name, _) = part.form {
                costs.extend(
                    file.services
                        .get(name)
                        .map(|service| service.cost.unwrap_or(1)),
                );
            }
            text
        });
    if costs.len() > MOST_PLANNED {
        return None;
    }
    let mut plans: Vec<Vec<bool>> = (0..1 << costs.len())
        .map(|bits| {
            (0..costs.len())
                .map(|index| bits >> index & 1 == 1)
                .collect()
        })
        .collect();
    let cost_of = |plan: &Vec<bool>| {
        let paid = costs.iter().zip(plan).filter(|(_, is_called)| **is_called);
        paid.fold(0, |sum: u64, (&cost, _)| sum.saturating_add(cost))
    };
    plans.sort_by_key(cost_of);
    for plan in plans {
        if play(file, replay, Some(&plan), budget)? == Verdict::Safe {
            return Some((Verdict::Safe, Some(cost_of(&plan))));
        }
    }
    Some((Verdict::Unsafe, None))
}

/// A plan says of each call node of the word, in the order of their closing tags, whether it is called.
fn play<'a>(
    file: &'a GameFile,
    replay: Replay,
    plan: Option<&[bool]>,
    budget: &Budget,
) -> Option<Verdict> {
    let parse = |text| pattern::parse(text, budget).ok();
    let language = |language: &'a Language| match language {
        Language::Pattern(text) => parse(text).map(NaiveLanguage::Pattern),
        Language::Automaton(automaton) => Some(NaiveLanguage::Automaton(automaton)),
        Language::Schema { .. } | Language::LeftOut | Language::Compared(_) => None,
    };
    let patterns = file
        .types
        .iter()
        .map(|(name, text)| Some((name.as_str(), parse(text)?)))
        .collect::<Option<_>>()?;
    let types = Types {
        patterns,
        cut_short: false.into(),
        is_at_a_loss: false.into(),
        budget: budget.clone(),
    };
    let word = types
        .list(
            &NaiveLanguage::Pattern(parse(file.word.as_ref()?)?),
            MOST_WORD_NODES,
        )
        .pop_first()?;
    let mut services = FxHashMap::default();
    for (name, service) in &file.services {
        let replies = types.list(&language(&service.returns)?, MOST_REPLY_NODES);
        let accepts = service.accepts.as_ref().and_then(language);
        services.insert(
            name.as_str(),
            Service {
                replies,
                has_more_replies: types.cut_short.take(),
                accepts,
                inserts: service.mode == Mode::Insert,
                is_required: service.required,
                is_dropped: service.uncalled == Uncalled::Drop,
            },
        );
    }
    let depth = match replay {
        Replay::Bounded(replay) => u64::from(replay) + 1,
        Replay::Unbounded => DEEPEST,
    };
    let target = language(file.target.as_ref()?)?;
    let mut player = Player {
        types: &types,
        target,
        services: &services,
        moves: 0,
        hindered_romeo: false,
        hindered_juliet: false,
    };
    let mut unread = Vec::new();
    push_tags(&word, depth, &mut unread);
    if let Some(plan) = plan {
        let mut orders = plan.iter().rev();
        for tag in std::mem::take(&mut unread) {
            let is_call_node = matches!(tag, Tag::Close(label, ..) if services.contains_key(label));
            unread.push(tag);
            if is_call_node {
                unread.push(Tag::Planned(*orders.next()?));
            }
        }
    }
    match player.wins(vec![Vec::new()], unread)? {
        _ if types.is_at_a_loss.get() => None,
        true => (!player.hindered_romeo).then_some(Verdict::Safe),
        false => {
            (!player.hindered_juliet || replay != Replay::Unbounded).then_some(Verdict::Unsafe)
        }
    }
}

/// The first tag comes last.
fn push_tags<'a>(forest: &[Node<'a>], depth: u64, unread: &mut Vec<Tag<'a>>) {
    for node in forest.iter().rev() {
        unread.push(Tag::Close(node.label, depth, node.attributes.clone()));
        push_tags(&node.children, depth, unread);
        unread.push(Tag::Open);
    }
}

impl<'a> Player<'a, '_> {
    /// `read` holds the finished children of each open element. `None` when the moves run out.
    fn wins(&mut self, mut read: Vec<Forest<'a>>, mut unread: Vec<Tag<'a>>) -> Option<bool> {
        let mut next_order = None;
        while let Some(tag) = unread.pop() {
            if let Tag::Planned(is_called) = tag {
                next_order = Some(is_called);
                continue;
            }
            let order = next_order.take();
            self.moves += 1;
            self.types.budget.tick().ok()?;
            read.last()
                .filter(|siblings| siblings.len() < WIDEST && self.moves < MOST_MOVES)?;
            let Tag::Close(label, depth, attributes) = tag else {
                read.push(Vec::new());
                continue;
            };
            let node = Node {
                label,
                children: read.pop()?,
                attributes,
            };
            let call = self.services.get(label).filter(|service| {
                service
                    .accepts
                    .as_ref()
                    .is_none_or(|accepts| self.types.contains(accepts, std::slice::from_ref(&node)))
            });
            if order == Some(true) && call.is_none() {
                return Some(false);
            }
            self.hindered_juliet |= call.is_some() && depth == 0;
            let is_dropped = self
                .services
                .get(label)
                .is_some_and(|service| service.is_dropped);
            let uncalled = (!is_dropped).then_some(node);
            let may_call = depth > 0 && order != Some(false);
            let allowed_call = if may_call { call } else { None };
            let Some(service) = allowed_call else {
                read.last_mut()?.extend(uncalled);
                continue;
            };
            let mut kept = read.clone();
            kept.last_mut()?.extend(uncalled);
            if order.is_none() && self.wins(kept.clone(), unread.clone())? {
                return Some(true);
            }
            for reply in &service.replies {
                let mut unread = unread.clone();
                push_tags(reply, depth - 1, &mut unread);
                if !self.wins(if service.inserts { &kept } else { &read }.clone(), unread)? {
                    return Some(false);
                }
            }
            self.hindered_romeo |= service.has_more_replies;
            return Some(true);
        }
        let result = read.first()?;
        Some(self.types.contains(&self.target, result) && !self.has_required_call(result))
    }

    fn has_required_call(&self, forest: &[Node<'a>]) -> bool {
        forest.iter().any(|node| {
            self.services
                .get(node.label)
                .is_some_and(|service| service.is_required)
                || self.has_required_call(&node.children)
        })
    }
}
