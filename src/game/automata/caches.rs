//! What the automaton remembers about reply languages. The files that fill these tables explain them.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::ids::OrderedMap;
use crate::game::tags::WrittenTag;
use crate::schema::grammar::{Landing, NwaId, Symbol, Term, TestId};

#[derive(Clone, Default)]
pub(super) struct ReplyFacts {
    /// By term. Only reply languages and their parts are looked at.
    pub facts: Vec<Option<Facts>>,
    /// By element term.
    pub tags: OrderedMap<Term, Arc<[WrittenTag]>>,
    /// By the tests of listed automata.
    pub symbols: OrderedMap<TestId, Vec<Symbol>>,
    pub automata: FxHashMap<NwaId, ListedFacts>,
    pub lacks_better_tags: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Facts {
    /// The nodes in a smallest forest, if there is any forest. For a listed automaton it is 0.
    pub least: Option<u64>,
    /// May be true of a language without calls, but never false of one with them.
    pub has_calls: bool,
    /// Some of its elements, at any height, can be call nodes that vanish.
    pub has_dropped_nodes: bool,
    /// A DTD describes some of its elements, or one counts on a namespace declaration from around it.
    pub rests_on_prefixes: bool,
}

#[derive(Clone)]
pub(super) struct ListedFacts {
    pub reachable: Vec<FixedBitSet>,
    pub has_calls: bool,
    pub has_dropped_nodes: bool,
}

#[derive(Clone, Default)]
pub(super) struct Copies {
    /// For each service, whether its replies mind where they land.
    pub minding: Vec<bool>,
    /// Whether every label is already what it is at the root.
    pub is_root_plain: bool,
    pub terms: FxHashMap<(Term, Place), Term>,
    pub namespaces: Vec<String>,
}

/// Where a row of a reply stands.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Place {
    /// What the prefixes mean there in the reply.
    pub around: Landing,
    /// What they mean there in the result. It differs only where `select` leaves elements out.
    pub in_force: Landing,
    /// How many levels of elements, from this one down, `select` leaves out.
    pub wrappers: usize,
}

impl Place {
    /// The top of a reply.
    pub fn at(landing: Landing, wrappers: usize) -> Place {
        Place {
            around: landing,
            in_force: landing,
            wrappers,
        }
    }

    /// The place of the content of an element that stands here.
    pub fn below(self, inside: Landing) -> Place {
        match self.wrappers {
            0 => Place::at(inside, 0),
            wrappers => Place {
                around: inside,
                in_force: self.in_force,
                wrappers: wrappers - 1,
            },
        }
    }

    pub fn is_as_at_root(self) -> bool {
        self.around == Landing::ROOT && self.in_force == Landing::ROOT
    }
}

/// How a sample's top level is chosen. Contents are always shortest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Style {
    Shortest,
    /// Each optional part is there.
    Full,
    /// The same, with interleaved members the other way round.
    Reversed,
    /// As many of one element as can be, or else the given number in each unbounded repetition.
    Heaviest(Symbol, u64),
}

#[derive(Clone, Default)]
pub(super) struct Samples {
    pub by_style: FxHashMap<(Term, Style), Term>,
    /// The contents of the elements in samples.
    pub contents: FxHashSet<Term>,
    pub most: FxHashMap<(Term, Symbol), u64>,
}
