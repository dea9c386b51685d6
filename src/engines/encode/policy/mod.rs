//! `--calls policy`: the solver picks Juliet's moves inside replies. See encodings/policy.md.
//!
//! `explore.rs` finds the positions that can occur, and `clauses.rs` gives them variables and clauses.
//!
//! In comes a call. Out go the wires for her moves in its replies, and for whether it wins. Read
//! `clauses.rs` first.

mod clauses;
mod explore;
mod forced;
mod plan;
mod sight;
mod walk;

pub(crate) use plan::{Copies, CopyId, Plan};
pub(crate) use walk::Walks;
