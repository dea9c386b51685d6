mod collapse;
mod collapsed;
mod labelling;
mod load;
mod occurring;
mod outline;
mod sink;
mod verbatim;
mod word;

pub(crate) use collapsed::{Collapsed, ForestId, Forests, Item, Node, SiteId};
pub(crate) use load::{GameCache, Input};
pub(crate) use outline::Outline;
