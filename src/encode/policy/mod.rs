//! `--calls policy`: the solver picks Juliet's moves inside replies. See encodings/policy.md.
//!
//! `walks` finds the positions that can occur, and this file gives them variables and clauses.

mod clauses;
mod explore;
mod forced;
mod plan;
mod sight;
mod walk;

pub(crate) use plan::{Copies, CopyId, Plan};
pub(crate) use walk::Walks;
