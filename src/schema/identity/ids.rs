//! The IDs of one document, and the references that still wait for theirs.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::error::Position;
use crate::base::ids::sorted_set;
use crate::schema::datatypes::{Role, quoted};

/// An element of the document.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Spot {
    /// In the order of the start tags, from 0.
    pub element: usize,
    pub position: Position,
}

#[derive(Debug, Clone)]
pub(crate) struct Clash {
    pub at: Spot,
    pub problem: String,
    pub expected: String,
    /// What is lacking, if that is the problem. A reply might still bring it.
    pub lack: Option<Lack>,
    /// For an ID that is given twice, where it is first.
    pub earlier: Option<Position>,
}

/// Something that a document needs and does not have.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Lack {
    Id,
    /// A value of the key with this name.
    Key(Arc<str>),
    /// The field with this index, in the key with this name.
    Field(Arc<str>, usize),
}

#[derive(Default)]
pub(crate) struct Ids {
    defined: FxHashMap<Box<str>, Position>,
    waiting: FxHashMap<Box<str>, Vec<Spot>>,
}

impl Ids {
    pub fn note(&mut self, role: Role, name: &str, at: Spot, clashes: &mut Vec<Clash>) {
        match role {
            Role::Id => match self.defined.entry(name.into()) {
                Entry::Occupied(first) => clashes.push(Clash {
                    at,
                    problem: format!("the ID {} is given twice", quoted(name)),
                    expected: "an ID that no other element has".into(),
                    lack: None,
                    earlier: Some(*first.get()),
                }),
                Entry::Vacant(free) => {
                    free.insert(at.position);
                    if !self.waiting.is_empty() {
                        self.waiting.remove(name);
                    }
                }
            },
            Role::IdRef if !self.defined.contains_key(name) => {
                self.waiting.entry(name.into()).or_default().push(at)
            }
            _ => {}
        }
    }

    pub fn is_defined(&self, name: &str) -> bool {
        self.defined.contains_key(name)
    }

    /// Whether a reference waits for this ID.
    pub fn is_awaited(&self, name: &str) -> bool {
        self.waiting.contains_key(name)
    }

    /// At the end of the document.
    pub fn finish(&mut self, clashes: &mut Vec<Clash>) {
        let dangling = self
            .waiting
            .iter()
            .flat_map(|(name, spots)| spots.iter().map(move |&at| (at, name)));
        clashes.extend(
            sorted_set(dangling.collect())
                .into_iter()
                .map(|(at, name)| Clash {
                    at,
                    problem: format!("the reference {} leads nowhere", quoted(name)),
                    expected: "the ID of some element".into(),
                    lack: Some(Lack::Id),
                    earlier: None,
                }),
        );
    }
}
