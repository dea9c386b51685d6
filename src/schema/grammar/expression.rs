//! The regular expressions over elements that a grammar is made of.

use std::sync::Arc;

use super::labels::TestId;
use super::nwa::{NwaId, NwaState};
use crate::base::ids::id_type;

id_type! {
    /// A language of forests. Equal expressions are the same term, and parts precede wholes.
    Term
}
id_type! {
    /// An element's content. It can be used before it is defined, which allows recursion.
    ContentId
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Expression {
    Nothing,
    Empty,
    Text,
    /// A whole content that is one value.
    Value {
        datatype: DatatypeId,
        stage: Stage,
    },
    /// Content that is empty to the letter: not even white space, and perhaps no comment.
    Void {
        allows_comments: bool,
    },
    /// A whole content as a DTD declares it with element names alone, where not all white space is ignored.
    ElementContent(Term),
    /// A whole content that may be white space alone, but not nothing at all.
    NotEmpty {
        /// Its forests with at least one node.
        filled: Term,
        after_space: Term,
    },
    Element(TestId, ContentId),
    Sequence(Term, Term),
    Choice(Arc<[Term]>),
    /// All parts, shuffled together.
    Interleave(Arc<[Term]>),
    Repeat {
        part: Term,
        min: u64,
        max: Option<u64>,
    },
    /// A state of an automaton that reads.
    State {
        nwa: NwaId,
        state: NwaState,
        after_text: bool,
    },
    /// The words on which an automaton gets from one state to another, or to any accepting one.
    Span {
        nwa: NwaId,
        from: NwaState,
        to: Option<NwaState>,
    },
}

id_type! {
DatatypeId
}

/// How much of a value has been read, where calls may cut it into pieces. Most say whether it is valid so far.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Stage {
    Empty,
    Blank(bool),
    OnePiece(bool),
    /// Each piece is judged alone, so this is a guess.
    Several(bool),
}

impl Term {
    pub const NOTHING: Term = Term(0);
    pub const EMPTY: Term = Term(1);
    pub const TEXT: Term = Term(2);
}
