//! The winner's play through a document.
//!
//! In come the native engine and a forest. Out go Juliet's winning states there, and the calls that arise.
//! Read `task.rs` first. `circuit.rs` has the strategy that a solver gives, and `player.rs` puts both behind one interface.

mod circuit;
mod matching;
mod player;
mod refuter;
mod survey;
mod task;

pub(crate) use circuit::CircuitStrategy;
pub(crate) use player::{Answered, Frame, Opening, Strategy, stand_in};
pub(crate) use refuter::Refuter;
pub(crate) use survey::{Survey, escapes};
pub(crate) use task::{Task, after_reading, depth_to_show, is_in};
