//! What a formula's variables mean, and how a solver's answer reads as moves.

mod decode;
mod file;
mod legend;
mod naming;
mod policy;
mod slots;

pub(crate) use legend::Legend;

pub use decode::{Decoded, Move};
pub use file::Map;
pub use policy::ReplyMove;
pub use slots::Reply;
