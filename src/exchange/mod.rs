mod formula;
pub(crate) mod map;
mod qbf;

pub use formula::Formula;
pub use qbf::{Qbf, QbfAnswer};

pub(crate) use formula::encode;
