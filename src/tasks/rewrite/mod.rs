//! Follows Juliet's strategy through a real document, and makes its calls.
//!
//! In come a safe document and the services' replies. Out go requests, and the finished bytes. Read
//! `rewriter.rs` first.

mod ahead;
mod callers;
mod cutting;
mod failing;
mod foresight;
mod including;
mod messages;
mod mtom;
mod names;
mod obstacles;
mod program;
mod reply;
mod respelling;
mod result;
mod rewriter;
mod secrets;
mod service;
mod soap;
mod splice;
mod start;
mod tidy;
mod wanting;
mod web;

pub use rewriter::{Request, Rewriter};
pub use service::{Calling, Progress};
pub(crate) use start::start;
