//! The questions about values that jwin could not settle.
//!
//! Each is a place where the pessimistic and the optimistic game may differ; see [`Stance`](super::Stance).

/// How many doubts a message names.
const MOST_NAMED: usize = 3;

/// A question about values that jwin could not settle. Datatypes are given in words.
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

    /// The first few doubts as the end of a sentence that starts with "jwin". `None` if there are none.
    pub fn in_words(doubts: &[Doubt], written: Written) -> Option<String> {
        let mut parts: Vec<String> = doubts
            .iter()
            .take(MOST_NAMED)
            .map(|doubt| doubt.words(written))
            .collect();
        if doubts.len() > MOST_NAMED {
            parts.push(format!("and {} more", doubts.len() - MOST_NAMED));
        }
        (!parts.is_empty()).then(|| parts.join("; "))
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
            Doubt::SplitValue { datatype } => {
                format!(
                    "cannot tell whether a value that calls put together from several pieces is {datatype}"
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
