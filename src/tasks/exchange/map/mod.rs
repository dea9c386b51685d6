//! What a formula's variables mean, and how a solver's answer reads as moves.
//!
//! In come a formula's meanings, and later a solver's answer. Out go the map's file, and the moves. Read
//! `file.rs` first.

mod check;
mod decode;
mod file;
mod legend;
mod naming;
mod policy;
mod prices;
mod slots;

pub(crate) use legend::Legend;

pub use decode::{Decoded, Move};
pub use file::Map;
pub use policy::ReplyMove;
pub use slots::Reply;
