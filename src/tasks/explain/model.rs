//! A verdict with its reasons, as data. The text, the JSON and the page are views of it.

use serde::Serialize;

use crate::engines::certificate::Certificate;
use crate::game::document::Outline;
use crate::game::document::problem::Problem;
use crate::game::report::Verdict;
use crate::game::rules::Rules;
use crate::game::spec::{Failures, Replay};
use crate::schema::grammar::Expected;

/// Why a document is safe or not. It displays as text and serialises to JSON.
///
/// ```
/// use jwin::explain::{Action, Ending, Problem};
/// use jwin::{Document, Game, Options};
///
/// let mut game = Game::from_toml("word = 'f'\ntarget = 'a'\nservices.f.returns = 'a | b'", ".")?;
/// let explanation = game.explain(Document::own(), &Options::default())?;
/// let play = &explanation.plays()[0];
/// assert_eq!((play.steps[0].action, play.steps[0].reply.as_deref()), (Action::Call, Some("<b/>")));
/// let Ending::Invalid(fault) = &play.ending else { panic!("it does not loop") };
/// assert_eq!(fault.problem, Problem::Element("b".into()));
/// assert_eq!(fault.expected, ["<a>"]);
/// # Ok::<(), jwin::Error>(())
/// ```
#[derive(Debug, Clone, Serialize)]
pub struct Explanation {
    pub(super) verdict: Verdict,
    pub(super) document: String,
    pub(super) replay: Replay,
    pub(super) least_replay: Option<Replay>,
    #[serde(skip_serializing_if = "Failures::is_none")]
    pub(super) failures: Failures,
    pub(super) most_failures: Option<Failures>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(super) may_bear_more: bool,
    pub(super) hopeless: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(super) by_solver: bool,
    pub(super) strategy: Vec<Rule>,
    pub(super) plays: Vec<Play>,
    /// The JSON has this field, as that of every verdict does.
    pub(super) assumptions: [String; 0],
    /// It is not known whether a higher replay would help.
    #[serde(skip)]
    pub(super) is_replay_in_doubt: bool,
    #[serde(skip)]
    pub(super) outline: Vec<Row>,
    #[serde(skip)]
    pub(super) certificate: Option<Certificate>,
    #[serde(skip)]
    pub(super) circuit: Option<StrategyCircuit>,
}

impl Explanation {
    /// Safe or unsafe.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The least replay at which the document is safe, if any is.
    pub fn least_replay(&self) -> Option<Replay> {
        self.least_replay
    }

    /// The most failures with which the document is known to be safe at this replay, if there is such a count.
    pub fn most_failures(&self) -> Option<Failures> {
        self.most_failures
    }

    /// Whether a limit or a doubt has left it open if the document bears more failures than that.
    pub fn may_bear_more(&self) -> bool {
        self.may_bear_more
    }

    /// Whether no calls and no replies at this replay could make it valid.
    pub fn is_hopeless(&self) -> bool {
        self.hopeless
    }

    /// Whether the native engine reached a limit, so that the explanation comes from a solver's answers.
    ///
    /// Unless there is a [`circuit`](Explanation::circuit), the strategy then ends with the first call whose reply is not known in
    /// advance. `is_hopeless` is then false, and `least_replay` may be `None` although a higher replay would help.
    pub fn is_by_solver(&self) -> bool {
        self.by_solver
    }

    /// If it is safe: what Juliet does at each call node of the document.
    pub fn strategy(&self) -> &[Rule] {
        &self.strategy
    }

    /// If it is safe and the target has a wide record: her strategy as a circuit, which also has the conditions that are too
    /// large for a [`Rule`].
    pub fn circuit(&self) -> Option<&StrategyCircuit> {
        self.circuit.as_ref()
    }

    /// If it is unsafe: how Romeo answers some of her lines, the most natural first.
    pub fn plays(&self) -> &[Play] {
        &self.plays
    }

    /// The proof, if one was asked for.
    pub fn certificate(&self) -> Option<&Certificate> {
        self.certificate.as_ref()
    }
}

/// An element of the document.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Place {
    /// The line of its start tag, from 1.
    pub line: u64,
    /// The column in characters, from 1.
    pub column: u64,
    /// As in XPath.
    pub path: String,
    #[serde(skip)]
    pub(super) element: usize,
}

impl Place {
    pub(super) fn of(element: usize, outline: &Outline, rules: &Rules) -> Place {
        let start = outline.elements[element].start;
        Place {
            line: start.line,
            column: start.column,
            path: outline.path(element, rules),
            element,
        }
    }
}

/// What Juliet does at one call node.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Rule {
    /// The call node.
    #[serde(flatten)]
    pub at: Place,
    /// The service that it calls.
    pub service: String,
    /// Whether she calls it.
    pub call: Advice,
    /// The situations in which she calls, if it depends.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub when: Vec<String>,
    /// The same as data, if it is short enough to be said: she calls if all the facts of one of these lists are so.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub conditions: Vec<Vec<Fact>>,
    /// Otherwise, the latest few of the call nodes on whose replies it depends.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub depends_on: Vec<Place>,
    /// The end of the sentence that tells her to call, if it depends.
    #[serde(skip)]
    pub(super) advice: String,
}

/// One part of a condition.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Fact {
    /// What is looked at.
    #[serde(flatten)]
    pub observation: Observation,
    /// Whether it must be so, or must not be.
    pub holds: bool,
}

/// Something that can be seen in a play when it comes to a call node.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case", tag = "kind")]
#[non_exhaustive]
pub enum Observation {
    /// An earlier node was called.
    Called {
        /// That node.
        at: Place,
    },
    /// An earlier node was called, and the call failed.
    Failed {
        /// That node.
        at: Place,
    },
    /// An earlier node was called, and its reply has some node.
    Replied {
        /// The node that was called.
        at: Place,
        /// The names from the top of the reply to the node that it has, joined by `/`. A text has the name `#text`.
        node: String,
    },
    /// An element stands before the call node, among its siblings in the result.
    Present {
        /// Its name.
        element: String,
    },
}

/// Juliet's strategy as a circuit, whose inputs spell Romeo's replies.
///
/// *Signal* 0 is false, the inputs come next, and then the gates. The *literal* of a signal is twice its number, and one
/// more for its negation. Each value of the inputs gives one play that she wins. For every real play, one of those has
/// replies that are as bad for her.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct StrategyCircuit {
    /// The number of inputs.
    pub inputs: usize,
    /// Each is the conjunction of some literals of earlier signals.
    pub gates: Vec<Vec<u32>>,
    /// The document's call nodes. She never calls one that is not among them.
    pub calls: Vec<CircuitCall>,
}

/// One call node in a [`StrategyCircuit`].
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct CircuitCall {
    /// The node.
    pub at: Place,
    /// The literal that says that she calls it. It reads only the inputs of earlier replies.
    pub is_called: u32,
    /// The literal that says that she calls it, and the call fails.
    pub fails: u32,
    /// The names that can stand at the top of its reply, each with the literal that says that one does.
    pub replies: Vec<(String, u32)>,
}

/// Whether to call a node.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Advice {
    /// In every play.
    Always,
    /// In none.
    Never,
    /// On what earlier calls replied.
    Depends,
}

impl Advice {
    pub(super) fn name(self) -> &'static str {
        match self {
            Advice::Always => "always",
            Advice::Never => "never",
            Advice::Depends => "depends",
        }
    }
}

/// One line of Juliet's with Romeo's replies.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Play {
    /// The call nodes, in the order in which they close.
    pub steps: Vec<Step>,
    /// How she loses.
    pub ending: Ending,
}

/// What happens at one call node of a play.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// The document's call node, or the one whose reply this node is in.
    pub at: Place,
    /// How many replies deep the node stands.
    pub nesting: usize,
    /// The service that the node calls.
    pub service: String,
    /// Her move.
    pub action: Action,
    /// Romeo's answer to a call, as XML. One of over 50,000 nodes has only names, and a comment for each repetition.
    pub reply: Option<String>,
    /// If the service has `select`, then `reply` is the selected part, and this is a whole reply that has that part.
    /// It is left out where finding one would pass a limit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub whole_reply: Option<String>,
}

/// Juliet's move at a call node, or why she has none.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Action {
    /// She calls it.
    Call,
    /// She calls it, and the call fails.
    FailedCall,
    /// She reads on.
    Keep,
    /// The service does not accept the node.
    InvalidParameters,
    /// The node stands too deep in replies.
    ReplayUsedUp,
}

/// How a play is lost.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case", tag = "kind")]
#[non_exhaustive]
pub enum Ending {
    /// The result does not fit the target.
    Invalid(Fault),
    /// The play never ends.
    #[non_exhaustive]
    Loop {
        /// The last call is that of this step, from 1, all over again.
        back_to: usize,
    },
}

impl Ending {
    pub(super) fn place(&self) -> Option<&Place> {
        if let Ending::Invalid(fault) = self {
            fault.at.as_ref()
        } else {
            None
        }
    }
}

/// The first thing in a result that the target does not allow.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Fault {
    /// The element that has it, or the call node whose reply does. `None` outside every element.
    pub at: Option<Place>,
    /// Whether it stands in a reply.
    pub in_reply: bool,
    /// In a reply: the element that has it, as in XPath from the top of the reply.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub within: Option<String>,
    /// What is wrong.
    pub problem: Problem,
    /// What the target allows there, in words. A long list ends with how many more there are.
    pub expected: Vec<String>,
    /// The same as data, and in full.
    #[serde(skip)]
    pub allowed: Vec<Expected>,
}

/// An element in the page's outline.
#[derive(Debug, Clone)]
pub(super) struct Row {
    pub element: usize,
    pub depth: usize,
    pub name: String,
    pub line: u64,
    pub is_call: bool,
}
