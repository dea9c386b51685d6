//! The cheapest safe set of calls.
//!
//! A [`Plan`] says of each call node of the document whether it is called, before any reply is seen. It is safe if
//! Juliet wins when she keeps to it, and its cost is that of its dearest play. [`Game::plan`](crate::Game::plan) finds one.
//! [`Game::cheapest_strategy`](crate::Game::cheapest_strategy) may also wait for each reply.

mod adaptive;
mod find;
mod inner_costs;
mod model;

pub(crate) use adaptive::find_strategy;
pub(crate) use find::{checked_nodes, find};
pub use model::{Plan, PlannedCall, Progress};
