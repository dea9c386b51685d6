//! The winner's play through a document.
//!
//! In come the native engine and a forest. Out go Juliet's winning states there, and the calls that arise.
//! Read `task.rs` first. `player.rs` puts a solver's strategy behind the same interface.

mod opening;
mod player;
mod survey;
mod task;

pub(crate) use opening::Opening;
pub(crate) use player::{Answered, Failed, Frame, Strategy, stand_in};
pub(crate) use survey::{Survey, escapes};
pub(crate) use task::{Task, after_reading, depth_to_show, is_in};
