//! The formulas in an alternating automaton's transitions.

use serde::{Deserialize, Serialize};

/// A positive Boolean formula.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[serde(
    expecting = "expected true, false, a table with `and` or `or`, or else [state, pushed] in `open` and a state in `close`"
)]
pub(crate) enum Formula<A> {
    And(Vec<Formula<A>>),
    Or(Vec<Formula<A>>),
    #[serde(untagged)]
    Constant(bool),
    #[serde(untagged)]
    Atom(A),
}

impl<A> Formula<A> {
    pub fn all(parts: impl IntoIterator<Item = Formula<A>>) -> Formula<A> {
        Formula::gate(true, parts)
    }

    pub fn any(parts: impl IntoIterator<Item = Formula<A>>) -> Formula<A> {
        Formula::gate(false, parts)
    }

    fn gate(is_and: bool, parts: impl IntoIterator<Item = Formula<A>>) -> Formula<A> {
        let mut parts: Vec<_> = parts
            .into_iter()
            .filter(|part| !matches!(*part, Formula::Constant(value) if value == is_and))
            .collect();
        match parts.len() {
            0 => Formula::Constant(is_and),
            1 => parts.swap_remove(0),
            _ if is_and => Formula::And(parts),
            _ => Formula::Or(parts),
        }
    }

    /// The same formula over other atoms. Each of its gates has at least two parts.
    pub fn map<B>(&self, convert: &mut impl FnMut(&A) -> B) -> Formula<B> {
        match self {
            Formula::And(parts) => Formula::all(parts.iter().map(|part| part.map(convert))),
            Formula::Or(parts) => Formula::any(parts.iter().map(|part| part.map(convert))),
            Formula::Constant(value) => Formula::Constant(*value),
            Formula::Atom(atom) => Formula::Atom(convert(atom)),
        }
    }

    pub fn holds(&self, is_true: &impl Fn(&A) -> bool) -> bool {
        match self {
            Formula::And(parts) => parts.iter().all(|part| part.holds(is_true)),
            Formula::Or(parts) => parts.iter().any(|part| part.holds(is_true)),
            Formula::Constant(value) => *value,
            Formula::Atom(atom) => is_true(atom),
        }
    }

    pub fn atoms(&self) -> Vec<&A> {
        match self {
            Formula::And(parts) | Formula::Or(parts) => {
                parts.iter().flat_map(Formula::atoms).collect()
            }
            Formula::Constant(_) => Vec::new(),
            Formula::Atom(atom) => vec![atom],
        }
    }
}
