//! A verdict with its reasons, for people and for programs.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;

use super::html::{self, Row};
use super::plays::{self, Action, Ending, Play, Step};
use crate::certificate::Certificate;
use crate::document::Outline;
use crate::error::{ErrorKind, Result};
use crate::game::{Document, Game};
use crate::ids::{Id, sorted_set};
use crate::limits::Budget;
use crate::native::{Engine, Tables};
use crate::options::Options;
use crate::prove::certificate;
use crate::report::Verdict;
use crate::rules::{Comparison, Rules};
use crate::spec::Replay;
use crate::strategy::{Choice, Survey, Task, depth_to_show};

/// A play shows at most its last so many steps as text.
const MOST_STEPS: usize = 12;
/// In a large game, how far the replies are walked through before only their worst ends are.
const BRIEF_STATES: usize = 30_000;
const BRIEF_TABLE: usize = 200_000;
/// A reply is shown as text whole or not at all, for a part of it would not be valid.
const LONGEST_REPLY: usize = 20_000;

/// Why a document is safe or not. It displays as text and serialises to the object that `--json` prints.
#[derive(Debug, Clone, Serialize)]
pub struct Explanation {
    pub(super) verdict: Verdict,
    pub(super) document: String,
    replay: Replay,
    /// The least replay at which the document is safe, if any is.
    least_replay: Option<Replay>,
    /// No calls and no replies at this replay could make it valid.
    hopeless: bool,
    pub(super) strategy: Vec<Rule>,
    pub(super) plays: Vec<Play>,
    #[serde(skip)]
    pub(super) outline: Vec<Row>,
    #[serde(skip)]
    certificate: Option<Certificate>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub(super) struct Place {
    pub line: u64,
    pub column: u64,
    pub path: String,
    #[serde(skip)]
    pub element: usize,
}

#[derive(Debug, Clone, Serialize)]
pub(super) struct Rule {
    #[serde(flatten)]
    pub at: Place,
    service: String,
    /// `always`, `never` or `depends`.
    pub call: &'static str,
    /// The situations in which she calls, if it depends.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    when: Vec<String>,
}

impl Place {
    pub fn of(element: usize, outline: &Outline, rules: &Rules) -> Place {
        let start = outline.elements[element].start;
        Place { line: start.line, column: start.column, path: outline.path(element, rules), element }
    }
}

impl Game {
    /// Decides the game with the native engine, and says why. Reaching a limit is an error here.
    pub fn explain(&mut self, document: Document<'_>, options: &Options) -> Result<Explanation> {
        self.explanation(document, options, false)
    }

    /// The same, and the explanation carries a [`Certificate`].
    pub fn explain_with_certificate(
        &mut self,
        document: Document<'_>,
        options: &Options,
    ) -> Result<Explanation> {
        self.explanation(document, options, true)
    }

    fn explanation(
        &mut self,
        document: Document<'_>,
        options: &Options,
        proves: bool,
    ) -> Result<Explanation> {
        let replay = options.replay.unwrap_or(self.replay());
        options.budget().on_deep_stack(|budget| {
            let (rules, mut outline) =
                self.cache.load_outline(document.0, options.external_entities, budget)?;
            rules.must_name_states = proves;
            let mut explained = |rules: &mut Rules, mut tables: Tables, budget: &Budget| {
                Explanation::of(&mut Engine::new(rules, &mut tables, budget), &mut outline, replay, proves)
            };
            if rules.comparison == Comparison::Walking {
                return explained(rules, Tables::exhaustive(), budget);
            }
            // Walking through the replies gives the shortest refutations and every case of the strategy.
            if rules.comparison == Comparison::FormIfNeeded {
                let brief = budget.at_most(rules.size() + BRIEF_STATES, BRIEF_TABLE);
                match explained(rules, Tables::exhaustive(), &brief) {
                    Err(error) if error.kind() == ErrorKind::Limit => {}
                    walked => return walked,
                }
            }
            explained(rules, Tables::default(), budget)
        })
    }
}

impl Explanation {
    fn of(
        engine: &mut Engine<'_>,
        outline: &mut Outline,
        replay: Replay,
        proves: bool,
    ) -> Result<Explanation> {
        let is_safe = engine.is_safe(&outline.document, replay.into())?;
        let (least, depth) = depth_to_show(engine, &outline.document, is_safe, replay)?;
        let task = Task::of_document(engine, &outline.document, depth)?;
        let strategy = if is_safe { strategy(engine, outline, task.clone())? } else { Vec::new() };
        let plays = if is_safe { Vec::new() } else { plays::refuting(engine, outline, &task)? };
        Ok(Explanation {
            verdict: Verdict::of(is_safe),
            document: outline.document.name.clone(),
            replay,
            least_replay: least.map(|least| Replay::Bounded((least.0 - 1) as u32)),
            // That no reply helps is known only if all were looked at.
            hopeless: task.goal.is_empty() && engine.is_exhaustive() && !engine.rules.nfa.lacks_better_tags(),
            outline: html::rows(outline, &plays, engine.rules),
            certificate: proves
                .then(|| certificate::certificate(engine, &mut outline.document, depth, is_safe, replay))
                .transpose()?,
            strategy,
            plays,
        })
    }
}

fn strategy(engine: &mut Engine<'_>, outline: &Outline, task: Task) -> Result<Vec<Rule>> {
    let mut survey = Survey::default();
    survey.follow(engine, &outline.document, task, true)?;
    let mut by_site: BTreeMap<usize, Vec<Choice>> = BTreeMap::new();
    survey.choices.iter().for_each(|choice| by_site.entry(choice.site.index()).or_default().push(*choice));
    let rules = &mut *engine.rules;
    let rule = |(element, choices): (usize, Vec<Choice>)| {
        let (calls, keeps): (Vec<Choice>, Vec<Choice>) = choices.into_iter().partition(|choice| choice.calls);
        let situation = |call: &Choice| {
            let before = format!("the state before it is {}", rules.describe(call.before));
            match keeps
                .iter()
                .filter(|keep| keep.before == call.before)
                .map(|keep| keep.end == call.end)
                .max()
            {
                None => before,
                Some(false) => format!("{before} and its content ends in {}", rules.describe(call.end)),
                Some(true) => format!("{before} and what came before its parent leaves no other way"),
            }
        };
        let when =
            if keeps.is_empty() { Vec::new() } else { sorted_set(calls.iter().map(situation).collect()) };
        let service = rules
            .called_by(outline.elements[element].symbol)
            .map(|service| rules.service(service).name.clone())
            .unwrap_or_default();
        let call = if calls.is_empty() {
            "never"
        } else if keeps.is_empty() {
            "always"
        } else {
            "depends"
        };
        Rule { at: Place::of(element, outline, rules), service, call, when }
    };
    Ok(by_site.into_iter().map(rule).collect())
}

impl Explanation {
    /// Safe or unsafe.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The proof, if one was asked for.
    pub fn certificate(&self) -> Option<&Certificate> {
        self.certificate.as_ref()
    }

    /// One page that needs no other file: the document's outline, and the plays to step through.
    pub fn to_html(&self) -> String {
        html::page(self)
    }

    pub(super) fn summary(&self) -> String {
        match (self.verdict, self.least_replay) {
            (Verdict::Safe, Some(least)) => {
                format!("Safe at replay {}. The least replay that suffices is {least}.", self.replay)
            }
            (_, Some(least)) => {
                format!("Unsafe at replay {}, but it would be safe at replay {least}.", self.replay)
            }
            _ if self.hopeless && self.replay == Replay::Unbounded => {
                "The document is invalid whatever is called.".to_owned()
            }
            _ if self.hopeless => format!(
                "At replay {} the document is invalid whatever is called, and no higher replay makes it safe.",
                self.replay
            ),
            _ => "Unsafe at every replay: the services have an answer to whatever is called.".to_owned(),
        }
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.call {
            "depends" => write!(f, "call {} only if {}", self.service, self.when.join(", or if ")),
            call => write!(f, "{call} call {}", self.service),
        }
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let service = format!("{}{}", self.service, if self.nesting > 0 { " in the reply" } else { "" });
        match (self.action, self.reply.as_deref()) {
            (Action::Call, Some("")) => write!(f, "call {service}, which replies nothing"),
            (Action::Call, Some(reply)) if reply.len() > LONGEST_REPLY => {
                write!(f, "call {service}, which replies {} bytes of XML; the JSON has them", reply.len())
            }
            (Action::Call, reply) => write!(f, "call {service}, which replies {}", reply.unwrap_or_default()),
            (Action::Keep, _) => write!(f, "do not call {service}"),
            (Action::InvalidParameters, _) => {
                write!(f, "{service} cannot be called: it does not accept these parameters")
            }
            (Action::ReplayUsedUp, _) => write!(f, "{service} cannot be called: the replay is used up"),
        }
    }
}

impl Ending {
    pub(super) fn place(&self) -> Option<&Place> {
        if let Ending::Invalid { at, .. } = self { at.as_ref() } else { None }
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Ending::Loop { back_to } => write!(f, "this is step {back_to} again: the play loops for ever"),
            Ending::Invalid { in_reply, problem, expected, .. } => {
                let expected = if expected.is_empty() {
                    "the target allows nothing here".to_owned()
                } else {
                    format!("expected {}", expected.join(", "))
                };
                write!(f, "{}{problem}; {expected}", if *in_reply { "in the reply, " } else { "" })
            }
        }
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let placed = |at: &Place| format!("{}:{}:{} {}: ", self.document, at.line, at.column, at.path);
        write!(f, "{} {}\n{}", self.verdict, self.document, self.summary())?;
        for rule in &self.strategy {
            write!(f, "\n{}{rule}", placed(&rule.at))?;
        }
        for (play, number) in self.plays.iter().zip(1..).take(if self.hopeless { 1 } else { usize::MAX }) {
            if !play.steps.is_empty() {
                write!(f, "\n\nPlay {number}")?;
            }
            for (step, number) in play.steps.iter().zip(1..).skip(play.steps.len().saturating_sub(MOST_STEPS))
            {
                write!(f, "\n{number:3}. {}{step}", placed(&step.at))?;
            }
            write!(f, "\n{}{}", play.ending.place().map(placed).unwrap_or_default(), play.ending)?;
        }
        Ok(())
    }
}
