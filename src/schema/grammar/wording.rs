//! Sets of names in words, for messages.

use super::alphabet::Alphabet;
use super::attribute_names::AttributeNames;
use super::expected::Expected;
use super::labels::{Test, TestId};

const DECLARED: &str = " that is declared";

/// A set of names as the kinds that it has, less some others. Each kind is a phrase such as "of the namespace `x`".
struct Kinds {
    wanted: Vec<String>,
    unwanted: Vec<String>,
}

impl Kinds {
    fn of(phrase: String) -> Kinds {
        Kinds {
            wanted: vec![phrase],
            unwanted: Vec::new(),
        }
    }

    fn any() -> Kinds {
        Kinds::of(String::new())
    }

    fn of_namespace(namespace: &str) -> Kinds {
        Kinds::of(if namespace.is_empty() {
            " without a namespace".to_owned()
        } else {
            format!(" of the namespace `{namespace}`")
        })
    }

    fn or(mut self, other: Kinds) -> Kinds {
        self.wanted.extend(other.wanted);
        self.unwanted.extend(other.unwanted);
        self
    }

    /// What is left out of an exception is not told, so the words may exclude too much.
    fn except(mut self, other: Kinds) -> Kinds {
        self.unwanted.extend(other.wanted);
        self
    }

    fn in_words(&self, noun: &str) -> String {
        const MOST_EXCEPTIONS: usize = 4;
        let mut words = format!("any {noun}{}", self.wanted.join(" or"));
        if self.unwanted == [DECLARED] {
            words = format!("any undeclared {noun}{}", self.wanted.join(" or"));
        } else if self.unwanted.len() > MOST_EXCEPTIONS {
            words += &format!(" but {} kinds", self.unwanted.len());
        } else if !self.unwanted.is_empty() {
            words += &format!(" but one{}", self.unwanted.join(" or"));
        }
        words
    }
}

impl Alphabet {
    /// The elements that pass a test, as a message lists them.
    pub fn expected(&self, test: TestId) -> Expected {
        if self.is_dead_end(test) {
            return Expected::Other(format!(
                "something in place of <{}>, which is abstract and has no substitute or derived type in the schemas that were read",
                self.describe(test)
            ));
        }
        if self.required_name(test).is_some() {
            return Expected::Element(self.describe(test));
        }
        let needs_type = matches!(self.test_of(test), Test::Instance { types, .. } if !self.names_in(types).contains(&None));
        Expected::Wildcard(
            self.kinds(test).in_words("element") + if needs_type { " with xsi:type" } else { "" },
        )
    }

    /// Whether no tag at all passes the test of an XML Schema.
    pub fn is_dead_end(&self, test: TestId) -> bool {
        matches!(self.test_of(test), Test::Instance { types, .. } if self.names_in(types).is_empty())
    }

    fn kinds(&self, test: TestId) -> Kinds {
        match self.test_of(test) {
            Test::Any => Kinds::any(),
            Test::Namespace(namespace) => Kinds::of_namespace(self.text(namespace)),
            Test::Among(_) => Kinds::of(DECLARED.to_owned()),
            Test::Either(one, other) => self.kinds(one).or(self.kinds(other)),
            Test::Except(wanted, unwanted) => self.kinds(wanted).except(self.kinds(unwanted)),
            Test::Instance { names, .. } => self.kinds(names),
            _ => Kinds::of(format!(" named {}", self.describe(test))),
        }
    }
}

impl AttributeNames {
    /// One name as it is, and a wildcard in words.
    pub fn in_words(&self) -> String {
        match self.only() {
            Some(_) => self.to_string(),
            None => self.kinds_in_words().in_words("attribute"),
        }
    }

    fn kinds_in_words(&self) -> Kinds {
        match self {
            AttributeNames::One(_) | AttributeNames::Spelled(..) => {
                Kinds::of(format!(" named {self}"))
            }
            AttributeNames::Any => Kinds::any(),
            AttributeNames::Namespace(namespace) => Kinds::of_namespace(namespace),
            AttributeNames::Choice(options) => {
                let none = Kinds {
                    wanted: Vec::new(),
                    unwanted: Vec::new(),
                };
                options
                    .iter()
                    .map(AttributeNames::kinds_in_words)
                    .fold(none, Kinds::or)
            }
            AttributeNames::Except(wanted, unwanted) => {
                wanted.kinds_in_words().except(unwanted.kinds_in_words())
            }
        }
    }
}
