//! A document with everything but its call nodes and their ancestors collapsed.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::error::Position;
use crate::base::ids::{Interner, id_type};
use crate::game::automata::Leaf;
use crate::game::rules::RunId;
use crate::schema::grammar::{ServiceId, Symbol};

id_type! {
    ForestId
}
id_type! {
    /// An element of the document that was kept.
    SiteId
}

pub(crate) type Forests = Interner<ForestId, Arc<[Item]>>;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Item {
    Run(RunId),
    Leaf(Leaf),
    Node(Node),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Node {
    pub symbol: Symbol,
    pub content: ForestId,
    /// `None` in a reply, and where nothing below is a call node.
    pub site: Option<SiteId>,
}

impl Item {
    /// The item apart from its place, as a key for what holds wherever it stands.
    pub fn anywhere(self) -> Item {
        match self {
            Item::Node(node) => Item::Node(Node { site: None, ..node }),
            other => other,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Site {
    pub symbol: Symbol,
    pub position: Position,
}

#[derive(Clone)]
pub(crate) struct Collapsed {
    /// The file that positions refer to.
    pub name: String,
    pub forests: Forests,
    pub root: ForestId,
    /// In the order of their start tags.
    pub sites: Vec<Site>,
    /// The services of its own call nodes, sorted.
    pub called: Vec<ServiceId>,
    /// What Juliet must do at each of its own call nodes, if she keeps to a plan.
    pub plan: Option<Arc<FxHashMap<SiteId, Order>>>,
}

/// What Juliet may do at a call node.
///
/// The native engine and the factored encoding heed it. The native one takes a node that should be called and cannot
/// be for one that kills the run, which loses wherever a plan's call is not idle.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    Free,
    Call,
    Keep,
}

impl Collapsed {
    pub fn order_at(&self, site: Option<SiteId>) -> Order {
        let planned = self
            .plan
            .as_ref()
            .zip(site)
            .and_then(|(plan, site)| plan.get(&site));
        planned.copied().unwrap_or(Order::Free)
    }
}
