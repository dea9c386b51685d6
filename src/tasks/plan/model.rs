//! A plan as data.

use serde::Serialize;

use crate::game::options::Engine;
use crate::game::report::{Undecided, Verdict};
use crate::game::spec::Replay;

/// The cheapest safe set of calls that was found, or why there is none. It serialises to JSON.
///
/// ```
/// use jwin::{Document, Game, Options};
///
/// let rules = "word = 'both first second'\ntarget = 'a & b'
///     [services]
///     both = { returns = 'a b', cost = 5, uncalled = 'drop' }
///     first = { returns = 'a', cost = 2, uncalled = 'drop' }
///     second = { returns = 'b', cost = 2, uncalled = 'drop' }";
/// let plan = Game::from_toml(rules, ".")?.plan(Document::own(), &Options::default())?;
/// assert_eq!((plan.cost, plan.optimal), (Some(4), true));
/// assert_eq!(plan.calls.iter().map(|call| call.node).collect::<Vec<_>>(), [1, 2]);
/// # Ok::<(), jwin::Error>(())
/// ```
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Plan {
    /// It is safe if there is a safe plan, and unsafe if there is none.
    pub verdict: Verdict,
    /// The document's name, or the game file's if that holds a word.
    pub document: String,
    /// The replay within which Juliet stays free inside replies.
    pub replay: Replay,
    /// The sum of the costs of `calls`, if there is a safe plan.
    pub cost: Option<u64>,
    /// Whether it is proved that no safe plan is cheaper.
    pub optimal: bool,
    /// No safe plan costs less than this.
    pub lower_bound: u64,
    /// The call nodes that are called, in the order of their start tags.
    pub calls: Vec<PlannedCall>,
    /// If no plan is safe: the verdict for a strategy that waits for each reply.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub by_waiting: Option<Verdict>,
    /// If [`Options::proof`](crate::Options::proof) is set and the cost is the least, or no plan is safe: a proof of that for VeriPB 3.
    /// It is about the formula that [`Format::Wcnf`](crate::Format::Wcnf) gives with the same options.
    #[serde(skip)]
    pub proof: Option<Vec<u8>>,
    /// Whether the native engine supplied the effects of the calls.
    pub effects: bool,
    /// The engine that confirmed the plan without having found it. A note says so if none could.
    pub confirmed_by: Option<Engine>,
    /// Why the verdict is unknown, or why the plan is not proved the cheapest.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The same as data.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cause: Option<Undecided>,
    /// This is empty, since a verdict assumes nothing beside the game file.
    pub assumptions: Vec<String>,
    /// What the reader of the plan should know.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

/// One call of a plan.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PlannedCall {
    /// The service's name in the game file.
    pub service: String,
    /// The line of the node's start tag.
    pub line: u64,
    /// Its column.
    pub column: u64,
    /// Its index among the document's call nodes, from 0 and in the order of their start tags.
    pub node: usize,
    /// What the call costs.
    pub cost: u64,
}

/// How far the search for a plan has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The cost of the best plan so far, which has yet to be confirmed.
    pub cost: Option<u64>,
    /// No safe plan costs less than this.
    pub lower_bound: u64,
}
