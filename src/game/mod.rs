//! The game: its file, its compiled rules, and the document collapsed to its call nodes.

mod collapse;
mod compile;
mod definition;
mod document;
pub(crate) mod file;
mod languages;
mod load;
mod occurring;
mod replay;
mod rules;
mod setting;
mod tags;
mod word;

pub(crate) use document::{Collapsed, ForestId, Forests, Item, Node, SiteId};
pub(crate) use file::{Notation, Version};
pub(crate) use load::{Input, Library};
pub(crate) use replay::Depth;
pub use replay::Replay;
pub(crate) use rules::{Rules, RunId};
