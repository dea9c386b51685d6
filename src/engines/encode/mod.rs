//! The game as a circuit. Each encoding has a page in `encodings/`.
//!
//! In come the rules and a collapsed document. Out goes a circuit, with the meaning of its inputs. Read
//! `encoder.rs` first.

mod arena;
mod call_tables;
mod calls;
mod encoded;
mod encoder;
mod factored;
mod hybrid;
mod memos;
mod method;
mod outcome_sets;
mod places;
mod play;
mod policy;
mod recipe;
mod region;
mod reply_ends;
pub(crate) mod slots;
mod spell;
mod squaring;
mod survey;
mod trace;

pub(crate) use encoded::{Encoded, Role};
pub(crate) use encoder::{Encoder, is_unrolling_small};
pub(crate) use memos::Selectors;
pub(crate) use method::Method;
pub(crate) use reply_ends::ReplyEnds;

pub(crate) use factored::{
    CallId, CallWires, Factored, FactoredCircuit, ShownElement, ShownTree, SpelledWish, Wish,
};
pub(crate) use recipe::Recipe;
