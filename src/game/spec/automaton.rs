//! A nested word automaton as a game lists it.

use serde::{Deserialize, Serialize};

use crate::base::ids::OrderedSet;

/// A nested word automaton, as a [`Language`](crate::build::Language). A label is an element's name, or `#text`.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "a table with `initial`, `accepting`, `open` and `close`"
)]
pub struct Automaton {
    pub(crate) initial: String,
    pub(crate) accepting: Vec<String>,
    #[serde(default)]
    pub(crate) open: Vec<[String; 4]>,
    #[serde(default)]
    pub(crate) close: Vec<[String; 4]>,
}

impl Automaton {
    /// One that starts in this state, and has neither transitions nor accepting states yet.
    pub fn new(initial: &str) -> Automaton {
        Automaton {
            initial: initial.to_owned(),
            accepting: Vec::new(),
            open: Vec::new(),
            close: Vec::new(),
        }
    }

    /// Lets a word end in this state.
    pub fn accept(&mut self, state: &str) {
        self.accepting.push(state.to_owned());
    }

    /// Adds a transition for a start tag.
    pub fn opening(&mut self, from: &str, label: &str, to: &str, pushed: &str) {
        self.open.push([from, label, to, pushed].map(str::to_owned));
    }

    /// Adds a transition for an end tag.
    pub fn closing(&mut self, from: &str, popped: &str, label: &str, to: &str) {
        self.close
            .push([from, popped, label, to].map(str::to_owned));
    }

    /// The states that it can be in, as opposed to those that it only pushes.
    pub(crate) fn states(&self) -> OrderedSet<&str> {
        let entered = self
            .open
            .iter()
            .map(|[_, _, to, _]| to)
            .chain(self.close.iter().map(|[.., to]| to));
        [&self.initial]
            .into_iter()
            .chain(entered)
            .map(String::as_str)
            .collect()
    }

    pub(crate) fn labels(&self) -> impl Iterator<Item = &str> {
        self.open.iter().map(|[_, label, ..]| label.as_str())
    }
}
