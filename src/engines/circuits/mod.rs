//! The winner's strategy as a circuit, for games that only a solver decides.
//!
//! In comes a game with a formula. Out go functions for the winner's moves, to play by or to write into a certificate.
//! Read `strategy.rs` first.

mod matching;
pub(crate) mod proving;
mod refuter;
mod strategy;

pub(crate) use matching::RealReply;
pub(crate) use refuter::Refuter;
pub(crate) use strategy::CircuitStrategy;
