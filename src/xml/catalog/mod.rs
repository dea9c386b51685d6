//! OASIS XML Catalogs.
//!
//! In comes a public or system identifier, or a URI. Out goes a local file. Read `oasis.rs` first.

mod cache;
mod downloads;
mod environment;
mod finder;
mod folders;
mod oasis;

pub(crate) use environment::FileAccess;
