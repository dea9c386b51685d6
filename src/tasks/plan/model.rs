//! A plan as data.

use serde::Serialize;

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::ids::Id;
use crate::engines::minimax::{Cost, CostBounds};
use crate::engines::plan::CallNode;
use crate::game::document::{Collapsed, GameCache};
use crate::game::options::{Engine, Options};
use crate::game::report::{Undecided, Verdict};
use crate::game::rules::Rules;
use crate::game::spec::{Failures, Replay};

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
    /// The calls that may fail.
    #[serde(skip_serializing_if = "Failures::is_none")]
    pub failures: Failures,
    /// It is a strategy that waits for each reply, and no fixed plan.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub adaptive: bool,
    /// If there is a safe plan: a bound on the cost of its dearest play, with the calls that fail and those inside replies.
    /// It is missing if no bound is known.
    pub cost: Option<u64>,
    /// It is proved that no safe plan has such a bound.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub unbounded: bool,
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
    /// What the call costs, without the calls inside its reply.
    pub cost: u64,
    /// A strategy makes it in some plays only.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub if_needed: bool,
}

impl Plan {
    /// The answer before anything is known.
    pub(super) fn undecided(document: String, cache: &GameCache, options: &Options) -> Plan {
        Plan {
            verdict: Verdict::Unknown,
            document,
            replay: options.replay.unwrap_or(cache.replay()),
            failures: options.failures_for(cache.file()),
            adaptive: false,
            cost: None,
            unbounded: false,
            optimal: false,
            lower_bound: 0,
            calls: Vec::new(),
            by_waiting: None,
            proof: None,
            effects: false,
            confirmed_by: None,
            reason: None,
            cause: None,
            assumptions: Vec::new(),
            notes: Vec::new(),
        }
    }

    /// Sets the verdict and the cost, as far as some bounds settle them.
    pub(super) fn set_cost(&mut self, CostBounds { lower, upper }: CostBounds) {
        self.verdict = match (lower, upper) {
            (Cost::Lost, _) => Verdict::Unsafe,
            (_, Cost::Lost) => Verdict::Unknown,
            _ => Verdict::Safe,
        };
        self.cost = upper.finite();
        self.lower_bound = lower.finite().unwrap_or(self.lower_bound);
        self.optimal = self.verdict == Verdict::Safe && lower.as_told() >= upper.as_told();
        self.unbounded = self.optimal && self.cost.is_none();
    }

    /// Notes why there is no proof, if the error is only a limit or the like.
    pub(super) fn stop_short(&mut self, error: Error) -> Result<()> {
        self.cause = Some(Undecided::of(&error).ok_or_else(|| error.clone())?);
        self.reason = Some(error.to_string());
        Ok(())
    }

    /// Notes that an interrupt has ended the search with a plan in hand. It counts as a time-out.
    pub(super) fn end_early(&mut self, interrupt: &Error) {
        self.cause = Some(Undecided::Timeout);
        self.reason = Some(interrupt.to_string());
    }

    /// The reason for a gap between the bounds that comes from the calls inside replies.
    pub(super) fn inner_costs_unknown() -> Error {
        Error::new(
            ErrorKind::Limit,
            "the calls inside replies are too many to count",
        )
    }
}

impl PlannedCall {
    /// The call of the node that has this index.
    pub(super) fn of(
        index: usize,
        node: &CallNode,
        document: &Collapsed,
        rules: &Rules,
    ) -> PlannedCall {
        let position = document.sites[node.site.index()].position;
        let service = rules.service(node.service);
        PlannedCall {
            service: service.name.clone(),
            line: position.line,
            column: position.column,
            node: index,
            cost: service.cost,
            if_needed: false,
        }
    }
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
