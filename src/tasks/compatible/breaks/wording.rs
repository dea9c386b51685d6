//! Children, values and lists as they stand in a sentence.

use super::difference::{Child, Subject};
use super::workbench::{Element, Letter, Letters, Workbench};
use crate::schema::datatypes::{Sample, quoted};
use crate::schema::grammar::Symbol;

/// A sentence lists this many things.
const MOST_LISTED: usize = 8;

/// The first few, and then how many more there are.
pub(super) fn listed(words: &[String], conjunction: &str) -> String {
    match words {
        [] => "nothing".to_owned(),
        [only] => only.clone(),
        _ if words.len() > MOST_LISTED => format!(
            "{} {conjunction} {} more",
            words[..MOST_LISTED].join(", "),
            words.len() - MOST_LISTED
        ),
        [first @ .., last] => format!("{} {conjunction} {last}", first.join(", ")),
    }
}

pub(super) fn value(sample: &Sample) -> String {
    quoted(&sample.text)
}

impl Workbench<'_> {
    /// The letters that have the local name of this symbol.
    fn namesakes<'a>(
        &self,
        symbol: Symbol,
        letters: &'a Letters,
    ) -> impl Iterator<Item = &'a Letter> {
        let local = self.nfa.grammar.alphabet.label(symbol).name.local;
        let indices = letters.by_local_name.get(&local).into_iter().flatten();
        indices.map(|&index| &letters.list[index])
    }

    /// The element that a child is best known by: one that names it, if there is one.
    fn known_by(&self, child: Child, letters: &Letters) -> Option<Element> {
        let letter = self
            .namesakes(child?, letters)
            .find(|letter| Some(letter.symbol) == child)?;
        let mut elements = letter.old.iter().chain(&letter.new).copied();
        elements
            .clone()
            .find(|&element| self.is_named(element))
            .or(elements.next())
    }

    pub(super) fn child_in_words(&self, child: Child, letters: &Letters) -> String {
        let alphabet = &self.nfa.grammar.alphabet;
        let (Some(symbol), Some(element)) = (child, self.known_by(child, letters)) else {
            return "text".to_owned();
        };
        if !self.is_named(element) {
            return format!(
                "<{}>, as an example of {},",
                alphabet.spelling(symbol),
                alphabet.expected(element.names)
            );
        }
        let has_namesake = self
            .namesakes(symbol, letters)
            .any(|other| other.symbol != symbol);
        if has_namesake {
            format!("<{}>", alphabet.in_full(alphabet.label(symbol)))
        } else {
            format!("<{}>", alphabet.spelling(symbol))
        }
    }

    pub(super) fn subject_of(&self, child: Child) -> Subject {
        child.map_or(Subject::Itself, |symbol| {
            Subject::Child(self.local_name(symbol).to_owned())
        })
    }
}
