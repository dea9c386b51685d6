//! What a service asks of an attribute of its call nodes.

use std::fmt;

use crate::base::error::Result;
use crate::schema::datatypes::{Datatype, Dialect, Facet, Sample};

#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Condition {
    Present,
    /// As it is written, and the texts that it stands for.
    Glob(String, Datatype),
    /// Sorted, and not empty.
    OneOf(Vec<String>),
}

impl Condition {
    /// `*` stands for any characters and `?` for one.
    pub fn glob(written: &str) -> Result<Condition> {
        let mut pattern = String::new();
        for character in written.chars() {
            match character {
                '*' => pattern += r"[\s\S]*",
                '?' => pattern += r"[\s\S]",
                _ if r"\|.+(){}-[]^".contains(character) => pattern.extend(['\\', character]),
                _ => pattern.push(character),
            }
        }
        let facet = Facet {
            name: "pattern",
            value: &pattern,
            context: &Sample::default(),
            at: None,
        };
        Ok(Condition::Glob(
            written.to_owned(),
            Datatype::named("token").restricted(&[facet], Dialect::XmlSchema)?,
        ))
    }

    pub fn listed(&self) -> &[String] {
        if let Condition::OneOf(values) = self {
            values
        } else {
            &[]
        }
    }

    /// All values that it admits.
    pub fn texts(&self) -> Datatype {
        match self {
            Condition::Present => Datatype::any(),
            Condition::Glob(_, texts) => texts.clone(),
            Condition::OneOf(values) => Datatype::any().among(values.iter().map(String::as_str)),
        }
    }

    /// A glob does not mind outer and repeated white space.
    pub fn admits(&self, value: &str) -> bool {
        match self {
            Condition::Present => true,
            Condition::Glob(_, texts) => texts.allows_sample(&Sample::of(value)),
            Condition::OneOf(values) => values
                .binary_search_by(|listed| listed.as_str().cmp(value))
                .is_ok(),
        }
    }

    /// Whether it counts as at least as specific: one value before a list, a list before a glob, and that
    /// before mere presence.
    pub fn refines(&self, other: &Condition) -> bool {
        let rank = |condition: &Condition| match condition {
            Condition::Present => 0,
            Condition::Glob(..) => 1,
            Condition::OneOf(values) => 2 + u8::from(values.len() == 1),
        };
        self == other || rank(self) > rank(other)
    }

    /// A value that it admits. Different numbers give different ones, as far as there are any.
    pub fn example(&self, number: usize) -> String {
        let letter = char::from(b'a' + (number % 26) as u8).to_string();
        match self {
            Condition::Present => letter,
            Condition::Glob(written, _) => written.replace(['*', '?'], &letter),
            Condition::OneOf(values) => values[number % values.len()].clone(),
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Condition::Present => f.write_str("*"),
            Condition::Glob(written, _) => f.write_str(written),
            Condition::OneOf(values) => f.write_str(&values.join("|")),
        }
    }
}
