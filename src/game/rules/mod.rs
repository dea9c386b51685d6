//! The compiled game, which all engines share.
//!
//! In come a game's definition and the start of a document. Out go the target's automaton and the services.
//! Read `compiled.rs` first.

mod caches;
pub(crate) mod compile;
mod compiled;
mod doubts;
mod languages;
pub(crate) mod models;
mod names;
mod own_schema;
mod required;
mod setting;
mod worst_content;
mod worst_ends;

pub(crate) use caches::{Assumed, End, Kind};
pub(crate) use compiled::{Comparison, Origin, Rules, Run, RunId, Service};
pub(crate) use languages::name_test;
pub(crate) use own_schema::{Hints, NAMES_NO_SCHEMA, OwnSchema};
pub(crate) use setting::Setting;
