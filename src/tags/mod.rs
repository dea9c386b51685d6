pub(crate) mod dtd;
mod fit;
mod written;

pub(crate) use fit::{Assignment, Decisions, Fit};
pub(crate) use written::WrittenTag;
