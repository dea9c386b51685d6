//! Follows Juliet's strategy through a real document, one call at a time.
//!
//! In come a safe document and the services' replies. Out go requests, and the finished bytes. Read
//! `rewriter.rs` first.

mod including;
mod messages;
mod names;
mod reply;
mod rewriter;
mod service;
mod splice;

pub(crate) use rewriter::start;
pub use rewriter::{Request, Rewriter};
