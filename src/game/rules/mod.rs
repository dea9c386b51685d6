//! The compiled game, which all engines share.
//!
//! In come a game's definition and the start of a document. Out go the target's automaton and the services.
//!
//! `compile.rs` makes the [`Rules`] of `compiled.rs`, which is the file to read first. `steps.rs` has the
//! automaton's transitions, and `moves.rs` the moves of the game.
//! `worst_content.rs` and `worst_ends.rs` compare large languages without walking through them.

mod caches;
mod call_nodes;
pub(crate) mod compile;
mod compiled;
mod contents;
mod contracts;
mod doubts;
mod fixups;
mod identity;
mod landings;
mod languages;
mod lists;
pub(crate) mod models;
pub(crate) mod moves;
mod names;
mod origins;
mod own_schema;
mod products;
mod required;
mod restraints;
mod runs;
mod selecting;
mod setting;
mod steps;
mod targets;
mod worst_content;
mod worst_ends;

pub(crate) use caches::{End, Kind};
pub(crate) use compiled::{Comparison, Rules, Service};
pub(crate) use languages::name_test;
pub(crate) use origins::Origin;
pub(crate) use own_schema::{Hints, OwnSchema};
pub(crate) use restraints::Restraints;
pub(crate) use runs::{Run, RunId};
pub(crate) use setting::Setting;
