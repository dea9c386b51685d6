//! The ways to decide a game, and to show why the verdict holds.
//!
//! `native` computes a fixed point over sets of states, and `encode`, `plan` and `repair` build formulas. `schedule` chooses
//! between them, by the thresholds in `tuning.rs`. `strategy` follows the winner through a document, `prove` writes
//! that down, and `certificate` checks it. `circuits` finds a strategy and its proof where only a solver decides, and `minimax` the
//! strategy that costs least or bears the most failures.

pub(crate) mod certificate;
pub(crate) mod circuits;
pub(crate) mod encode;
pub(crate) mod minimax;
pub(crate) mod native;
pub(crate) mod plan;
pub(crate) mod prove;
pub(crate) mod repair;
pub(crate) mod schedule;
pub(crate) mod strategy;
pub(crate) mod tuning;
