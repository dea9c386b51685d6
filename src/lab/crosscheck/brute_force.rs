//! Plays every move of a small game on explicit trees. It shares only the parsers with the engines.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::naive_language::{Forest, NaiveLanguage, Node, Types, WIDEST};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::game::options::Options;
use crate::game::report::Verdict;
use crate::game::spec::file::{GameFile, Language, Mode, Uncalled};
use crate::game::spec::{Checks, Failures, Replay};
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
    is_reliable: bool,
    cost: u64,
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

/// What Juliet pays in the dearest play, if she wins.
type Price = Option<u64>;

/// What is played, and what is wanted of it.
#[derive(Clone, Copy)]
struct Terms<'a> {
    replay: Replay,
    failures: Failures,
    /// It says of each call node of the word, in the order of their closing tags, whether it is called.
    plan: Option<&'a [bool]>,
    /// Otherwise every call is free, and only the winner is wanted.
    has_costs: bool,
}

/// `None` if the game is not all in its file, is too large for its time, or was cut short for the winner's opponent.
pub(super) fn decide(
    file: &GameFile,
    replay: Replay,
    options: &Options,
) -> Result<Option<Verdict>> {
    let price = if_playable(file, replay, options, |terms, budget| {
        play(
            file,
            Terms {
                has_costs: false,
                ..terms
            },
            budget,
        )
    })?;
    Ok(price.map(|price| Verdict::of(price.is_some())))
}

/// The cost of the cheapest strategy, if the document is safe.
pub(super) fn cheapest_strategy(
    file: &GameFile,
    replay: Replay,
    options: &Options,
) -> Result<Option<Price>> {
    if_playable(file, replay, options, |terms, budget| {
        play(file, terms, budget)
    })
}

/// The cost of the cheapest plan, if some plan is safe. It tries every plan.
pub(super) fn cheapest_plan(
    file: &GameFile,
    replay: Replay,
    options: &Options,
) -> Result<Option<Price>> {
    if_playable(file, replay, options, |terms, budget| {
        try_every_plan(file, terms, budget)
    })
}

fn if_playable(
    file: &GameFile,
    replay: Replay,
    options: &Options,
    work: impl FnOnce(Terms<'_>, &Budget) -> Option<Price> + Send,
) -> Result<Option<Price>> {
    if !file.is_self_contained() || file.checks == Some(Checks::Structure) {
        return Ok(None);
    }
    let terms = Terms {
        replay,
        failures: options.failures_for(file),
        plan: None,
        has_costs: true,
    };
    options
        .budget()
        .on_deep_stack(|budget| Ok(work(terms, budget)))
}

fn try_every_plan(file: &GameFile, terms: Terms<'_>, budget: &Budget) -> Option<Price> {
    let mut call_nodes = 0;
    pattern::parse(file.word.as_ref()?, budget)
        .ok()?
        .rewritten(&mut |part, text| {
            call_nodes += usize::from(
                matches!(part.form, Form::Element(name, _) if file.services.contains_key(name)),
            );
            text
        });
    if call_nodes > MOST_PLANNED {
        return None;
    }
    let mut prices = Vec::new();
    for bits in 0..1 << call_nodes {
        let plan = Vec::from_iter((0..call_nodes).map(|index| bits >> index & 1 == 1));
        prices.extend(play(
            file,
            Terms {
                plan: Some(&plan),
                ..terms
            },
            budget,
        )?);
    }
    Some(prices.into_iter().min())
}

fn play<'a>(file: &'a GameFile, terms: Terms<'_>, budget: &Budget) -> Option<Price> {
    let Terms {
        replay,
        failures,
        plan,
        has_costs,
    } = terms;
    let parse = |text| pattern::parse(text, budget).ok();
    let language = |language: &'a Language| match language {
        Language::Pattern(text) => parse(text).map(NaiveLanguage::Pattern),
        Language::Automaton(automaton) => Some(NaiveLanguage::Automaton(automaton)),
        _ => None,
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
                is_reliable: service.reliable,
                cost: if has_costs {
                    service.cost.unwrap_or(1)
                } else {
                    0
                },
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
    let price = player.price(vec![Vec::new()], unread, failures)?;
    let may_be_higher = player.hindered_romeo && price.is_some();
    let may_be_lower = player.hindered_juliet && replay == Replay::Unbounded && price != Some(0);
    (!types.is_at_a_loss.get() && !may_be_higher && !may_be_lower).then_some(price)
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
    fn price(
        &mut self,
        mut read: Vec<Forest<'a>>,
        mut unread: Vec<Tag<'a>>,
        failures: Failures,
    ) -> Option<Price> {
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
                return Some(None);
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
            let mut by_reading = None;
            if order.is_none() {
                by_reading = self.price(kept.clone(), unread.clone(), failures)?;
            }
            if by_reading.is_some_and(|price| price <= service.cost) {
                return Some(by_reading);
            }
            let before_reply = if service.inserts { &kept } else { &read };
            let by_calling =
                self.price_of_call(service, depth, [&kept, before_reply], &unread, failures)?;
            return Some(by_reading.into_iter().chain(by_calling).min());
        }
        let result = read.first()?;
        let is_valid = self.types.contains(&self.target, result) && !self.has_required_call(result);
        Some(is_valid.then_some(0))
    }

    /// Romeo tries a failure and every reply. The two lists say what has been read before each.
    fn price_of_call(
        &mut self,
        service: &Service<'a>,
        depth: u64,
        [if_failed, before_reply]: [&[Forest<'a>]; 2],
        unread: &[Tag<'a>],
        failures: Failures,
    ) -> Option<Price> {
        let after_failure = match failures {
            _ if service.is_reliable => None,
            Failures::Bounded(left) => left.checked_sub(1).map(Failures::Bounded),
            Failures::Unbounded => Some(Failures::Unbounded),
        };
        let mut dearest = 0;
        if let Some(left) = after_failure {
            let Some(price) = self.price(if_failed.to_vec(), unread.to_vec(), left)? else {
                return Some(None);
            };
            dearest = price;
        }
        for reply in &service.replies {
            let mut unread = unread.to_vec();
            push_tags(reply, depth - 1, &mut unread);
            let Some(price) = self.price(before_reply.to_vec(), unread, failures)? else {
                return Some(None);
            };
            dearest = dearest.max(price);
        }
        self.hindered_romeo |= service.has_more_replies;
        Some(Some(dearest.saturating_add(service.cost)))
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
