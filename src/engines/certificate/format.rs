//! A certificate as it is stored. See docs/explaining.md for what it asserts.

use serde::{Deserialize, Serialize};

use crate::engines::encode::Recipe as FormulaRecipe;
use crate::game::report::Verdict;
use crate::game::rules::Rules;
use crate::game::spec::{Checks, Failures, Replay};
use crate::logic::formula::{AndGraph, Step};
use crate::schema::grammar::{Bindings, Symbol};

/// The newest format, which is that of a certificate for a game with failures.
pub(crate) const FORMAT: u64 = 6;
/// The format of any other certificate from a formula.
const FORMAT_WITH_FORMULA: u64 = 5;

/// The format in which to write a certificate that would have this one in a game without failures.
pub(crate) fn written_format(without_failures: u64, rules: &Rules) -> u64 {
    if rules.failures.is_none() {
        without_failures
    } else {
        FORMAT
    }
}

/// The oldest format that can hold the native engine's certificate for these rules. Formats 3 and 4 have the fields of
/// format 2, and are written only where a reader of that would take them to mean something else.
pub(crate) fn format_for(rules: &Rules) -> u64 {
    if rules.nfa.grammar.outdates_format_3 {
        4
    } else if rules.nfa.grammar.outdates_format_2 {
        3
    } else {
        2
    }
}

/// States and labels are indices into their lists.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct File {
    pub format: u64,
    pub verdict: Verdict,
    pub replay: Replay,
    #[serde(default, skip_serializing_if = "Failures::is_none")]
    pub failures: Failures,
    /// Format 1 has none, and means `structure`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub checks: Option<Checks>,
    pub labels: Vec<Label>,
    pub states: Vec<Recipe>,
    pub claims: Vec<Claim>,
    pub invariants: Vec<Invariant>,
    /// If this is there, it is the whole proof, and the four lists are empty.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub formula: Option<ByFormula>,
}

/// The proof that a formula of the game has some value.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ByFormula {
    pub recipe: FormulaRecipe,
    pub is_true: bool,
    /// All independent parts of a true formula in their order, or one part of a false one.
    pub parts: Vec<PartProof>,
}

/// The proof for one independent part of a formula.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PartProof {
    pub index: usize,
    /// The winner's moves, as functions of the loser's.
    pub functions: AndGraph,
    /// It shows that no moves of the loser's beat them.
    pub refutation: Vec<Step>,
}

impl File {
    pub fn by_formula(proof: ByFormula, verdict: Verdict, replay: Replay, rules: &Rules) -> File {
        File {
            format: written_format(FORMAT_WITH_FORMULA, rules),
            verdict,
            replay,
            failures: rules.failures,
            checks: Some(checks_of(rules)),
            labels: Vec::new(),
            states: Vec::new(),
            claims: Vec::new(),
            invariants: Vec::new(),
            formula: Some(proof),
        }
    }
}

/// What a verdict under these rules is about.
pub(crate) fn checks_of(rules: &Rules) -> Checks {
    if rules.nfa.grammar.checks_values {
        Checks::All
    } else {
        Checks::Structure
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Label {
    pub name: String,
    pub namespace: String,
    pub service: Option<String>,
    /// The namespaces where its reply lands, if they matter and are not the root's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub landing: Option<Bindings>,
    pub xsi_type: Option<(String, String)>,
    pub nil: Option<bool>,
    /// The fingerprints of the rules or datatypes that it fails.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fails: Vec<String>,
    /// For a piece of a value: whether it is blank, and whether it is whole.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub piece: Option<(bool, bool)>,
}

/// A state, by one way to reach it from earlier ones.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Recipe {
    Dead,
    Start,
    Validator(String),
    Open(usize, usize),
    OpenCallable(usize, usize),
    Close(usize, usize, usize),
    Text(usize),
    Space(usize),
    #[serde(rename = "remark")]
    Comment(usize),
    Completed(usize),
    /// The same, but the content fails the models with these indices.
    CompletedExcept(usize, Vec<usize>),
    /// The state with the same runs, in a play in which so many calls have failed.
    AfterFailures(usize, u32),
}

/// The winner can make a call whose reply starts in `start` end in one of `ends`.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Claim {
    pub service: String,
    /// As in a label.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub landing: Option<Bindings>,
    pub start: usize,
    /// The call depth that Juliet has, this call included. `None` is any depth.
    pub rank: Option<u64>,
    pub ends: Vec<usize>,
    /// Juliet's reason.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub invariant: Option<usize>,
    /// Romeo's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reply: Option<Vec<Token>>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Token {
    Open(usize),
    Close,
    Text,
}

/// For every forest left at a place of a language, Juliet wins from all of one of the place's sets.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Invariant {
    pub rank: u64,
    /// Each with its start and its goal.
    pub threads: Vec<(usize, Vec<usize>)>,
    pub places: Vec<PlaceSets>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PlaceSets {
    /// Sets of a thread and a state.
    pub sets: Vec<Vec<(usize, usize)>>,
    /// For each first tree, and each set of the place after it, the invariant for the tree's content.
    pub contents: Vec<Option<usize>>,
}

impl Label {
    pub fn of(symbol: Symbol, rules: &Rules) -> Label {
        let alphabet = &rules.nfa.grammar.alphabet;
        let label = alphabet.label(symbol);
        let text = |atom| alphabet.text(atom).to_owned();
        Label {
            name: text(label.spelled),
            namespace: text(label.name.namespace),
            service: label
                .service
                .map(|service| rules.service(service).name.clone()),
            landing: alphabet.bindings_unless_root(label.landing).cloned(),
            xsi_type: label
                .xsi_type
                .map(|name| (text(name.namespace), text(name.local))),
            nil: label.nil,
            fails: alphabet
                .broken_by(label)
                .iter()
                .map(ToString::to_string)
                .collect(),
            piece: label.piece.map(|piece| (piece.is_blank, piece.is_whole)),
        }
    }
}
