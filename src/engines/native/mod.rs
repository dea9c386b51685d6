//! The native engine: the states from which Juliet can force a goal, computed right to left.
//!
//! In come the rules and a collapsed document. Out go the verdict, her winning states at each position,
//! call effects, and the reasons for a call's answer. Read [`saturate`] first: it has a worked example.
//!
//! A forward pass ([`reach`]) finds the states that can occur at each place. The backward pass then
//! carries the winning ones among them through the document ([`document`]) and, for a call, through
//! all replies at once ([`saturate`]). [`call`] remembers the answers and finds the least fixed point.

mod call;
mod counting;
mod crossing;
mod derive;
mod document;
mod engine;
mod forcing;
mod layout;
mod need;
mod play;
mod reach;
mod reached;
mod saturate;
mod sightings;
mod tables;

pub(crate) use derive::{Call, Derivation, Justified};
pub(crate) use document::is_safe;
pub(crate) use engine::Engine;
pub(crate) use sightings::{Path, Sighting, Sightings};
pub(crate) use tables::Tables;

pub(crate) use counting::wins_by_counting;
