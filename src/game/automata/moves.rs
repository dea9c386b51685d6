//! One step of Romeo's through a reply language.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::schema::grammar::{Symbol, Term};

/// The first tree of a forest, and the language of what follows it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Move {
    pub tree: Tree,
    pub rest: Term,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Tree {
    Text,
    Element { symbol: Symbol, content: Term },
}

/// The element term that a move comes from, and the index of its tag.
pub(crate) type Source = (Term, usize);

pub(super) type Moves = FxHashMap<Term, Arc<[Move]>>;
