//! What every other part uses: errors, limits, typed indices, sorting, files of text, threads, and other programs.

pub(crate) mod error;
pub mod frontend;
pub(crate) mod http;
pub(crate) mod ids;
pub(crate) mod limits;
pub(crate) mod named;
pub(crate) mod passwords;
pub(crate) mod process;
pub(crate) mod sorting;
pub(crate) mod text;
pub(crate) mod threads;
