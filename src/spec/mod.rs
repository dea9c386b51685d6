mod definition;
pub(crate) mod file;
mod replay;

pub(crate) use definition::Definition;
pub(crate) use replay::Depth;

pub use replay::Replay;
