//! An alternating automaton as it is stored.

use serde::{Deserialize, Serialize};

use super::formula::Formula;

pub(crate) const FORMAT: u64 = 1;
/// As a label, or as the state before a closing tag: any that has no entry of its own.
pub(crate) const ANY: &str = "*";

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "a table with `initial`, `accepting`, `open` and `close`"
)]
pub(crate) struct File {
    pub format: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub word: Option<String>,
    pub initial: String,
    pub accepting: Vec<String>,
    /// A state, a label, and a formula over the next state and the pushed one.
    #[serde(default)]
    pub open: Vec<(String, String, OpeningFormula)>,
    /// A state, the popped one, a label, and a formula over the next state.
    #[serde(default)]
    pub close: Vec<(String, String, String, Formula<String>)>,
}

type OpeningFormula = Formula<(String, String)>;

impl File {
    pub fn new(initial: &str) -> File {
        File {
            format: Some(FORMAT),
            initial: initial.to_owned(),
            ..File::default()
        }
    }

    pub fn opening(&mut self, from: &str, label: &str, formula: Formula<(&str, &str)>) {
        self.open.push((
            from.into(),
            label.into(),
            formula.map(&mut |&(to, pushed)| (to.into(), pushed.into())),
        ));
    }

    pub fn closing(&mut self, from: &str, popped: &str, label: &str, formula: Formula<&str>) {
        self.close.push((
            from.into(),
            popped.into(),
            label.into(),
            formula.map(&mut |&to| to.into()),
        ));
    }
}
