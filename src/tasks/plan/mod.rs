//! The cheapest safe set of calls.
//!
//! A [`Plan`] says of each call node of the document whether it is called, before any reply is seen. It is safe if
//! Juliet wins when she keeps to it, and its cost is the sum over its calls. [`Game::plan`](crate::Game::plan) finds one.

mod find;
mod model;

pub(crate) use find::{checked_nodes, find};
pub use model::{Plan, PlannedCall, Progress};
