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
use crate::schema::languages::pattern;

const MOST_MOVES: usize = 10_000;
const MOST_REPLY_NODES: usize = 7;
const MOST_WORD_NODES: usize = 60;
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

/// `None` if the game is not all in its file, is too large, or was cut short for the winner's opponent.
pub(super) fn decide(file: &GameFile, replay: Replay) -> Result<Option<Verdict>> {
    if !file.is_self_contained() || file.checks == Some(Checks::Structure) {
        return Ok(None);
    }
    Options::default()
        .budget()
        .on_deep_stack(|budget| Ok(play(file, replay, budget)))
}

fn play<'a>(file: &'a GameFile, replay: Replay, budget: &Budget) -> Option<Verdict> {
    let parse = |text| pattern::parse(text, budget).ok();
    let language = |language: &'a Language| match language {
        Language::Pattern(text) => parse(text).map(NaiveLanguage::Pattern),
        Language::Automaton(automaton) => Some(NaiveLanguage::Automaton(automaton)),
        Language::Schema { .. } => None,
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
        while let Some(tag) = unread.pop() {
            self.moves += 1;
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
            self.hindered_juliet |= call.is_some() && depth == 0;
            let is_dropped = self
                .services
                .get(label)
                .is_some_and(|service| service.is_dropped);
            let uncalled = (!is_dropped).then_some(node);
            let (Some(service), 1..) = (call, depth) else {
                read.last_mut()?.extend(uncalled);
                continue;
            };
            let mut kept = read.clone();
            kept.last_mut()?.extend(uncalled);
            if self.wins(kept.clone(), unread.clone())? {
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
