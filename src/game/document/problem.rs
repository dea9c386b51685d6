//! What is wrong where a run ends, in words.

use std::fmt;

use rustc_hash::FxHashMap;
use serde::{Serialize, Serializer};

use crate::base::ids::OrderedSet;
use crate::game::automata::{Leaf, Nfa};
use crate::schema::datatypes::Fingerprint;
use crate::schema::grammar::{Complaint, Complaints, Expected, Symbol, Term};
use crate::schema::identity::Clash;

const MOST_EXPECTED: usize = 12;

/// What is wrong at a fault. It displays and serialises as a sentence.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Problem {
    /// An element of this name is not allowed there.
    Element(String),
    /// The element of this name ends too early.
    EndOfElement(String),
    /// Text is not allowed there.
    Text,
    /// White space or a comment stands in an element that must be empty.
    Blank,
    /// White space that a DTD counts as text is not allowed there.
    SignificantSpace,
    /// An element of a standalone document relies on declarations outside it.
    NotStandalone,
    /// The document ends too early.
    EndOfDocument,
    /// The document names several schemas, and does not fit all.
    OtherSchema,
    /// An attribute is wrong, missing or not allowed. This says which, and the rule that it breaks.
    Attribute(String),
    /// The same for an element's value.
    Value(String),
    /// The same for an ID, a reference or a key.
    Identity(String),
    /// A call node of this service, which is required, is left in the result.
    NotCalled(String),
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.words("the document"))
    }
}

impl Serialize for Problem {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// A problem with what is allowed in its place.
pub(crate) struct Diagnosis {
    pub problem: Problem,
    pub expected: Vec<Expected>,
}

impl Diagnosis {
    pub fn of_clash(clash: Clash) -> Diagnosis {
        Diagnosis {
            problem: Problem::Identity(clash.problem),
            expected: vec![Expected::Other(clash.expected)],
        }
    }
}

impl Problem {
    /// A name for the kind of problem, such as `element-not-allowed`. Unlike the sentence, it never changes.
    pub fn code(&self) -> &'static str {
        match self {
            Problem::Element(_) => "element-not-allowed",
            Problem::EndOfElement(_) => "element-ends-early",
            Problem::Text => "text-not-allowed",
            Problem::Blank => "blank-not-allowed",
            Problem::SignificantSpace => "significant-space",
            Problem::NotStandalone => "not-standalone",
            Problem::EndOfDocument => "document-ends-early",
            Problem::OtherSchema => "other-schema",
            Problem::Attribute(_) => "attribute",
            Problem::Value(_) => "value",
            Problem::Identity(_) => "identity",
            Problem::NotCalled(_) => "not-called",
        }
    }

    pub(crate) fn of_leaf(leaf: Leaf) -> Problem {
        match leaf {
            Leaf::Text => Problem::Text,
            Leaf::Space | Leaf::Comment => Problem::Blank,
            Leaf::SignificantSpace => Problem::SignificantSpace,
            Leaf::OutsideDeclaration => Problem::NotStandalone,
            Leaf::Clash => Problem::Identity("IDs or keys clash".to_owned()),
        }
    }

    /// The problem in words. `subject` names the text that has it.
    fn words(&self, subject: &str) -> String {
        match self {
            Problem::Element(name) => format!("<{name}> is not allowed here"),
            Problem::EndOfElement(name) => format!("<{name}> cannot end here"),
            Problem::Attribute(what) | Problem::Value(what) | Problem::Identity(what) => {
                what.clone()
            }
            Problem::NotCalled(service) => {
                format!("a call node of `{service}` is left in the result")
            }
            Problem::Text => "text is not allowed here".to_owned(),
            Problem::Blank => "white space or a comment is not allowed here".to_owned(),
            Problem::SignificantSpace => {
                "white space is not allowed here in a CDATA section, as a reference, \
                                          or in a standalone document"
                    .to_owned()
            }
            Problem::NotStandalone => format!(
                "{subject} is declared standalone, but this element's attributes rely on declarations \
                 outside it"
            ),
            Problem::EndOfDocument => format!("{subject} ends too early"),
            Problem::OtherSchema => format!("{subject} fits only some of its schemas"),
        }
    }

    /// The problem of a document with what was expected. `judge` names the language that finds the fault.
    pub(crate) fn sentence(&self, expected: &[String], judge: &str) -> String {
        format!("{self}; {}", expectation(expected, judge))
    }

    /// The same for a reply that breaks its service's promise.
    pub(crate) fn sentence_about_reply(&self, expected: &[String]) -> String {
        format!(
            "{}; {}",
            self.words("the reply"),
            expectation(expected, "`returns`")
        )
    }
}

fn expectation(expected: &[String], judge: &str) -> String {
    if expected.is_empty() {
        format!("{judge} allows nothing here")
    } else {
        format!("expected {}", expected.join(", "))
    }
}

/// The first few of a list in words, and then how many more there are.
pub(crate) fn shortened(list: &[impl fmt::Display]) -> Vec<String> {
    let mut words: Vec<String> = list
        .iter()
        .take(MOST_EXPECTED)
        .map(ToString::to_string)
        .collect();
    if list.len() > MOST_EXPECTED {
        words.push(format!("{} more", list.len() - MOST_EXPECTED));
    }
    words
}

fn expectations(states: &[Term], nfa: &mut Nfa) -> Vec<Expected> {
    Expected::sorted(
        states
            .iter()
            .flat_map(|&state| nfa.expectations(state))
            .collect(),
    )
}

pub(crate) fn with_expected(problem: Problem, states: &[Term], nfa: &mut Nfa) -> Diagnosis {
    Diagnosis {
        problem,
        expected: expectations(states, nfa),
    }
}

/// Why none of these states takes a tag or a piece. There is at least one reason.
pub(crate) fn why_refused(
    states: &[Term],
    symbol: Symbol,
    complaints: &Complaints,
    nfa: &mut Nfa,
) -> Vec<Diagnosis> {
    let label = *nfa.grammar.alphabet.label(symbol);
    let mut applied: Vec<Fingerprint> = Vec::new();
    for &state in states {
        applied.extend(
            nfa.grammar
                .values(state)
                .iter()
                .map(|&(datatype, _)| nfa.grammar.datatypes[datatype].fingerprint),
        );
        for (content, _) in nfa.declarations(state, symbol) {
            applied.extend(
                nfa.grammar
                    .cases(content, label.xsi_type)
                    .list
                    .iter()
                    .filter_map(|case| Some(case.rule.as_ref()?.fingerprint)),
            );
        }
    }
    let mut by_rule: FxHashMap<Fingerprint, Vec<&Complaint>> = FxHashMap::default();
    for (rule, complaint) in complaints {
        by_rule.entry(*rule).or_default().push(complaint);
    }
    let broken: Vec<&Vec<&Complaint>> = applied
        .iter()
        .filter_map(|rule| by_rule.get(rule))
        .collect();
    // Of several declarations, the one that is nearest to being met is likeliest to be meant.
    let Some(nearest) = broken.iter().min_by_key(|complaints| complaints.len()) else {
        return vec![match label.piece {
            Some(piece) => with_expected(
                if piece.is_blank {
                    Problem::Blank
                } else {
                    Problem::Text
                },
                states,
                nfa,
            ),
            None => misplaced(states, symbol, nfa),
        }];
    };
    let mut by_problem: FxHashMap<&str, Vec<&Complaint>> = FxHashMap::default();
    let all: Vec<&Complaint> = broken.iter().copied().flatten().copied().collect();
    for &complaint in &all {
        by_problem
            .entry(&complaint.problem)
            .or_default()
            .push(complaint);
    }
    let diagnosis = |own: &&Complaint| {
        // A value would have been right by any of the types, whatever each has against it.
        let alike = if label.piece.is_some() {
            &all
        } else {
            &by_problem[own.problem.as_str()]
        };
        let alike = alike.iter().flat_map(|other| &other.expected);
        let expected: OrderedSet<Expected> = own.expected.iter().chain(alike).cloned().collect();
        let problem = match label.piece {
            Some(_) => Problem::Value(own.problem.clone()),
            None => Problem::Attribute(format!(
                "in <{}>, {}",
                nfa.grammar.alphabet.spelling(symbol),
                own.problem
            )),
        };
        Diagnosis {
            problem,
            expected: expected.into_iter().collect(),
        }
    };
    nearest.iter().map(diagnosis).collect()
}

/// Where an expected element looks the same, both show what differs. The nearest names come first.
fn misplaced(states: &[Term], symbol: Symbol, nfa: &mut Nfa) -> Diagnosis {
    let mut expected = expectations(states, nfa);
    let tests: Vec<_> = states
        .iter()
        .flat_map(|&state| nfa.first_tests(state))
        .collect();
    let alphabet = &nfa.grammar.alphabet;
    let label = alphabet.label(symbol);
    let mut found = alphabet.spelling(symbol).to_owned();
    let namesakes: Vec<_> = tests
        .into_iter()
        .filter(|&test| {
            alphabet.required_name(test) == Some(label.name.local)
                && alphabet.detail(test).is_some()
                && !alphabet.is_dead_end(test)
        })
        .collect();
    if !namesakes.is_empty() {
        expected.retain(|name| {
            namesakes
                .iter()
                .all(|&test| *name != Expected::Element(alphabet.describe(test)))
        });
    }
    if expected.len() > MOST_EXPECTED {
        let name = format!("<{found}>");
        expected.sort_by_cached_key(|other| strsim::osa_distance(&other.to_string(), &name));
    }
    let details = namesakes.iter().map(|&test| {
        Expected::Element(format!(
            "{}{}",
            alphabet.text(label.name.local),
            alphabet.detail(test).unwrap_or_default()
        ))
    });
    let details: OrderedSet<Expected> = details.collect();
    if !namesakes.is_empty() || label.xsi_type.is_some() {
        found = alphabet.in_full(label);
    }
    Diagnosis {
        problem: Problem::Element(found),
        expected: details.into_iter().chain(expected).collect(),
    }
}
