//! Breaks as data.

use serde::Serialize;

use crate::base::error::Location;
use crate::base::named::named_enum;

named_enum! {
    /// The way in which the new schema allows less.
    BreakKind {
        /// An element is no longer allowed in its parent, or as the root.
        ElementRemoved = "element-removed",
        /// An element is now required.
        ElementRequired = "element-required",
        /// An element may stand fewer times, or must stand more often.
        Count = "count",
        /// Some order or combination of children is no longer allowed.
        Order = "order",
        /// Text is no longer allowed among an element's children.
        TextRemoved = "text-removed",
        /// An attribute is no longer allowed.
        AttributeRemoved = "attribute-removed",
        /// An attribute is now required.
        AttributeRequired = "attribute-required",
        /// Some combination of attributes is no longer allowed.
        AttributeCombination = "attribute-combination",
        /// A listed value of an attribute or an element is gone.
        ValueRemoved = "value-removed",
        /// The type of an attribute or an element allows less in some other way.
        Value = "value",
        /// An element can no longer have `xsi:nil`.
        Nil = "nil",
        /// `xsi:type` can no longer name some types, or is now required.
        Type = "type",
        /// An element that a wildcard took is now held to a declaration.
        Wildcard = "wildcard",
        /// An ID, a reference or a key is new or stricter.
        Identity = "identity",
        /// An operation of a contract is gone.
        OperationRemoved = "operation-removed",
        /// A port of a contract is gone.
        PortRemoved = "port-removed",
        /// A port's address or transport, or an operation's SOAP version or action, has changed.
        Binding = "binding",
        /// An operation has gained or lost a SOAP header.
        Header = "header",
        /// An operation has a fault that old clients do not know.
        Fault = "fault",
        /// An element may no longer hold white space or a comment.
        Blank = "blank",
        /// An entity of a DTD has another text, which a document's own use of it may not bear.
EntityText = "entity-text",
        /// An entity of a DTD is gone.
        Entity = "entity",
        /// A notation of a DTD is gone.
        Notation = "notation",
        /// A document that is declared standalone would now rely on its DTD.
        Standalone = "standalone",
        /// The new schema is a DTD, and so fixes how namespaces are declared and spelled.
        Namespaces = "namespaces",
        /// A content model breaks Unique Particle Attribution, so other validators refuse the new schema.
        Ambiguous = "ambiguous",
        /// A document shows a break that fits no other kind.
        Other = "other",
    }
}

/// One way in which the new schema allows less than the old one. It serialises to JSON.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Break {
    /// A name that holds no white space, and does not depend on line numbers.
    pub id: String,
    /// The id by which the lists of release 0.2 name it, if they can.
    #[serde(skip)]
    pub(crate) former_id: Option<String>,
    /// What has changed.
    pub kind: BreakKind,
    /// The same in one sentence.
    pub message: String,
    /// The declaration in the old schema, or that of its parent if it is not there.
    pub old: Location,
    /// The same in the new schema.
    pub new: Location,
    /// A document that is valid under the old schema and shows the break. It may show others too.
    pub counterexample: String,
    /// How many pairs of a parent and an element it reaches.
    pub places: usize,
    /// The names of those elements.
    pub elements: Vec<String>,
    /// Whether the counterexample has `xsi:type`. It has that only if no plain one was found.
    pub needs_xsi_type: bool,
}

impl Break {
    /// Whether this is its id, or the one that a list of an earlier release has for it.
    pub fn is_named_by(&self, id: &str) -> bool {
        self.id == id || self.former_id.as_deref() == Some(id)
    }
}

/// A place at which a break was neither found nor ruled out. It serialises to JSON.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Uncompared {
    /// What could not be compared, in one sentence.
    pub message: String,
    /// The nearest declaration in the old schema.
    pub old: Location,
    /// The same in the new schema.
    pub new: Location,
}
