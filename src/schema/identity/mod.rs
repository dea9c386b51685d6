//! IDs and references to them, and XML Schema's `key`, `keyref` and `unique`.
//!
//! In come a document's elements with their typed values, as a stream. Out go the clashes. Read `keys.rs` first.

mod ids;
mod keys;
mod paths;

pub(crate) use ids::{Clash, Ids, Lack, Spot};
pub(crate) use keys::{FieldValue, KeyConstraint, KeyKind, Keys};
pub(crate) use paths::{NameTest, Path, Paths};
