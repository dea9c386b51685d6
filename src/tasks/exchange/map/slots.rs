//! Slots in a map, and how a model reads as Romeo's replies.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::file::{At, Map, Picked, Response, Row, Slot, Slots, Tag};
use super::naming::{StateNames, conjunction};
use crate::base::error::Result;
use crate::base::ids::{Id, OrderedMap, OrderedSet};
use crate::base::limits::Budget;
use crate::engines::encode::Encoded;
use crate::engines::encode::slots::Caller;
use crate::game::automata::Tree;
use crate::game::replies::markup::{self, SampleTag};
use crate::game::rules::Rules;
use crate::logic::formula::Wire;
use crate::logic::solver::Answer;
use crate::schema::grammar::Bindings;
use crate::xml::parser::{attribute_markup, declaration_name};

/// What Romeo returns for a call. Of several for one node, the first whose condition fits applies.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Reply {
    /// Numbers the replies from 1. Several calls can get the same one.
    pub number: usize,
    /// The line and column of the node's start tag, if it stands in the document.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position: Option<(u64, u64)>,
    /// Otherwise: the number of the reply that holds it, and which of its nodes it is, from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub within: Option<(usize, usize)>,
    /// The service that the node calls.
    pub service: String,
    /// When he gives this reply, in words, if not always.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub condition: Option<String>,
    /// The reply, with samples for its attributes and texts.
    pub xml: String,
    /// He lets the call fail instead. `number` is then 0, and `xml` is empty.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub fails: bool,
}

/// A row as a model fills it.
struct Spelled<'a> {
    xml: String,
    /// For each node, the service that it calls.
    services: Vec<Option<&'a str>>,
}

fn picked<T: Copy>(values: &Picked<T>, answer: &Answer) -> Option<T> {
    values
        .iter()
        .find(|value| answer.value(value.1) == Some(true))
        .map(|value| value.0)
}

impl Slots {
    pub fn of(
        encoded: &Encoded,
        states: &mut StateNames,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<Slots> {
        let literal = |wire: Wire| Some(encoded.formula.literal(wire)?.to_ipasir());
        let mut elements = OrderedMap::default();
        let mut rows = Vec::new();
        for reply in &encoded.replies {
            let mut slots = Vec::new();
            for slot in &reply.slots {
                let tags = slot.labels.iter().filter_map(|(&tree, label)| {
                    let Tree::Element { symbol, content } = tree else {
                        return Some((None, literal(label.holds)?));
                    };
                    let entry = elements.entry((symbol, content));
                    let index = entry.index();
                    entry.or_insert(label.place);
                    Some((Some(index), literal(label.holds)?))
                });
                let ends = slot
                    .ends
                    .iter()
                    .filter_map(|(&end, subtree)| Some((end, literal(subtree.holds)?)));
                slots.push(Slot {
                    tag: tags.collect(),
                    end: ends.collect(),
                });
            }
            let lengths = reply
                .lengths
                .iter()
                .filter_map(|&(length, holds)| Some((length, literal(holds)?)));
            rows.push(Row {
                length: lengths.collect(),
                slots,
            });
        }
        let mut tags = Vec::new();
        for ((symbol, content), place) in elements {
            let service = rules
                .called_by(symbol)
                .map(|service| rules.service(service).name.clone());
            tags.push(Tag {
                sample: markup::sample_tag(symbol, content, place, rules, budget)?,
                service,
            });
        }
        let responses = encoded.responses.iter().map(|response| Response {
            at: match response.caller {
                Caller::Site(site) => At::Node(site.index()),
                Caller::Slot(reply, slot) => At::Slot(reply.index(), slot),
            },
            service: rules.service(response.service).name.clone(),
            states: response
                .states
                .iter()
                .map(|&state| states.index(state, rules))
                .collect(),
            when: conjunction(&[response.when], &encoded.formula).unwrap_or_default(),
            row: response.reply.index(),
            fails_if: literal(response.fails),
        });
        Ok(Slots {
            tags,
            rows,
            responses: responses.collect::<OrderedSet<_>>().into_iter().collect(),
        })
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Whether every index points at something.
    pub fn fits(&self, map: &Map) -> bool {
        let mut tags = self
            .rows
            .iter()
            .flat_map(|row| &row.slots)
            .flat_map(|slot| &slot.tag);
        let response_fits = |response: &Response| {
            !matches!(response.at, At::Node(node) if node >= map.nodes.len())
                && response.row < self.rows.len()
                && response
                    .states
                    .iter()
                    .all(|&state| state < map.states.len())
        };
        tags.all(|tag| tag.0 < Some(self.tags.len())) && self.responses.iter().all(response_fits)
    }

    /// The replies to the document's calls, and then to the calls in those replies.
    pub fn replies(&self, map: &Map, answer: &Answer) -> Vec<Reply> {
        let mut by_call: OrderedMap<(At, &str), Vec<&Response>> = OrderedMap::default();
        for response in self
            .responses
            .iter()
            .filter(|response| answer.all_hold(&response.when) != Some(false))
        {
            by_call
                .entry((response.at, &response.service))
                .or_default()
                .push(response);
        }
        let mut pending: VecDeque<(At, &str)> = by_call
            .keys()
            .copied()
            .filter(|call| matches!(call.0, At::Node(_)))
            .collect();
        let mut shown = FxHashMap::<usize, (usize, String)>::default();
        let mut replies = Vec::new();
        while let Some(call @ (at, service)) = pending.pop_front() {
            let responses = by_call.get(&call).map_or(&[][..], Vec::as_slice);
            for response in responses {
                let fails =
                    response.fails_if.and_then(|literal| answer.value(literal)) == Some(true);
                if !fails && !shown.contains_key(&response.row) {
                    let Some(Spelled { xml, services }) =
                        self.spelled(&self.rows[response.row], answer)
                    else {
                        continue;
                    };
                    let calls = services.into_iter().enumerate();
                    pending.extend(calls.filter_map(|(slot, service)| {
                        Some((At::Slot(response.row, slot), service?))
                    }));
                    shown.insert(response.row, (shown.len() + 1, xml));
                }
                let (position, within) = match at {
                    At::Node(node) => (Some((map.nodes[node].line, map.nodes[node].column)), None),
                    At::Slot(row, slot) => (None, Some((shown[&row].0, slot + 1))),
                };
                let condition = if responses.len() > 1 {
                    condition(&response.states, map)
                } else {
                    None
                };
                let (number, xml) = if fails {
                    (0, String::new())
                } else {
                    shown[&response.row].clone()
                };
                replies.push(Reply {
                    number,
                    position,
                    within,
                    service: service.to_owned(),
                    condition,
                    xml,
                    fails,
                });
            }
        }
        replies
    }

    /// `None` if the answer does not fill the row.
    fn spelled(&self, row: &Row, answer: &Answer) -> Option<Spelled<'_>> {
        let mut spelled = Spelled {
            xml: String::new(),
            services: Vec::new(),
        };
        let mut scope: Bindings = vec![Default::default()];
        // Each with the slot at which it ends, and the length of the scope outside it.
        let mut open: Vec<(&SampleTag, usize, usize)> = Vec::new();
        for (index, slot) in row
            .slots
            .get(..picked(&row.length, answer)?)?
            .iter()
            .enumerate()
        {
            let tag = picked(&slot.tag, answer)?.map(|tag| &self.tags[tag]);
            let end = picked(&slot.end, answer)?;
            spelled
                .services
                .push(tag.and_then(|tag| tag.service.as_deref()));
            let piece = tag.filter(|tag| tag.sample.name.is_empty());
            let tag = if piece.is_none() { tag } else { None };
            if let Some(Tag { sample, .. }) = tag {
                open.push((sample, end, scope.len()));
                spelled.xml += &format!("<{}", sample.name);
                for binding @ (prefix, namespace) in &sample.bindings {
                    if scope.iter().rfind(|outer| outer.0 == *prefix) != Some(binding) {
                        spelled.xml += &attribute_markup(&declaration_name(prefix), namespace);
                        scope.push(binding.clone());
                    }
                }
                spelled.xml += &format!(
                    "{}{}>",
                    sample.attributes,
                    if end == index + 1 { "/" } else { "" }
                );
            } else {
                let text = piece
                    .map(|piece| &piece.sample)
                    .or(open.last().map(|parent| parent.0))
                    .and_then(|sample| sample.text.as_deref());
                spelled.xml += &crate::xml::parser::text_markup(text.unwrap_or("text"));
            }
            let mut is_empty = tag.is_some();
            while let Some((sample, _, outside)) = open.pop_if(|element| element.1 == index + 1) {
                if !std::mem::take(&mut is_empty) {
                    spelled.xml += &format!("</{}>", sample.name);
                }
                scope.truncate(outside);
            }
        }
        open.is_empty().then_some(spelled)
    }
}

fn condition(states: &[usize], map: &Map) -> Option<String> {
    let (&start, pushed) = states.split_last()?;
    let around = pushed
        .iter()
        .rev()
        .map(|&state| format!(", in an element opened in {}", map.states[state]));
    Some(format!(
        "from state {}{}",
        map.states[start],
        around.collect::<String>()
    ))
}
