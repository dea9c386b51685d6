//! What a run found.

use serde::{Deserialize, Serialize};

use crate::base::error::{Cause, Error, ErrorKind};
use crate::game::options::{Calls, Encoding, Engine};
use crate::game::spec::{Failures, Replay};
use crate::game::tags::Stance;

/// Whether Juliet can always reach the target.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// She has a winning strategy.
    Safe,
    /// Romeo has one.
    Unsafe,
    /// The run stopped short of an answer.
    Unknown,
}

impl Verdict {
    pub(crate) fn of(is_safe: bool) -> Verdict {
        if is_safe {
            Verdict::Safe
        } else {
            Verdict::Unsafe
        }
    }

    /// The one of the two games from which this verdict carries over to the true game.
    pub(crate) fn proving_stance(self) -> Option<Stance> {
        match self {
            Verdict::Safe => Some(Stance::Pessimistic),
            Verdict::Unsafe => Some(Stance::Optimistic),
            Verdict::Unknown => None,
        }
    }

    /// What a formula's truth value shows.
    pub(crate) fn by_formula(
        is_true: bool,
        calls: Calls,
        is_exact: bool,
        cuts_replies: bool,
    ) -> Verdict {
        match (calls, is_true) {
            _ if is_exact => Verdict::of(is_true),
            (Calls::Slots, true) => Verdict::Unsafe,
            (Calls::Unroll, false) if cuts_replies => Verdict::Unsafe,
            // A policy, or the pessimistic game.
            (_, true) if !cuts_replies => Verdict::Safe,
            _ => Verdict::Unknown,
        }
    }
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Verdict::Safe => "safe",
            Verdict::Unsafe => "unsafe",
            Verdict::Unknown => "unknown",
        })
    }
}

/// Why a verdict is unknown. In JSON it is its name in lower case, with hyphens.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Undecided {
    /// The time ran out.
    Timeout,
    /// A limit on size was reached.
    Limit,
    /// Two datatypes could not be compared, or a value is put together from several replies.
    Values,
    /// The formula can prove only one of the verdicts, and did not.
    OneSided,
    /// The solver gave up.
    Solver,
    /// Structure and values fit, but there is no proof or promise about IDs, keys or entities.
    Identity,
    /// Between two schemas: they differ, but no document was found that only the old one allows.
    NoCounterexample,
    /// A part of a schema was not read or was only guessed, and the verdict may depend on it.
    UnreadSchema,
}

impl Undecided {
    /// What an error means for a verdict, if it only stops the search for one.
    pub(crate) fn of(error: &Error) -> Option<Undecided> {
        match (error.kind(), error.cause()) {
            (ErrorKind::Timeout, _) => Some(Undecided::Timeout),
            (ErrorKind::Limit, Cause::UncertainValues) => Some(Undecided::Values),
            (ErrorKind::Limit, Cause::UncertainIdentity) => Some(Undecided::Identity),
            (ErrorKind::Limit, Cause::UnreadSchema) => Some(Undecided::UnreadSchema),
            (ErrorKind::Limit, _) => Some(Undecided::Limit),
            _ => None,
        }
    }
}

/// A verdict and how it was reached. It serialises to JSON.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The answer.
    pub verdict: Verdict,
    /// The document's name, or the game file's if that holds a word.
    pub document: String,
    /// The replay that was played.
    pub replay: Replay,
    /// The calls that were allowed to fail.
    #[serde(skip_serializing_if = "Failures::is_none")]
    pub failures: Failures,
    /// The engine that gave the verdict, or was about to.
    pub engine: Engine,
    /// The time from reading the document to the verdict.
    pub seconds: f64,
    /// The part of that time spent building the formula.
    pub encode_seconds: f64,
    /// The part spent in the solver or the native engine.
    pub solve_seconds: f64,
    /// The formula, if one was built.
    #[serde(flatten)]
    pub formula: Option<FormulaSummary>,
    /// If asked for, where the game stands in the paper's table.
    #[serde(flatten)]
    pub cell: Option<TableCell>,
    /// The solver that was given the formula.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub solver: Option<String>,
    /// Why the verdict is unknown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The same as data.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cause: Option<Undecided>,
    /// If asked for and the verdict is unsafe: a proof in [`Options::proof_format`](crate::Options::proof_format) for the DIMACS that the same options encode.
    #[serde(skip)]
    pub proof: Option<Vec<u8>>,
    /// This is empty, since a verdict assumes nothing beside the game file.
    pub assumptions: Vec<String>,
    /// What the reader of the verdict should know.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

impl Report {
    /// Notes why there is no verdict so far.
    pub(crate) fn leave_undecided(&mut self, cause: Undecided, reason: String) {
        self.cause = Some(cause);
        self.reason = Some(reason);
    }
}

/// How a formula was built, and its size in conjunctive normal form.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct FormulaSummary {
    /// The encoding.
    pub encoding: Encoding,
    /// How calls entered it. Never `Auto`.
    pub calls: Calls,
    /// The number of variables.
    pub variables: usize,
    /// The number of clauses.
    pub clauses: usize,
    /// The number of quantifier blocks: 1 for a propositional formula.
    pub blocks: usize,
    /// Whether it is true exactly when the document is safe. Otherwise only one of its answers decides.
    pub exact: bool,
    /// The constraints that could not be compared, if the formula is one-sided for that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub doubt: Option<String>,
    /// The nodes that replies were cut to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_reply: Option<u32>,
    /// The optional rounds that repetitions in replies were cut to, if the formula is one-sided for that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rounds: Option<u32>,
    /// How many trees ahead the policy looks.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sight: Option<u32>,
}

impl FormulaSummary {
    /// Whether Romeo has fewer replies in the formula than in the game.
    pub(crate) fn cuts_replies(&self) -> bool {
        self.max_reply.is_some() || self.rounds.is_some()
    }
}

/// A cell of Schuster and Schwentick's table of complexities.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct TableCell {
    /// Such as `single-type target, regular replies, bounded replay`.
    #[serde(rename = "cell")]
    pub name: String,
    /// The class for which the cell is complete. The table has none for games with validation.
    pub complexity: Option<&'static str>,
}
