//! The ways to decide a game, and to show why the verdict holds.
//!
//! `native` computes a fixed point over sets of states, and `encode` builds a formula. `decide` chooses between
//! them. `strategy` follows the winner through a document, `prove` writes that down, and `certificate` checks it.

pub(crate) mod certificate;
pub(crate) mod decide;
pub(crate) mod encode;
pub(crate) mod native;
pub(crate) mod plan;
pub(crate) mod prove;
pub(crate) mod strategy;
