//! One module for each thing that a user does with a game.
//!
//! `game.rs` has the type [`Game`](crate::Game), whose methods lead to the others.

pub(crate) mod check;
pub(crate) mod compatible;
pub(crate) mod document;
pub(crate) mod exchange;
pub mod explain;
pub(crate) mod game;
pub(crate) mod init;
pub mod plan;
pub mod repair;
pub(crate) mod rewrite;
