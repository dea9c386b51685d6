//! The labels of elements, and the tests that languages apply to them.

use crate::base::ids::id_type;

id_type! {
    /// A namespace or a name.
    Atom
}
id_type! {
    /// A [`Label`]: one letter of the alphabet.
    Symbol
}
id_type! {
    TestId
}
id_type! {
    ServiceId
}
id_type! {
    /// A sorted set of names, in which `None` stands for no name.
    NameSet
}

id_type! {
    /// The namespaces in scope where a reply lands, as far as they matter; see [`crate::schema::grammar::landing`].
    Landing
}

impl Landing {
    /// Those of the document's root element.
    pub const ROOT: Landing = Landing(0);
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Name {
    pub namespace: Atom,
    pub local: Atom,
}

/// All that any language can tell about a start tag.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Label {
    pub name: Name,
    /// The name with its prefix.
    pub spelled: Atom,
    /// The service that this element calls.
    pub service: Option<ServiceId>,
    /// Where its reply would land. It is the root's unless that can make a difference.
    pub landing: Landing,
    pub xsi_type: Option<Name>,
    /// The value of `xsi:nil`.
    pub nil: Option<bool>,
    /// The attribute rules that the tag breaks, among those that some language may apply to it.
    pub fails: Option<Failures>,
    /// It is no element, but stands for text in an element that may be typed. Then it fails datatypes.
    pub piece: Option<Piece>,
}

id_type! {
/// A sorted set of fingerprints that is not empty.
Failures
}

/// Text between two tags.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Piece {
    pub is_blank: bool,
    /// Its element has no other content, and no call can add any.
    pub is_whole: bool,
}

impl Label {
    /// Just what decides which declarations may apply to it.
    pub fn as_named(&self) -> Label {
        Label {
            xsi_type: self.xsi_type,
            ..Label::plain(self.name, self.spelled)
        }
    }

    /// An element that calls nothing and has no `xsi` attributes.
    pub fn plain(name: Name, spelled: Atom) -> Label {
        Label {
            name,
            spelled,
            service: None,
            landing: Landing::ROOT,
            xsi_type: None,
            nil: None,
            fails: None,
            piece: None,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Test {
    Name(Name),
    /// As in a DTD.
    Spelled(Atom),
    Call(ServiceId),
    Exactly(Symbol),
    Any,
    Namespace(Atom),
    Among(NameSet),
    Either(TestId, TestId),
    Except(TestId, TestId),
    /// As in an XML Schema, which looks at `xsi:type` and `xsi:nil` too.
    Instance {
        names: TestId,
        types: NameSet,
        nil: Nil,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Nil {
    Absent,
    NotTrue,
    True,
    Ignored,
}

impl Nil {
    pub fn allowed(self) -> &'static [Option<bool>] {
        match self {
            Nil::Absent => &[None],
            Nil::NotTrue => &[None, Some(false)],
            Nil::True => &[Some(true)],
            Nil::Ignored => &[None, Some(false), Some(true)],
        }
    }
}
