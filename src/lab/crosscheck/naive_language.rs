//! Patterns and automata on explicit trees, straight from their definitions. No engine uses this.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::naive_attributes::ways;
use crate::base::limits::Budget;
use crate::game::spec::Automaton;
use crate::schema::languages::pattern::{Form, Pattern};

pub(super) const TEXT: &str = "#text";

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Node<'a> {
    pub label: &'a str,
    pub children: Vec<Node<'a>>,
    /// With their values. `None` is the same as no attributes.
    pub attributes: Option<BTreeMap<&'a str, &'a str>>,
}

pub(super) type Forest<'a> = Vec<Node<'a>>;

pub(super) enum NaiveLanguage<'a> {
    Pattern(Pattern<'a>),
    Automaton(&'a Automaton),
}

pub(super) struct Types<'a> {
    pub patterns: FxHashMap<&'a str, Pattern<'a>>,
    /// Raised when a listing leaves a forest out.
    pub cut_short: Cell<bool>,
    /// Raised at a datatype, or at an attribute in a form that is not known here.
    pub is_at_a_loss: Cell<bool>,
    /// Once its time is up, every answer is empty, and `is_at_a_loss` is raised.
    pub budget: Budget,
}

/// Places between the trees of a forest, as bits.
type Positions = u128;
/// The most trees side by side that `contains` can take.
pub(super) const WIDEST: usize = Positions::BITS as usize - 1;

/// A listing stops growing at this many forests.
const MOST_FORESTS: usize = 40;
/// The most ways in which trees are handed to the members of an interleave.
const MOST_WAYS: usize = 512;

fn size(forest: &[Node<'_>]) -> usize {
    forest.iter().map(|node| 1 + size(&node.children)).sum()
}

/// Adjacent text counts as one.
pub(super) fn merged<'a>(forest: &[Node<'a>]) -> Forest<'a> {
    let mut merged: Forest<'a> = forest
        .iter()
        .map(|node| Node {
            children: merged(&node.children),
            ..node.clone()
        })
        .collect();
    merged.dedup_by(|next, previous| next.label == TEXT && previous.label == TEXT);
    merged
}

impl<'a> Types<'a> {
    pub fn contains(&self, language: &NaiveLanguage<'a>, forest: &[Node<'a>]) -> bool {
        let forest = merged(forest);
        match language {
            NaiveLanguage::Pattern(pattern) => self.matches(pattern, &forest),
            NaiveLanguage::Automaton(automaton) => self
                .run(automaton, &automaton.initial, &forest)
                .iter()
                .any(|end| automaton.accepting.iter().any(|state| state == end)),
        }
    }

    fn matches(&self, pattern: &Pattern<'a>, forest: &[Node<'a>]) -> bool {
        self.ends(pattern, forest, 1) >> forest.len() & 1 == 1
    }

    /// Where matches that begin at one of `starts` can end.
    fn ends(&self, pattern: &Pattern<'a>, forest: &[Node<'a>], starts: Positions) -> Positions {
        let past = |starts: Positions, test: &dyn Fn(&Node<'a>) -> bool| -> Positions {
            forest
                .iter()
                .enumerate()
                .filter(|(index, node)| starts >> index & 1 == 1 && test(node))
                .map(|(index, _)| 2 << index)
                .sum()
        };
        match &pattern.form {
            _ if starts == 0 || self.gives_up() => 0,
            // A text that has just been matched can serve again.
            Form::Text => past(starts | starts >> 1, &|node| node.label == TEXT),
            Form::Any => past(starts, &|node| node.label != TEXT),
            Form::Element(name, None) => past(starts, &|node| {
                node.label == *name && node.children.is_empty()
            }),
            Form::Element(name, Some(content)) => past(starts, &|node| {
                node.label == *name
                    && ways(content).iter().any(|way| {
                        way.allows(node.attributes.as_ref())
                            && way
                                .content
                                .iter()
                                .fold(1, |starts, part| self.ends(part, &node.children, starts))
                                >> node.children.len()
                                & 1
                                == 1
                    })
            }),
            Form::Attribute(..)
            | Form::NoAttribute
            | Form::Data(..)
            | Form::Literal(_)
            | Form::List(_) => self.not_understood(0),
            Form::Reference(name) => self.ends(&self.patterns[name], forest, starts),
            Form::Sequence(parts) => parts
                .iter()
                .fold(starts, |starts, part| self.ends(part, forest, starts)),
            Form::Choice(parts) => parts
                .iter()
                .fold(0, |ends, part| ends | self.ends(part, forest, starts)),
            Form::Interleave(members) => self.ends_of_interleave(members, forest, starts),
            Form::Repeat { part, min, max } => {
                // More rounds than nodes can only match nothing.
                let enough = forest.len() as u64 + 1;
                let mut reached =
                    (0..enough.min(*min)).fold(starts, |starts, _| self.ends(part, forest, starts));
                let mut newest = reached;
                for _ in 0..max.map_or(enough, |max| enough.min(max - min)) {
                    newest = self.ends(part, forest, newest) & !reached;
                    reached |= newest;
                }
                reached
            }
        }
    }

    /// Tries every way to hand the trees of a stretch to the members.
    fn ends_of_interleave(
        &self,
        members: &[Pattern<'a>],
        forest: &[Node<'a>],
        starts: Positions,
    ) -> Positions {
        if members.iter().any(|member| self.counts_text(member)) {
            return self.not_understood(0);
        }
        let mut ends = 0;
        for start in (0..=forest.len()).filter(|start| starts >> start & 1 == 1) {
            // Each way has the trees that each member has got so far.
            let mut ways: Vec<Vec<Forest<'a>>> = vec![vec![Vec::new(); members.len()]];
            for end in start..=forest.len() {
                let all_match = |way: &Vec<Forest<'a>>| {
                    members
                        .iter()
                        .zip(way)
                        .all(|(member, own)| self.matches(member, &merged(own)))
                };
                if ways.iter().any(all_match) {
                    ends |= 1 << end;
                }
                let Some(node) = forest.get(end) else { break };
                let mut longer = Vec::new();
                for taker in
                    (0..members.len()).filter(|&index| self.names(&members[index], node.label))
                {
                    for mut way in ways.iter().cloned() {
                        way[taker].push(node.clone());
                        longer.push(way);
                    }
                }
                if longer.len() > MOST_WAYS {
                    return self.not_understood(0);
                }
                ways = longer;
            }
        }
        ends
    }

    /// Whether one of a pattern's own trees can have this label.
    fn names(&self, pattern: &Pattern<'a>, label: &str) -> bool {
        match &pattern.form {
            Form::Text => label == TEXT,
            Form::Element(name, _) => label == *name,
            Form::Reference(name) => self.names(&self.patterns[name], label),
            Form::Repeat { part, .. } => self.names(part, label),
            Form::Sequence(parts) | Form::Choice(parts) | Form::Interleave(parts) => {
                parts.iter().any(|part| self.names(part, label))
            }
            _ => true,
        }
    }

    /// Whether it has text in any other form than `#text*`. One text may then have to serve two members at once.
    fn counts_text(&self, member: &Pattern<'a>) -> bool {
        let is_any_text = matches!(&member.form, Form::Repeat { part, min: 0, max: None } if matches!(part.form, Form::Text));
        !is_any_text && self.names(member, TEXT)
    }

    fn shuffled(
        &self,
        firsts: &BTreeSet<Forest<'a>>,
        seconds: &BTreeSet<Forest<'a>>,
        nodes: usize,
    ) -> BTreeSet<Forest<'a>> {
        let mut shuffled = BTreeSet::new();
        for first in firsts {
            for second in seconds {
                if shuffled.len() >= MOST_FORESTS {
                    return self.left_out(shuffled);
                } else if size(first) + size(second) > nodes {
                    self.left_out(());
                } else {
                    shuffled.extend(shuffles(first, second));
                }
            }
        }
        shuffled
    }

    /// The language's forests of at most `nodes` nodes.
    pub fn list(&self, language: &NaiveLanguage<'a>, nodes: usize) -> BTreeSet<Forest<'a>> {
        match language {
            NaiveLanguage::Pattern(pattern) => self.forests(pattern, nodes),
            NaiveLanguage::Automaton(automaton) => {
                self.cut_short.set(true);
                let labels: BTreeSet<&str> = automaton.labels().collect();
                all_forests(&labels, if labels.len() > 6 { 1 } else { 3 })
                    .into_iter()
                    .filter(|forest| self.contains(language, forest))
                    .collect()
            }
        }
    }

    fn forests(&self, pattern: &Pattern<'a>, nodes: usize) -> BTreeSet<Forest<'a>> {
        let tree = |label, children| {
            vec![Node {
                label,
                children,
                attributes: None,
            }]
        };
        match &pattern.form {
            _ if self.gives_up() => BTreeSet::new(),
            Form::Text | Form::Element(..) if nodes == 0 => self.left_out(BTreeSet::new()),
            Form::Any => self.left_out(BTreeSet::new()),
            Form::Text => [tree(TEXT, Vec::new())].into(),
            Form::Element(name, None) => [tree(name, Vec::new())].into(),
            Form::Element(name, Some(content)) => {
                let mut trees = BTreeSet::new();
                for way in ways(content) {
                    let contents = way
                        .content
                        .iter()
                        .fold([Vec::new()].into(), |firsts, part| {
                            self.joined(&firsts, &self.forests(part, nodes - 1), nodes - 1)
                        });
                    for attributes in way.tags() {
                        trees.extend(contents.iter().map(|children| {
                            vec![Node {
                                label: name,
                                children: children.clone(),
                                attributes: attributes.clone(),
                            }]
                        }));
                    }
                }
                trees
            }
            Form::Attribute(..)
            | Form::NoAttribute
            | Form::Data(..)
            | Form::Literal(_)
            | Form::List(_) => self.not_understood(BTreeSet::new()),
            Form::Reference(name) => self.forests(&self.patterns[name], nodes),
            Form::Sequence(parts) => parts.iter().fold([Vec::new()].into(), |firsts, part| {
                self.joined(&firsts, &self.forests(part, nodes), nodes)
            }),
            Form::Choice(parts) => parts
                .iter()
                .flat_map(|part| self.forests(part, nodes))
                .collect(),
            Form::Interleave(members) => {
                members.iter().fold([Vec::new()].into(), |firsts, member| {
                    self.shuffled(&firsts, &self.forests(member, nodes), nodes)
                })
            }
            Form::Repeat { part, min, max } => {
                let part = self.forests(part, nodes);
                let enough = nodes as u64 + 1;
                let mut all = (0..enough.min(*min)).fold([Vec::new()].into(), |firsts, _| {
                    self.joined(&firsts, &part, nodes)
                });
                for _ in 0..max.map_or(enough, |max| enough.min(max - min)) {
                    all.extend(self.joined(&all, &part, nodes));
                }
                all
            }
        }
    }

    /// Whether nothing that is still worked out would count.
    fn gives_up(&self) -> bool {
        if self.budget.descend().is_err() {
            self.is_at_a_loss.set(true);
        }
        self.is_at_a_loss.get()
    }

    /// The states that an automaton can be in after a forest.
    fn run<'b>(
        &self,
        automaton: &'b Automaton,
        start: &'b str,
        forest: &[Node<'_>],
    ) -> BTreeSet<&'b str> {
        let mut states = BTreeSet::from([start]);
        for node in forest {
            let mut after = BTreeSet::new();
            for [from, label, inner, pushed] in &automaton.open {
                if label != node.label || !states.contains(&**from) || self.gives_up() {
                    continue;
                }
                let ends = self.run(automaton, inner, &node.children);
                let closings = automaton.close.iter().filter(|[from, popped, label, _]| {
                    ends.contains(&**from) && popped == pushed && label == node.label
                });
                after.extend(closings.map(|[.., to]| to.as_str()));
            }
            states = after;
        }
        states
    }

    fn not_understood<T>(&self, anything: T) -> T {
        self.is_at_a_loss.set(true);
        anything
    }

    fn left_out<T>(&self, rest: T) -> T {
        self.cut_short.set(true);
        rest
    }

    fn joined(
        &self,
        firsts: &BTreeSet<Forest<'a>>,
        seconds: &BTreeSet<Forest<'a>>,
        nodes: usize,
    ) -> BTreeSet<Forest<'a>> {
        let mut joined = BTreeSet::new();
        for (first, second) in firsts
            .iter()
            .flat_map(|first| seconds.iter().map(move |second| (first, second)))
        {
            if joined.len() == MOST_FORESTS {
                return self.left_out(joined);
            } else if size(first) + size(second) > nodes {
                self.left_out(());
            } else {
                joined.insert([&first[..], second].concat());
            }
        }
        joined
    }
}

/// Every merge of two forests that keeps the order within each.
fn shuffles<'a>(one: &[Node<'a>], other: &[Node<'a>]) -> Vec<Forest<'a>> {
    if one.is_empty() || other.is_empty() {
        return vec![[one, other].concat()];
    }
    let mut all = Vec::new();
    for (leading, waiting) in [(one, other), (other, one)] {
        for rest in shuffles(&leading[1..], waiting) {
            all.push([&leading[..1], &rest].concat());
        }
    }
    all
}

fn all_forests<'a>(labels: &BTreeSet<&'a str>, nodes: usize) -> Vec<Forest<'a>> {
    let mut forests = vec![Vec::new()];
    if nodes > 0 {
        for &label in labels.iter() {
            for children in all_forests(labels, if label == TEXT { 0 } else { nodes - 1 }) {
                let rests = all_forests(labels, nodes - 1 - size(&children));
                forests.extend(rests.into_iter().map(|rest| {
                    [
                        vec![Node {
                            label,
                            children: children.clone(),
                            attributes: None,
                        }],
                        rest,
                    ]
                    .concat()
                }));
            }
        }
    }
    forests
}
