//! Finds the cheapest plan: a set of the document's call nodes, fixed before any reply is seen, with which Juliet wins.
//! See encodings/plan.md.
//!
//! In come the rules and a document. Out goes a MaxSAT problem whose optimum is that plan. Read `reach.rs` first.

mod nodes;
mod problem;
mod reach;
mod record;
mod sums;
mod workbench;

pub(crate) use nodes::{CallNode, call_nodes, planned};
pub(crate) use problem::{Problem, Way};
