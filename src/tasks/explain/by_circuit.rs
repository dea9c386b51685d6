//! Puts a strategy that is a circuit in the user's words.
//!
//! A function reads bits of Romeo's, which mean nothing to a user. But each sign is a wire over the same bits. So for a
//! function that reads few of them, all their values are tried, and each gives one situation.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::conditions::{Dependence, Namer, Sign, Situation, separate};
use super::model::{CircuitCall, Place, Rule, StrategyCircuit};
use crate::base::error::Result;
use crate::base::ids::{Id, OrderedMap, sorted_set};
use crate::base::limits::Budget;
use crate::engines::circuits::CircuitStrategy;
use crate::engines::encode::{CallId, ShownTree};
use crate::game::document::{Outline, SiteId};
use crate::game::rules::Rules;
use crate::logic::formula::{AndGraph, Wire};

/// All values of at most this many bits are tried for one call node.
const MOST_BITS: usize = 8;

/// What Juliet does at each call node, in the order of their start tags.
pub(super) fn rules(
    strategy: &mut CircuitStrategy,
    outline: &Outline,
    rules: &Rules,
    budget: &Budget,
) -> Result<Vec<Rule>> {
    let namer = Namer::new(outline, rules);
    let mut describer = Describer::new(strategy, outline, rules);
    let mut found = Vec::new();
    for (index, element) in outline.elements.iter().enumerate() {
        budget.tick()?;
        if rules.called_by(element.symbol).is_some() {
            found.push(describer.rule(SiteId::new(index), &namer));
        }
    }
    Ok(found)
}

/// The strategy as data.
pub(super) fn as_data(
    strategy: &mut CircuitStrategy,
    outline: &Outline,
    rules: &Rules,
) -> StrategyCircuit {
    let sites = sorted_set(strategy.call_at.keys().copied().collect());
    let mut wires = Vec::new();
    let mut nodes_by_site = Vec::new();
    for site in &sites {
        let call = strategy.call_at[site];
        let nodes = top_nodes(call, strategy, rules);
        wires.push(strategy.calls[call].decision);
        wires.push(strategy.calls[call].failure.fails);
        wires.extend(nodes.values());
        nodes_by_site.push(nodes);
    }
    let evaluator = &strategy.evaluator;
    let (circuit, wires) = evaluator.circuit.composed(&wires, &evaluator.functions);
    let inputs = Vec::from_iter(circuit.inputs());
    let AndGraph { gates, outputs } = AndGraph::of(&circuit, &inputs, &wires);
    let mut outputs = outputs.into_iter();
    let mut calls = Vec::new();
    for (site, nodes) in sites.into_iter().zip(nodes_by_site) {
        let is_called = outputs.next().unwrap_or_default();
        let fails = outputs.next().unwrap_or_default();
        let replies = nodes
            .keys()
            .map(|name| name.to_string())
            .zip(&mut outputs)
            .collect();
        calls.push(CircuitCall {
            at: Place::of(site.index(), outline, rules),
            is_called,
            fails,
            replies,
        });
    }
    StrategyCircuit {
        inputs: inputs.len(),
        gates,
        calls,
    }
}

/// The names at the top of a call's replies, each with the wire that says that the call is made and its reply has one.
fn top_nodes(
    call: CallId,
    strategy: &mut CircuitStrategy,
    rules: &Rules,
) -> OrderedMap<Arc<str>, Wire> {
    let mut guards: OrderedMap<Arc<str>, Vec<Wire>> = OrderedMap::default();
    for (guard, tree) in &strategy.calls[call].script {
        guards
            .entry(name_of(tree, rules).into())
            .or_default()
            .push(*guard);
    }
    let circuit = &mut strategy.evaluator.circuit;
    guards
        .into_iter()
        .map(|(name, guards)| (name, circuit.or(guards)))
        .collect()
}

fn name_of<'a>(tree: &ShownTree, rules: &'a Rules) -> &'a str {
    let alphabet = &rules.nfa.grammar.alphabet;
    let element = tree
        .symbol()
        .filter(|&symbol| alphabet.label(symbol).piece.is_none());
    element.map_or("#text", |symbol| alphabet.spelling(symbol))
}

/// An element's name, and the index of the parent under which it stands.
type Sibling = (Option<u32>, Arc<str>);

struct Describer<'a> {
    strategy: &'a mut CircuitStrategy,
    outline: &'a Outline,
    rules: &'a Rules,
    /// For each bit, the call whose reply it spells, and the document's node that leads to that call.
    owners: FxHashMap<Wire, (CallId, SiteId)>,
    /// For each bit, the signs about the document's own calls that read it directly.
    readers: FxHashMap<Wire, Vec<(Sign, Wire)>>,
    /// The calls that can bring an element, in the document's order, each with the wire that says that it does.
    sources: FxHashMap<Sibling, Vec<(SiteId, Wire)>>,
    /// The elements that stand in the document anyway.
    given: FxHashSet<Sibling>,
}

impl<'a> Describer<'a> {
    fn new(
        strategy: &'a mut CircuitStrategy,
        outline: &'a Outline,
        rules: &'a Rules,
    ) -> Describer<'a> {
        let alphabet = &rules.nfa.grammar.alphabet;
        let given = outline
            .elements
            .iter()
            .map(|element| (element.parent, alphabet.spelling(element.symbol).into()));
        let mut describer = Describer {
            strategy,
            outline,
            rules,
            owners: FxHashMap::default(),
            readers: FxHashMap::default(),
            sources: FxHashMap::default(),
            given: given.collect(),
        };
        for site in sorted_set(describer.strategy.call_at.keys().copied().collect()) {
            describer.index(site);
        }
        describer
    }

    /// Notes the bits and the signs of a call node, and of the calls in its replies.
    fn index(&mut self, site: SiteId) {
        let own_call = self.strategy.call_at[&site];
        for (name, wire) in top_nodes(own_call, self.strategy, self.rules) {
            for input in self
                .strategy
                .evaluator
                .circuit
                .support(&[wire], &Default::default())
            {
                self.readers
                    .entry(input)
                    .or_default()
                    .push((Sign::Replied(site, name.clone()), wire));
            }
        }
        let failure = self.strategy.calls[own_call].failure;
        self.readers
            .entry(failure.bit)
            .or_default()
            .push((Sign::Failed(site), failure.fails));
        let parent = self.outline.elements[site.index()].parent;
        let mut pending = vec![own_call];
        while let Some(call) = pending.pop() {
            let wires = &self.strategy.calls[call];
            let bits = wires.bits.iter().chain([&wires.failure.bit]);
            self.owners.extend(bits.map(|&bit| (bit, (call, site))));
            for (guard, tree) in &wires.script {
                let Some(element) = tree.element() else {
                    continue;
                };
                pending.extend(element.call);
                let name = name_of(tree, self.rules);
                if self.rules.called_by(element.symbol).is_none() && name != "#text" {
                    self.sources
                        .entry((parent, name.into()))
                        .or_default()
                        .push((site, *guard));
                }
            }
        }
    }

    fn rule(&mut self, site: SiteId, namer: &Namer<'_>) -> Rule {
        let Some(&call) = self.strategy.call_at.get(&site) else {
            return namer.fixed(site, false);
        };
        let decision = self.strategy.calls[call].decision;
        let read = self.support(decision);
        let by_calls = Dependence::Calls(sorted_set(
            read.iter()
                .filter_map(|bit| self.owners.get(bit))
                .map(|&(_, site)| site)
                .collect(),
        ));
        if read.len() > MOST_BITS {
            return namer.depending(site, &by_calls);
        }
        let signs = if read.is_empty() {
            Vec::new()
        } else {
            self.signs(site, call, &read)
        };

        // A sign has a value only if its bits are tried too, and a bit counts only if its own call is made.
        let mut bits = read.clone();
        let owners = read.iter().filter_map(|bit| self.owners.get(bit));
        let decisions = owners.map(|&(owner, _)| self.strategy.calls[owner].decision);
        for wire in decisions.chain(signs.iter().map(|&(_, wire)| wire)) {
            let more = sorted_set([bits.clone(), self.support(wire)].concat());
            if more.len() <= MOST_BITS {
                bits = more;
            }
        }
        let situations = self.situations(decision, &bits, &signs);
        let calls = situations
            .iter()
            .filter(|situation| situation.calls)
            .count();
        if calls == 0 || calls == situations.len() {
            return namer.fixed(site, calls > 0);
        }
        namer.depending(
            site,
            &separate(&situations).map_or(by_calls, Dependence::Condition),
        )
    }

    /// The signs that may tell whether she calls a node whose function reads these bits.
    fn signs(&mut self, site: SiteId, call: CallId, bits: &[Wire]) -> Vec<(Sign, Wire)> {
        let mut signs = Vec::new();
        let parent = self.outline.elements[site.index()].parent;
        for name in top_nodes(call, self.strategy, self.rules).into_keys() {
            let sibling = (parent, name.clone());
            if let Some(sources) = self
                .sources
                .get(&sibling)
                .filter(|_| !self.given.contains(&sibling))
            {
                let earlier = sources.iter().take_while(|&&(source, _)| source < site);
                signs.push((
                    Sign::Present(name),
                    self.strategy
                        .evaluator
                        .circuit
                        .or(earlier.map(|&(_, guard)| guard)),
                ));
            }
        }
        signs.extend(
            bits.iter()
                .filter_map(|bit| self.readers.get(bit))
                .flatten()
                .cloned(),
        );
        signs
    }

    /// One situation for each value of the bits that a play can have.
    fn situations(
        &mut self,
        decision: Wire,
        bits: &[Wire],
        signs: &[(Sign, Wire)],
    ) -> Vec<Situation> {
        let CircuitStrategy {
            evaluator, calls, ..
        } = &mut *self.strategy;
        let start = evaluator.now();
        let mut situations = Vec::new();
        for choice in 0..1usize << bits.len() {
            let mut true_bits = Vec::new();
            for (index, &bit) in bits.iter().enumerate() {
                let value = choice >> index & 1 == 1;
                evaluator.set(bit, value);
                true_bits.extend(value.then_some(bit));
            }
            // A bit is true only where it counts. A reply's do not if the call is not made, or has failed.
            let counts = |bit: &Wire| {
                let Some(&(owner, _)) = self.owners.get(bit) else {
                    return true;
                };
                let failure = calls[owner].failure;
                let is_about_reply = *bit != failure.bit;
                evaluator.value(calls[owner].decision) != Some(false)
                    && evaluator.value(failure.fails) != Some(is_about_reply)
            };
            if true_bits.iter().all(counts) {
                let known = signs
                    .iter()
                    .filter_map(|(sign, wire)| Some((sign.clone(), evaluator.value(*wire)?)));
                situations.push(Situation {
                    known: sorted_set(known.collect()),
                    calls: evaluator.settle(decision),
                });
            }
            evaluator.go_back(start);
        }
        situations
    }

    fn support(&self, wire: Wire) -> Vec<Wire> {
        let evaluator = &self.strategy.evaluator;
        evaluator.circuit.support(&[wire], &evaluator.functions)
    }
}
