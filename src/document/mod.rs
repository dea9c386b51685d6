mod cache;
mod collapse;
mod collapsed;
mod labelling;
mod occurring;
mod outline;
mod sink;
mod verbatim;
mod word;

pub(crate) use cache::{GameCache, Input};
pub(crate) use collapsed::{Collapsed, ForestId, Forests, Item, Node, SiteId};
pub(crate) use outline::Outline;
