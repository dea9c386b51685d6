//! What every other part uses: errors, limits, typed indices, files of text, and other programs.

pub(crate) mod error;
pub mod frontend;
pub(crate) mod http;
pub(crate) mod ids;
pub(crate) mod limits;
pub(crate) mod named;
pub(crate) mod passwords;
pub(crate) mod process;
pub(crate) mod text;
