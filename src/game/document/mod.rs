//! A document as letters of the game.
//!
//! In come a game and XML or a word. Out go the rules for it, and the document collapsed to its call nodes,
//! or its whole outline. Read `collapse.rs` first.

mod cache;
mod candidates;
mod collapse;
mod collapsed;
mod input;
mod known_slots;
mod labelling;
mod occurring;
mod outline;
mod sink;
mod supplies;
mod verbatim;
mod word;

pub(crate) use cache::{GameCache, Opened};
pub(crate) use collapsed::{Collapsed, ForestId, Forests, Item, Node, SiteId};
pub(crate) use input::{Input, Whole};
pub(crate) use outline::Outline;
mod assumptions;
mod feed;
mod identities;
pub(crate) mod problem;
mod typing;
mod validate;
pub(crate) use labelling::value_complaints;
pub(crate) use validate::Finding;
