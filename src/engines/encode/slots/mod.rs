//! `--calls slots`: the solver picks Romeo's replies, and the formula says that Juliet then cannot reach
//! the target. See encodings/slots.md.
//!
//! `refutation.rs` follows her through the document. `spelling.rs` holds a reply to its language, and `spans.rs`
//! follows her through that reply.
//!
//! In comes the game. Out goes a circuit that is true if Romeo has short replies that win. Read
//! `refutation.rs` first.

mod refutation;
mod rows;
mod spans;
mod spelling;

pub(crate) use rows::{Caller, Response, Rows, Spelling};
