//! Turns a document into letters of the game.
//!
//! In come a game, and XML or a word. Out go the rules for that document, and one of three things: the document
//! collapsed to its call nodes, its whole outline, or its faults.
//!
//! `cache.rs` is the way in. `opened.rs` reads the document's beginning, and takes the rules for it from `store.rs`.
//! `feed.rs` then labels each tag and hands it to a *sink*, which is one of `collapse.rs`, `outline.rs` and
//! `validate.rs`. Read `collapse.rs` first.

mod cache;
mod call_nodes;
mod candidates;
mod clashes;
mod clutter;
mod collapse;
mod collapsed;
mod feed;
mod identities;
mod input;
mod known_slots;
mod labelling;
mod occurring;
mod opened;
mod outline;
mod position;
pub(crate) mod problem;
mod reply;
mod seen;
mod shortening;
mod sink;
mod store;
mod supplies;
mod typing;
mod validate;
mod verbatim;
mod word;

pub(crate) use cache::GameCache;
pub(crate) use clutter::{Clutter, Destination, Selected};
pub(crate) use collapsed::{Collapsed, ForestId, Forests, Item, Node, Order, SiteId};
pub(crate) use input::{Input, Whole};
pub(crate) use labelling::value_complaints;
pub(crate) use opened::Opened;
pub(crate) use outline::Outline;
pub(crate) use reply::{Judgement, WrappedReply};
pub(crate) use validate::Finding;

pub(crate) use position::{Cursor, OpenLevel, PlayPosition};

pub(crate) use word::letter_in_word;

pub(crate) use position::has_call_node;
