//! Finds the values of Romeo's bits that stand for a real reply, so that Juliet's functions can go on from it.
//!
//! The formula holds only some of the replies, namely one that is as bad as each. So the bits are guessed from the
//! names in the real reply, and the guess is then checked: the real reply must be no worse for her than the one that
//! the bits spell.
//!
//! **Claim: while every guess passes its check, her functions win the real play.** Each real state then allows all that
//! the formula's state does, and they win the formula. `tests/suite/circuit_strategies.rs` tries to refute that.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use super::strategy::CircuitStrategy;
use crate::base::error::Result;
use crate::base::ids::OrderedMap;
use crate::base::limits::Budget;
use crate::engines::encode::{CallId, ShownElement, ShownTree};
use crate::game::automata::{Leaf, State};
use crate::game::document::{Forests, Item, Node, SiteId};
use crate::game::options::Options;
use crate::game::rules::Rules;
use crate::logic::formula::{
    Circuit, Copier, Evaluator, Level, Naming, Numbered, Replacement, Wire,
};
use crate::logic::solver::sat;
use crate::schema::grammar::Symbol;

/// A reply that a service has given.
pub(crate) struct RealReply<'a> {
    pub items: &'a [Item],
    /// The state before it.
    pub start: State,
    pub forests: &'a Forests,
}

/// How closely the spelled reply is to follow the real one. The closest is tried first.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Likeness {
    /// It has each label as often.
    Labels,
    /// It has each name as often.
    Names,
    /// It has the same names, however often.
    SomeOfEachName,
}

impl CircuitStrategy {
    /// Sets the bits of the call at `site` to stand for its reply, and says whether any do. If none do, nothing changes.
    pub fn take_reply(
        &mut self,
        site: SiteId,
        reply: &RealReply<'_>,
        rules: &mut Rules,
        options: &Options,
        budget: &Budget,
    ) -> Result<bool> {
        let Some(&call) = self.call_at.get(&site) else {
            return Ok(false);
        };
        let before = self.evaluator.now();
        for likeness in [Likeness::Labels, Likeness::Names, Likeness::SomeOfEachName] {
            self.evaluator.set(self.calls[call].failure.bit, false);
            let Some(true_bits) =
                self.guess(call, reply.items, likeness, rules, options, budget)?
            else {
                continue;
            };
            for &bit in &self.calls[call].bits {
                self.evaluator.set(bit, true_bits.contains(&bit));
            }
            let is_no_worse = self.check_guess(call, reply, rules, budget);
            if matches!(is_no_worse, Ok(true)) {
                return Ok(true);
            }
            self.evaluator.go_back(before);
            is_no_worse?;
        }
        self.evaluator.go_back(before);
        Ok(false)
    }

    /// The bits that are true in a reply of the formula which is like the real one.
    fn guess(
        &mut self,
        call: CallId,
        items: &[Item],
        likeness: Likeness,
        rules: &Rules,
        options: &Options,
        budget: &Budget,
    ) -> Result<Option<FxHashSet<Wire>>> {
        let wires = &self.calls[call];
        if wires.bits.is_empty() {
            return Ok((likeness == Likeness::Labels).then(FxHashSet::default));
        }
        // The question is put in a small circuit of its own, in which all that came before the call is a constant.
        let mut question = Circuit::new();
        let bits: FxHashMap<Wire, Wire> = wires
            .bits
            .iter()
            .map(|&bit| (bit, question.input(Level::default())))
            .collect();
        let guards = Vec::from_iter(wires.script.iter().map(|&(guard, _)| guard));
        let mut images = bits.clone();
        for input in self.evaluator.circuit.support(&guards, &Default::default()) {
            images
                .entry(input)
                .or_insert_with(|| Wire::constant(self.evaluator.settle(input)));
        }
        let mut copier = Copier::new(&self.evaluator.circuit);
        let replace = &mut |input, _: &mut Circuit| Replacement::Target(images[&input]);

        let key = |symbol: Symbol| {
            let label = (likeness == Likeness::Labels).then_some(symbol);
            (rules.nfa.grammar.alphabet.label(symbol).name, label)
        };
        let mut spelled: OrderedMap<_, Vec<Wire>> = OrderedMap::default();
        for (guard, tree) in &wires.script {
            let guard = copier.copy(*guard, &mut question, replace);
            spelled
                .entry(tree.symbol().map(key))
                .or_default()
                .push(guard);
        }
        let real = counted(items.iter().filter_map(|item| match item {
            Item::Node(node) => Some(Some(key(node.symbol))),
            Item::Leaf(Leaf::Text) => Some(None),
            _ => None,
        }));
        if likeness == Likeness::Labels && real.keys().any(|key| !spelled.contains_key(key)) {
            return Ok(None);
        }
        let mut conditions = Vec::new();
        for (key, guards) in spelled {
            let count = real.get(&key).copied().unwrap_or(0).min(guards.len());
            conditions.push(match likeness {
                Likeness::SomeOfEachName if count > 0 => question.or(guards),
                _ => exactly(count, &guards, &mut question),
            });
        }

        let is_alike = question.and(conditions);
        let formula = Numbered::new(question, is_alike, &[], Naming::WhereNeeded(&[]));
        let Some(model) = sat::model(&formula.to_cnf(), &options.for_solvers(), &budget.stop)?
        else {
            return Ok(None);
        };
        let values = formula.evaluated(&model);
        let true_bits = bits.into_iter().filter(|&(_, own)| values.holds(own));
        Ok(Some(true_bits.map(|(bit, _)| bit).collect()))
    }

    /// Whether the real reply is no worse than the one that the bits spell. If so, its call nodes join the strategy.
    fn check_guess(
        &mut self,
        call: CallId,
        reply: &RealReply<'_>,
        rules: &mut Rules,
        budget: &Budget,
    ) -> Result<bool> {
        let script = &self.calls[call].script;
        let present = script
            .iter()
            .filter(|(guard, _)| self.evaluator.settle(*guard));
        let spelled: Vec<&ShownTree> = present.map(|(_, tree)| tree).collect();
        let real_nodes = || {
            reply.items.iter().filter_map(|item| {
                if let Item::Node(node) = item {
                    Some(*node)
                } else {
                    None
                }
            })
        };
        if real_nodes().any(|node| holds_call_nodes(node, reply.forests)) {
            return Ok(false);
        }

        if is_alike_tree_by_tree(&spelled, reply, &mut self.evaluator, rules, budget)? {
            let elements = spelled.iter().filter_map(|tree| tree.element());
            let calls = real_nodes()
                .zip(elements)
                .filter_map(|(node, element)| node.site.zip(element.call));
            self.call_at.extend(calls);
            return Ok(true);
        }

        // Without call nodes nobody has a move in either reply, so it is enough to compare their ends.
        let is_callable =
            |tree: &&ShownTree| tree.element().is_some_and(|element| element.call.is_some());
        if spelled.iter().any(is_callable) {
            return Ok(false);
        }
        let mut end = reply.start;
        for tree in spelled {
            end = match tree {
                ShownTree::Text => rules.after_text(end),
                ShownTree::Element(element) => {
                    let content = spelled_end(element, true, &mut self.evaluator, rules);
                    rules.close(end, element.symbol, content)
                }
            };
        }
        // A real call node is then read on, like any other element.
        let real_end = rules.after_items(reply.start, reply.items, reply.forests, budget)?;
        Ok(rules.is_no_worse(real_end, end))
    }
}

/// Whether the real reply has the same labels in the same order, each with a content that is no worse.
fn is_alike_tree_by_tree(
    spelled: &[&ShownTree],
    reply: &RealReply<'_>,
    evaluator: &mut Evaluator,
    rules: &mut Rules,
    budget: &Budget,
) -> Result<bool> {
    // A blank that the target minds has been left out of the reply, and any other changes nothing.
    let mut is_blank = |item: &&Item| match **item {
        Item::Leaf(leaf @ (Leaf::Space | Leaf::Comment)) => {
            rules.after_leaf(reply.start, leaf) == reply.start
        }
        _ => false,
    };
    let items: Vec<&Item> = reply.items.iter().filter(|item| !is_blank(item)).collect();
    if items.len() != spelled.len() {
        return Ok(false);
    }
    for (item, tree) in items.into_iter().zip(spelled) {
        let is_alike = match (item, tree) {
            (Item::Leaf(Leaf::Text), ShownTree::Text) => true,
            (Item::Node(node), ShownTree::Element(element)) if node.symbol == element.symbol => {
                let real = real_end(
                    element,
                    &reply.forests[node.content],
                    reply.forests,
                    rules,
                    budget,
                )?;
                let spelled = spelled_end(element, true, evaluator, rules);
                rules.is_within(spelled, real)
            }
            _ => false,
        };
        if !is_alike {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The state in which the formula has an element's content end. A run that is still open counts if `if_open` says so.
pub(super) fn spelled_end(
    element: &ShownElement,
    if_open: bool,
    evaluator: &mut Evaluator,
    rules: &mut Rules,
) -> State {
    let runs = element
        .ends
        .runs()
        .filter(|&(_, is_there)| evaluator.value(is_there).unwrap_or(if_open));
    rules.states.state(runs.map(|(run, _)| run).collect())
}

/// The state in which a real content ends, under the models that check the element in the formula.
pub(super) fn real_end(
    element: &ShownElement,
    content: &[Item],
    forests: &Forests,
    rules: &mut Rules,
    budget: &Budget,
) -> Result<State> {
    let start = rules.states.start(element.ends.models());
    let end = rules.after_items(start, content, forests, budget)?;
    Ok(rules.at_closing_tag(end))
}

fn holds_call_nodes(node: Node, forests: &Forests) -> bool {
    forests[node.content]
        .iter()
        .any(|item| matches!(item, Item::Node(Node { site: Some(_), .. })))
}

fn counted<T: Eq + Hash>(values: impl Iterator<Item = T>) -> FxHashMap<T, usize> {
    let mut counts = FxHashMap::default();
    for value in values {
        *counts.entry(value).or_default() += 1;
    }
    counts
}

/// The wire that says that just so many of the guards hold.
fn exactly(count: usize, guards: &[Wire], circuit: &mut Circuit) -> Wire {
    let mut at_least = Circuit::counter(count + 1);
    for &guard in guards {
        circuit.count_on(&mut at_least, guard);
    }
    circuit.and([at_least[count], !at_least[count + 1]])
}
