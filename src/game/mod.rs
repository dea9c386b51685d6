//! The game itself, as every engine sees it.
//!
//! `spec` is the game as its file gives it, and `rules` is the same game compiled. That rests on `tags`, which
//! lists what Romeo may write, and on `automata`, which reads it. `narrowing` makes one
//! language of several. `document` turns XML into the game's letters.

pub(crate) mod automata;
pub(crate) mod classify;
pub(crate) mod document;
pub(crate) mod narrowing;
pub(crate) mod options;
pub(crate) mod options_builder;
pub(crate) mod replies;
pub(crate) mod report;
pub(crate) mod rules;
pub(crate) mod spec;
pub(crate) mod tags;
