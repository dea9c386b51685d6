//! The questions about values and identity that jwin could not settle.
//!
//! Each is a place where the pessimistic and the optimistic game may differ; see [`Stance`](super::Stance).

use crate::base::error::{Cause, Error, ErrorKind};

/// How many doubts a message names.
const MOST_NAMED: usize = 3;

/// A question that jwin could not settle. Datatypes are given in words.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Doubt {
    /// No text was found that `own` allows and that breaks all of `broken`, and none was ruled out.
    NoSample {
        subject: Subject,
        own: String,
        broken: Vec<String>,
    },
    /// A value is put together from the replies of several calls, and each reply is judged alone.
    SplitValue { datatype: String },
    /// A reply that an automaton describes has text, which a datatype may judge.
    ListedText,
    /// No one text in the game's word is as bad as all others.
    WordText { element: String },
    /// The target minds the attributes that XInclude adds, and the game does not know which this service gets.
    Fixups { service: String },
    /// An element of a reply may need a namespace declaration that a DTD does not allow it, or lack one that is required.
    Declarations { element: String },
    /// The service's replies can hold IDs, references or keys, and it does not promise that they fit.
    NamesInReplies { service: String },
    /// Whether the document's own IDs, references and keys agree depends on which calls of this service are made.
    NamesOfCalls { service: String },
    /// An element of the game's word has a part in IDs, references or keys.
    NamesInWord { element: String },
    /// A call before this element leaves its declaration open, and with that its IDs and keys.
    NamesAfterCall { element: String },
}

/// The doubts of one game in words. It displays as the end of a sentence that starts with "jwin".
#[derive(Debug, Clone)]
pub(crate) struct Uncertainty {
    words: String,
    /// Some of the doubts are about IDs, references or keys.
    pub is_about_identity: bool,
}

impl Uncertainty {
    /// Names the first few doubts. `None` if there are none.
    pub fn of(mut doubts: Vec<Doubt>, written: Written) -> Option<Uncertainty> {
        // A promise can settle a doubt about identity, so those come first.
        doubts.sort_by_key(|doubt| !doubt.is_about_identity());
        let is_about_identity = doubts.first()?.is_about_identity();
        let named = doubts.iter().take(MOST_NAMED);
        let mut parts: Vec<String> = named.map(|doubt| doubt.words(written)).collect();
        if doubts.len() > MOST_NAMED {
            parts.push(format!("and {} more", doubts.len() - MOST_NAMED));
        }
        if doubts.iter().any(|doubt| {
            matches!(
                doubt,
                Doubt::NamesInReplies { .. } | Doubt::NamesInWord { .. }
            )
        }) {
            parts.push(
                "`ids_fit = true` in the game file promises that IDs, references and keys fit"
                    .to_owned(),
            );
        }
        Some(Uncertainty {
            words: parts.join("; "),
            is_about_identity,
        })
    }

    /// The refusal to give a verdict that depends on these doubts.
    pub fn into_error(self) -> Error {
        self.error(&self.words)
    }

    /// The same with a message of the caller's.
    pub fn error(&self, message: impl Into<String>) -> Error {
        let cause = if self.is_about_identity {
            Cause::UncertainIdentity
        } else {
            Cause::UncertainValues
        };
        Error::new(ErrorKind::Limit, message).because(cause)
    }
}

impl std::fmt::Display for Uncertainty {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.words)
    }
}

/// Whose value a doubt is about.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Subject {
    Attribute {
        name: String,
        element: String,
    },
    Element(String),
    /// A value that is a whole reply.
    Reply,
}

/// What the reader of a message calls the texts that Romeo writes.
#[derive(Clone, Copy)]
pub(crate) enum Written {
    Replies,
    /// The documents of an old schema.
    Documents,
}

impl Doubt {
    /// The same doubt about another value of the same datatypes.
    pub(super) fn about(&self, other: &Subject) -> Doubt {
        let mut doubt = self.clone();
        if let Doubt::NoSample { subject, .. } = &mut doubt {
            subject.clone_from(other);
        }
        doubt
    }

    fn is_about_identity(&self) -> bool {
        matches!(
            self,
            Doubt::NamesInReplies { .. }
                | Doubt::NamesOfCalls { .. }
                | Doubt::NamesInWord { .. }
                | Doubt::NamesAfterCall { .. }
        )
    }

    fn words(&self, written: Written) -> String {
        match self {
            Doubt::NoSample {
                subject,
                own,
                broken,
            } if broken.is_empty() => {
                format!(
                    "cannot tell whether {} has any value, which is to be {own}",
                    subject.words(written)
                )
            }
            Doubt::NoSample {
                subject,
                own,
                broken,
            } => {
                format!(
                    "cannot tell whether {}, which is {own}, always fits {}",
                    subject.words(written),
                    broken.join(", and ")
                )
            }
            Doubt::Fixups { service } => {
                format!(
                    "cannot tell whether the target allows the xml:base and xml:lang that \
                     `{service}` may add"
                )
            }
            Doubt::Declarations { element } => {
                format!(
                    "cannot tell whether the DTD allows the namespace declarations that \
                     <{element}> may need in a reply"
                )
            }
            Doubt::NamesInReplies { service } => {
                format!(
                    "cannot tell whether the IDs, references and keys in replies of `{service}` \
                     agree with the rest"
                )
            }
            Doubt::NamesOfCalls { service } => {
                format!(
                    "cannot tell whether the IDs, references and keys agree, since that depends \
                     on which calls of `{service}` are made"
                )
            }
            Doubt::NamesInWord { element } => {
                format!(
                    "cannot tell whether the IDs, references and keys of the word's <{element}> \
                     agree with the rest"
                )
            }
            Doubt::NamesAfterCall { element } => {
                format!(
                    "cannot tell which IDs and keys <{element}> has, since a call before it \
                     decides its declaration"
                )
            }
            Doubt::ListedText => "cannot tell whether the text in a reply that an automaton \
                                  describes fits the datatypes of the target"
                .to_owned(),
            Doubt::WordText { element } => {
                format!(
                    "cannot tell whether every text in the word's <{element}> fits one of its \
                     datatypes"
                )
            }
            Doubt::SplitValue { datatype } => {
                format!(
                    "cannot tell whether a value that calls put together from several pieces is \
                     {datatype}"
                )
            }
        }
    }
}

impl Subject {
    fn words(&self, written: Written) -> String {
        let place = match written {
            Written::Replies => " in a reply",
            Written::Documents => "",
        };
        match self {
            Subject::Attribute { name, element } => {
                format!("the attribute {name} of <{element}>{place}")
            }
            Subject::Element(element) => format!("the value of <{element}>{place}"),
            Subject::Reply => "a reply's value".to_owned(),
        }
    }
}
