//! A map as it is stored.

use serde::{Deserialize, Serialize};

use crate::engines::encode::Role;
use crate::game::options::{Calls, Encoding};
use crate::game::replies::markup::SampleTag;
use crate::game::spec::{Failures, Replay};

pub(super) const FIRST_FORMAT: u64 = 1;
/// It adds policies, slots, and formulas that a doubt makes one-sided.
pub(super) const SECOND_FORMAT: u64 = 2;
/// It adds the factored encoding, and plans.
pub(super) const THIRD_FORMAT: u64 = 3;
/// It adds failures, linear constraints, and plans whose costs the formula does not have in full.
pub(super) const FORMAT: u64 = 4;

/// The meaning of a formula's variables. It is stored as JSON, with a format version.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Map {
    pub(crate) format: u64,
    pub(crate) game: String,
    pub(crate) document: String,
    pub(crate) replay: Replay,
    #[serde(default, skip_serializing_if = "Failures::is_none")]
    pub(crate) failures: Failures,
    pub(crate) encoding: Encoding,
    pub(crate) calls: Calls,
    pub(crate) max_reply: Option<u32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) rounds: Option<u32>,
    /// If it is missing, the formula is exact unless it has `max_reply`.
    pub(crate) exact: Option<bool>,
    /// What the formula takes on trust, each in a sentence. Only the maps of earlier releases have any.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) assumptions: Vec<String>,
    pub(crate) clauses: usize,
    pub(crate) nodes: Vec<Node>,
    pub(crate) states: Vec<String>,
    /// In order, from variable 1.
    pub(crate) variables: Vec<Variable>,
    /// Those that the outermost block decides.
    pub(crate) choices: Vec<Choice>,
    #[serde(default, skip_serializing_if = "Policy::is_empty")]
    pub(crate) policy: Policy,
    #[serde(default, skip_serializing_if = "Slots::is_empty")]
    pub(crate) slots: Slots,
    /// The formula itself, against which an answer's values are checked. Older maps lack it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) formula: Option<StoredFormula>,
    /// If the formula is for a plan: the variables of the call nodes, with their costs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) prices: Option<Vec<Price>>,
    /// Calls inside replies may add to those.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) lacks_costs: bool,
    /// The linear constraints that the formula has beside its clauses.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) sums: Vec<Sum>,
}

/// The weights of the true literals must add up to `least`. A literal is a variable's number, or the negative of that.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Sum {
    pub terms: Vec<(i32, u64)>,
    pub least: u64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Price {
    pub variable: usize,
    pub cost: u64,
}

/// A formula in prenex conjunctive normal form, with variables and literals numbered as in DIMACS.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct StoredFormula {
    /// The universal variables, in ascending order. All variables are quantified in the order of their numbers.
    pub universal: Vec<usize>,
    /// The clauses, each followed by a 0.
    pub literals: Vec<i32>,
    /// The number of inputs and gates, if the formula was written as a circuit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub circuit_size: Option<usize>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Node {
    pub element: String,
    pub service: Option<String>,
    pub line: u64,
    pub column: u64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Variable {
    pub variable: usize,
    pub role: Role,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub node: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub state: Option<usize>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Choice {
    pub node: usize,
    pub state: Option<usize>,
    /// Literals that hold when the choice applies.
    pub when: Vec<i32>,
    /// Literals that hold when she calls; `None` if she never does.
    pub call_if: Option<Vec<i32>>,
    /// Her policy inside the reply.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub walk: Option<usize>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Policy {
    /// A name for each place.
    pub places: Vec<String>,
    pub walks: Vec<Walk>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Walk {
    pub decisions: Vec<Decision>,
    /// The walks through contents that start where some literals hold.
    pub contents: Vec<(Vec<i32>, Vec<usize>)>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Decision {
    pub service: String,
    /// The states before the node and after reading on, and the place after it.
    pub state: usize,
    pub read: usize,
    pub place: usize,
    pub when: Vec<i32>,
    pub call_if: Vec<i32>,
    /// Her policy inside its reply.
    pub walk: Option<usize>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Slots {
    pub tags: Vec<Tag>,
    pub rows: Vec<Row>,
    pub responses: Vec<Response>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Tag {
    #[serde(flatten)]
    pub sample: SampleTag,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub service: Option<String>,
}

/// Values, each with the literal that picks it.
pub(super) type Picked<T> = Vec<(T, i32)>;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Row {
    pub length: Picked<usize>,
    pub slots: Vec<Slot>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Slot {
    /// `None` is text.
    pub tag: Picked<Option<usize>>,
    /// The first slot after its subtree.
    pub end: Picked<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum At {
    Node(usize),
    /// In a row.
    Slot(usize, usize),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Response {
    pub at: At,
    pub service: String,
    /// The reply starts in the last, and the elements around it were opened in the others.
    pub states: Vec<usize>,
    pub when: Vec<i32>,
    pub row: usize,
    /// The literal that says that the call fails instead.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fails_if: Option<i32>,
}
