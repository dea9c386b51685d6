pub(crate) mod cell;
mod competition;
mod explored;
mod kind;
mod single_type;

pub(crate) use explored::Explored;
pub(crate) use single_type::{Types, Typing};
