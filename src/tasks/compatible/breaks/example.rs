//! A document of the old schema as a tree, which is grown from smallest parts.

use std::sync::Arc;

use super::attributes::{datatype_for, uses_for};
use super::difference::Slot;
use super::words::Want;
use super::workbench::{Form, NO_SIZE, Step, Workbench};
use crate::base::error::Result;
use crate::base::ids::OrderedMap;
use crate::schema::datatypes::{Datatype, Sample};
use crate::schema::grammar::{
    AttributeName, AttributeNames, AttributePattern, AttributeRule, Symbol, Term,
};

/// No example has more elements than this.
const MOST_ELEMENTS: usize = 100_000;

#[derive(Clone)]
pub(super) struct Value {
    pub sample: Sample,
    pub datatype: Datatype,
    /// The example is about this value, so no repair may change it.
    pub is_pinned: bool,
    /// An attribute's name, where a DTD fixes its prefix.
    pub spelled: Option<Arc<str>>,
}

pub(super) struct Node {
    /// The element of the parent's model that it stands for, and its name. The document itself has neither.
    pub tree: Term,
    pub symbol: Option<Symbol>,
    pub form: Form,

    /// `None` is text.
    pub children: Vec<Option<usize>>,
    /// Its attributes, and its text if that is a value.
    pub values: OrderedMap<Slot, Value>,
    /// The example is about the lack of these attributes, so no repair may add one.
    pub absent: Vec<AttributeName>,
    /// Its whole content as it is written, in place of its children and its text.
    pub markup: Option<String>,
}

/// An example in the making. A method gives `None` or `false` if the old schema has no room for what is asked.
pub(super) struct Example<'a, 'b> {
    pub bench: &'a mut Workbench<'b>,
    /// The first is the document itself. A node that has been replaced stays here, but is no child of any.
    pub nodes: Vec<Node>,
}

impl<'a, 'b> Example<'a, 'b> {
    pub fn new(form: Form, bench: &'a mut Workbench<'b>) -> Example<'a, 'b> {
        let document = Node {
            tree: Term::NOTHING,
            symbol: None,
            form,
            children: Vec::new(),
            values: OrderedMap::default(),
            absent: Vec::new(),
            markup: None,
        };
        Example {
            bench,
            nodes: vec![document],
        }
    }

    /// A node and all below it, in document order.
    pub fn descendants(&self, node: usize) -> Vec<usize> {
        let mut found = Vec::new();
        let mut pending = vec![node];
        while let Some(node) = pending.pop() {
            found.push(node);
            pending.extend(self.nodes[node].children.iter().rev().flatten());
        }
        found
    }

    pub fn rule(&mut self, node: usize) -> Option<Arc<AttributeRule>> {
        self.bench.parts(self.nodes[node].form).0
    }

    /// Adds an element with the attributes that it needs, and with no content yet.
    pub fn add(&mut self, tree: Term, symbol: Symbol, form: Form) -> Option<usize> {
        let node = self.nodes.len();
        self.nodes.push(Node {
            tree,
            symbol: Some(symbol),
            form,
            children: Vec::new(),
            values: OrderedMap::default(),
            absent: Vec::new(),
            markup: None,
        });
        (node < MOST_ELEMENTS && self.complete_attributes(node)).then_some(node)
    }

    /// Adds a smallest element for one step of a row.
    fn grow(&mut self, tree: Term, symbol: Symbol) -> Result<Option<usize>> {
        self.bench.budget.descend()?;
        let Some(element) = self.bench.element(tree) else {
            return Ok(None);
        };
        let mut smallest = None;
        let mut least = NO_SIZE;
        for form in self.bench.forms(
            element.content,
            self.bench.nfa.grammar.alphabet.label(symbol).xsi_type,
        ) {
            let size = self.bench.form_size(form)?;
            if size < least {
                (smallest, least) = (Some(form), size);
            }
        }
        match smallest.and_then(|form| self.add(tree, symbol, form)) {
            Some(node) => Ok(self.fill(node)?.then_some(node)),
            None => Ok(None),
        }
    }

    /// Gives a node a smallest content.
    pub fn fill(&mut self, node: usize) -> Result<bool> {
        let (_, model) = self.bench.parts(self.nodes[node].form);
        if !self.bench.nfa.grammar.is_nullable(model)
            && self.datatype(node, &None).is_some()
            && self.ensure(node, &None)
        {
            return Ok(true);
        }
        match self.bench.shortest_row(model)? {
            Some(row) => self.set_row(node, &row, &[]),
            None => Ok(false),
        }
    }

    /// Gives a node a row with these children, of which each is a node already or is grown.
    pub fn set_children(
        &mut self,
        node: usize,
        wanted: &[(Want, Option<usize>)],
        bound: &[Option<Symbol>],
    ) -> Result<bool> {
        let (_, model) = self.bench.parts(self.nodes[node].form);
        let (wants, given): (Vec<Want>, Vec<Option<usize>>) = wanted.iter().copied().unzip();
        match self.bench.row(model, &wants, bound)? {
            Some(row) => self.set_row(node, &row, &given),
            None => Ok(false),
        }
    }

    fn set_row(&mut self, node: usize, row: &[Step], given: &[Option<usize>]) -> Result<bool> {
        let mut children = Vec::new();
        for step in row {
            let child = match (step.child, step.wanted.and_then(|index| given[index])) {
                (None, _) => None,
                (_, Some(child)) => Some(child),
                (Some(symbol), None) => match self.grow(step.tree, symbol)? {
                    None => return Ok(false),
                    grown => grown,
                },
            };
            children.push(child);
        }
        self.nodes[node].children = children;
        self.nodes[node].values.shift_remove(&None);
        Ok(true)
    }

    /// What a node stands for in its parent's row.
    pub fn as_wanted(&self, child: Option<usize>) -> (Want, Option<usize>) {
        match child {
            Some(node) => (
                Want {
                    child: self.nodes[node].symbol,
                    tree: Some(self.nodes[node].tree),
                },
                child,
            ),
            None => (
                Want {
                    child: None,
                    tree: None,
                },
                None,
            ),
        }
    }

    /// The type of a slot, if the node can have a value there.
    pub fn datatype(&mut self, node: usize, slot: &Slot) -> Option<Datatype> {
        let Some(name) = slot else {
            let Form {
                content, xsi_type, ..
            } = self.nodes[node].form;
            let (_, model) = self.bench.parts(self.nodes[node].form);
            let grammar = &mut self.bench.nfa.grammar;
            let simple = grammar
                .checks_values
                .then(|| grammar.cases(content, xsi_type).value.clone())
                .flatten();
            let values: Vec<Datatype> = grammar
                .values(model)
                .into_iter()
                .map(|(datatype, _)| grammar.datatypes[datatype].clone())
                .collect();
            return simple
                .map(|(datatype, _)| datatype)
                .or_else(|| (!values.is_empty()).then(|| Datatype::union(values)));
        };
        datatype_for(&*self.rule(node)?, name)
    }

    /// Sets a value that the example is about.
    pub fn pin(&mut self, node: usize, slot: &Slot, sample: Sample) -> bool {
        if slot.is_none() {
            self.nodes[node].children.clear();
        }
        let datatype = self.datatype(node, slot).unwrap_or_else(Datatype::any);
        self.put(node, slot, sample, datatype);
        self.nodes[node].values[slot].is_pinned = true;
        self.complete_attributes(node)
    }

    /// Gives a slot some value, unless it has one.
    pub fn ensure(&mut self, node: usize, slot: &Slot) -> bool {
        if self.nodes[node].values.contains_key(slot) {
            return true;
        }
        let is_absent = slot
            .as_ref()
            .is_some_and(|name| self.nodes[node].absent.contains(name));
        if is_absent {
            return false;
        }
        let Some(datatype) = self.datatype(node, slot) else {
            return false;
        };
        let Some(sample) = datatype.sample().cloned() else {
            return false;
        };
        self.put(node, slot, sample, datatype);
        self.complete_attributes(node)
    }

    fn put(&mut self, node: usize, slot: &Slot, sample: Sample, datatype: Datatype) {
        let rule = self.rule(node);
        let spelled = rule.zip(slot.as_ref()).and_then(|(rule, name)| {
            match &uses_for(&rule, name).first()?.names {
                AttributeNames::Spelled(_, spelled) => Some(spelled.clone()),
                _ => None,
            }
        });
        self.nodes[node].values.insert(
            slot.clone(),
            Value {
                sample,
                datatype,
                is_pinned: false,
                spelled,
            },
        );
    }

    /// Adds what the rule asks for beside the pinned attributes. An attribute that was chosen freely may go for that.
    pub fn complete_attributes(&mut self, node: usize) -> bool {
        let Some(rule) = self.rule(node) else {
            return true;
        };
        let mut rest = self.nodes[node]
            .absent
            .iter()
            .fold(rule.rest.clone(), |rest, name| rest.without(name));
        let Node { values, absent, .. } = &mut self.nodes[node];
        values.retain(|slot, _| slot.as_ref().is_none_or(|name| !absent.contains(name)));
        for is_pinned in [true, false] {
            values.retain(|slot, value| {
                let Some(name) = slot.as_ref().filter(|name| {
                    value.is_pinned == is_pinned
                        && rule.slot(&name.namespace, &name.local).is_none()
                }) else {
                    return true;
                };
                let after = rest.after(name, &|used| used.datatype.allows_sample(&value.sample));
                let stays = is_pinned || after != AttributePattern::NotAllowed;
                if stays {
                    rest = after;
                }
                stays
            });
        }
        let Some(mut needed) = fewest(&rest) else {
            return false;
        };
        needed.extend(
            rule.slots
                .iter()
                .filter(|slot| slot.is_required)
                .map(|slot| (slot.name.clone(), slot.used.datatype.clone())),
        );
        for (name, datatype) in needed {
            let slot = Some(name);
            if !self.nodes[node].values.contains_key(&slot) {
                let Some(sample) = datatype.sample().cloned() else {
                    return false;
                };
                self.put(node, &slot, sample, datatype);
            }
        }
        true
    }
}

/// The fewest attributes that satisfy a pattern, each with its type.
fn fewest(pattern: &AttributePattern) -> Option<Vec<(AttributeName, Datatype)>> {
    match pattern {
        AttributePattern::Empty => Some(Vec::new()),
        AttributePattern::Choice(options) => options.iter().filter_map(fewest).min_by_key(Vec::len),
        AttributePattern::Group(parts) => Some(
            parts
                .iter()
                .map(fewest)
                .collect::<Option<Vec<_>>>()?
                .concat(),
        ),
        _ => pattern.uses().into_iter().find_map(|used| {
            let examples = [
                AttributeName::new("", "other"),
                AttributeName::new("urn:other", "other"),
            ];
            let name = used.names.only().cloned().or_else(|| {
                examples
                    .into_iter()
                    .find(|name| used.names.admits(&name.namespace, &name.local))
            })?;
            Some(vec![(name, used.datatype.clone())])
        }),
    }
}
