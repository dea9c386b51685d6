//! The fewest services whose promises must be narrowed, as a question for MaxSAT over the game. See encodings/repairs.md.
//!
//! In come the rules and a document. Out goes, for each such service, one reply with which Juliet wins. `places.rs` finds
//! the models that read each service's replies, and `wishes.rs` the replies that suit those best. Read `problem.rs` first.

mod places;
mod problem;
mod wishes;

pub(crate) use places::{calling_terms, services_called_by};
pub(crate) use problem::{Problem, Witness};
