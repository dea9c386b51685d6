//! The tree grammar that every schema language is translated to.
//!
//! In come names and regular expressions over elements. Out go interned labels, tests and terms. Read
//! `terms.rs` first.

mod alphabet;
mod attribute_names;
mod attribute_pattern;
mod attribute_rule;
mod cases;
mod clues;
mod condition;
mod count;
mod description;
mod dtd_attributes;
#[cfg(test)]
pub(crate) mod enumeration_tests;
mod expected;
mod expression;
mod labels;
mod landing;
mod letters;
mod looser;
mod nwa;
mod scope;
mod shape;
mod sites;
mod splits;
mod terms;
mod traits;
mod triggers;
mod witnesses;
mod wording;

pub(crate) use alphabet::Alphabet;
pub(crate) use attribute_names::{AttributeName, AttributeNames};
pub(crate) use attribute_pattern::{AttributePattern, AttributeUse};
pub(crate) use attribute_rule::{AttributeRule, Complaint, Complaints, Notation, Slot};
pub(crate) use condition::Condition;
pub(crate) use description::{Case, Cases, Combination, Description, Form, Shape};
pub(crate) use dtd_attributes::{dtd_datatype, in_names_of};
pub use expected::Expected;
pub(crate) use expression::Stage;
pub(crate) use expression::{ContentId, Expression, Term};
pub(crate) use labels::Piece;
pub(crate) use labels::{
    Atom, Label, Landing, Name, NameSet, Nil, ServiceId, Symbol, Test, TestId,
};
pub(crate) use landing::default_declarations;
pub(crate) use letters::LetterIndex;
pub(crate) use nwa::{Letter, Nwa, NwaId, NwaState};
pub(crate) use scope::{Bindings, Defaults, Scope, bound_in};
pub(crate) use terms::Grammar;
pub(crate) use triggers::Trigger;

pub(crate) use count::Count;

pub(crate) use sites::{NamedType, Site, Sites};
