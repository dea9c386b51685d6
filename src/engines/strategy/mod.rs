//! The winner's play through a document.
//!
//! In come the native engine and a forest. Out go Juliet's winning states there, and the calls that arise.
//! Read `task.rs` first.

mod survey;
mod task;

pub(crate) use survey::{Choice, Survey, escapes};
pub(crate) use task::{Task, after_reading, depth_to_show, is_in, least_depth};
