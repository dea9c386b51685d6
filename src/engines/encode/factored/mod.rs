//! The `factored` encoding: the moves as quantifiers, with the parts of the target's state kept apart.
//! See encodings/factored.md.
//!
//! In comes a position of the game. Out goes a circuit that is true if Juliet wins from there. No state of the
//! deterministic automaton is listed, except in the small games about a reply's contents.
//!
//! `play.rs` walks through the document and makes Juliet's moves. `spell.rs` makes Romeo's, and `effects.rs` tells it
//! how many rounds of a repetition suffice. `ignorable.rs` spares him the optional calls.
//! `failures.rs` lets calls fail, and `wishes.rs` holds a service to one reply.
//! `reader/` runs the target on the result. Read `play.rs` first.

mod content;
mod effects;
mod failures;
mod ignorable;
mod play;
mod reader;
mod shown;
mod spell;
mod wishes;
mod workbench;

pub(crate) use play::FactoredCircuit;
pub(crate) use shown::{CallId, CallWires, ShownElement, ShownTree};
pub(crate) use workbench::{Factored, SpelledWish, Wish};
