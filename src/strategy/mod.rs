//! Why a verdict holds: Juliet's strategy, Romeo's refutation, and the certificate for either.

mod survey;
mod task;

pub(crate) use survey::{Choice, Survey, escapes};
pub(crate) use task::{Task, after_reading, depth_to_show, is_in, least_depth};
