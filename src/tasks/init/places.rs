//! The places at which a document has includes, and which children the schema allows there.
//!
//! Only names are looked at. That is enough to propose a game, and solving it shows whether it holds.

use std::sync::Arc;

use crate::base::error::Result;
use crate::base::ids::{OrderedSet, sorted_set};
use crate::base::limits::Budget;
use crate::game::automata::Leaf;
use crate::game::rules::Rules;
use crate::schema::grammar::{ContentId, Expression, Symbol, Term, Test};
use crate::xml::xinclude::{Element, Node};

/// An element, or `None` for text.
pub(super) type Child = Option<Symbol>;

/// An include of the main document.
pub(super) struct Include {
    pub element: Arc<Element>,
    pub place: usize,
    pub brings: Vec<Child>,
    /// The contents that those may have where they stand.
    pub declared: Vec<ContentId>,
}

/// An element with includes among its children.
pub(super) struct Place {
    /// The spelled names from the root to it.
    pub path: Vec<String>,
    pub contents: Vec<Term>,
    slots: Vec<Slot>,
}

enum Slot {
    Fixed(Child),
    Include(usize),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Count {
    One,
    Optional,
    Many,
    Any,
}

/// So many of these children, in any order.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Stretch {
    pub children: Vec<Child>,
    pub count: Count,
}

/// Alternatives, each a sequence.
pub(super) type Replies = Vec<Vec<Stretch>>;

type States = Vec<Term>;

pub(super) struct Places<'a> {
    pub rules: &'a mut Rules,
    pub budget: &'a Budget,
    pub places: Vec<Place>,
    pub includes: Vec<Include>,
    /// An element that no part has today. Each of these contents must fit, for `$name` means them all.
    pub newcomer: Option<(Symbol, Vec<ContentId>)>,
}

impl Places<'_> {
    fn child(&mut self, node: &Node) -> Option<Child> {
        let alphabet = &mut self.rules.nfa.grammar.alphabet;
        match node {
            Node::Element(element) => {
                let name = alphabet.name(&element.start.namespace, element.start.local());
                let spelled = alphabet.atom(&element.start.spelled);
                let label = alphabet.described(name, Some(spelled));
                Some(Some(alphabet.symbol(label)))
            }
            Node::Text(text) if !text.trim_ascii().is_empty() => Some(None),
            _ => None,
        }
    }

    /// `brought` has what each include brings, in document order.
    pub fn visit(
        &mut self,
        nodes: &[Node],
        path: Vec<String>,
        contents: Vec<Term>,
        brought: &mut impl Iterator<Item = Vec<Node>>,
    ) -> Result<()> {
        self.budget.descend()?;
        let place = self.places.len();
        let mut states = contents.clone();
        self.places.push(Place {
            path: path.clone(),
            contents,
            slots: Vec::new(),
        });
        for node in nodes {
            let Some(child) = self.child(node) else {
                continue;
            };
            let mut slot = Slot::Fixed(child);
            let mut children = vec![child];
            match (node.element(), child) {
                (Some(element), _) if element.start.is_include() => {
                    children = brought
                        .next()
                        .unwrap_or_default()
                        .iter()
                        .filter_map(|node| self.child(node))
                        .collect();
                    slot = Slot::Include(self.includes.len());
                    let mut declared = Vec::new();
                    let mut before = states.clone();
                    for &child in &children {
                        declared.extend(
                            child
                                .into_iter()
                                .flat_map(|symbol| self.declarations(&before, symbol))
                                .map(|(content, _)| content),
                        );
                        before = self.after(&before, child);
                    }
                    self.includes.push(Include {
                        element: element.clone(),
                        place,
                        brings: children.clone(),
                        declared,
                    });
                }
                (Some(element), Some(symbol)) if element.has_includes => {
                    let declared = self.declarations(&states, symbol).into_iter();
                    let contents = sorted_set(
                        declared
                            .map(|(content, _)| self.rules.nfa.grammar.content(content))
                            .collect(),
                    );
                    self.visit(
                        &element.children,
                        [&path[..], std::slice::from_ref(&element.start.spelled)].concat(),
                        contents,
                        brought,
                    )?;
                }
                _ => {}
            }
            states = children
                .into_iter()
                .fold(states, |states, child| self.after(&states, child));
            self.places[place].slots.push(slot);
        }
        Ok(())
    }

    fn declarations(&mut self, states: &[Term], symbol: Symbol) -> Vec<(ContentId, Term)> {
        states
            .iter()
            .flat_map(|&state| self.rules.nfa.declarations(state, symbol))
            .collect()
    }

    fn after_each_kind(&mut self, states: &[Term], child: Child) -> Vec<States> {
        let Some((symbol, contents)) = self
            .newcomer
            .clone()
            .filter(|&(symbol, _)| Some(symbol) == child)
        else {
            return vec![self.after(states, child)];
        };
        let declared = self.declarations(states, symbol);
        contents
            .into_iter()
            .map(|content| {
                sorted_set(
                    declared
                        .iter()
                        .filter(|&&(own, _)| own == content)
                        .map(|&(_, after)| after)
                        .collect(),
                )
            })
            .collect()
    }

    fn after(&mut self, states: &[Term], child: Child) -> States {
        let nfa = &mut self.rules.nfa;
        let step = |&state: &Term| match child {
            None => nfa.after_leaf(state, Leaf::Text).to_vec(),
            Some(symbol) => nfa.after_any_content(state, symbol),
        };
        sorted_set(states.iter().flat_map(step).collect())
    }

    /// Whether the children fit whatever the includes bring, if each brings one of its replies.
    pub fn fits<'r>(
        &mut self,
        place: usize,
        replies_of: &dyn Fn(usize) -> &'r Replies,
    ) -> Result<bool> {
        let mut possible = OrderedSet::from_iter([self.places[place].contents.clone()]);
        for index in 0..self.places[place].slots.len() {
            possible = match self.places[place].slots[index] {
                Slot::Fixed(child) => possible
                    .iter()
                    .map(|states| self.after(states, child))
                    .collect(),
                Slot::Include(include) => {
                    let mut ends = OrderedSet::default();
                    for sequence in replies_of(include) {
                        ends.extend(
                            sequence
                                .iter()
                                .try_fold(possible.clone(), |before, stretch| {
                                    self.after_stretch(before, stretch)
                                })?,
                        );
                    }
                    ends
                }
            };
            if possible.contains(&Vec::new()) {
                return Ok(false);
            }
        }
        Ok(possible.iter().all(|states| {
            states
                .iter()
                .any(|&state| self.rules.nfa.grammar.is_nullable(state))
        }))
    }

    fn after_stretch(
        &mut self,
        before: OrderedSet<States>,
        stretch: &Stretch,
    ) -> Result<OrderedSet<States>> {
        /// A count in the schema could make this go on for long. It then counts as not fitting.
        const MOST_SETS: usize = 1_000;
        let mut after = OrderedSet::default();
        let mut pending = Vec::from_iter(before.iter().cloned());
        while let Some(states) = pending.pop() {
            self.budget.tick()?;
            for &child in &stretch.children {
                let successors = if after.len() < MOST_SETS {
                    self.after_each_kind(&states, child)
                } else {
                    vec![Vec::new()]
                };
                for next in successors {
                    if after.insert(next.clone())
                        && matches!(stretch.count, Count::Many | Count::Any)
                    {
                        pending.push(next);
                    }
                }
            }
        }
        if matches!(stretch.count, Count::Optional | Count::Any) {
            after.extend(before);
        }
        Ok(after)
    }

    /// The elements that a place's content models name, each with its declarations.
    pub fn named_at(&mut self, place: usize) -> Vec<(Symbol, Term)> {
        let grammar = &mut self.rules.nfa.grammar;
        let trees: Vec<Term> = self.places[place]
            .contents
            .iter()
            .flat_map(|&content| grammar.trees(content))
            .collect();
        let mut named = Vec::new();
        for tree in trees {
            let Expression::Element(mut test, _) = *grammar.expression(tree) else {
                continue;
            };
            if let Test::Instance { names, .. } = grammar.alphabet.test_of(test) {
                test = names;
            }
            if let Some(label) = grammar.alphabet.named_by(grammar.alphabet.test_of(test)) {
                named.push((grammar.alphabet.symbol(label), tree));
            }
        }
        named
    }
}
