//! Follows Juliet's strategy through a real document, one call at a time.

mod messages;
mod names;
mod reply;
mod rewriter;
mod service;
mod splice;

pub(crate) use rewriter::start;
pub use rewriter::{Request, Rewriter};
