//! XInclude 1.0.
//!
//! In comes a document or one `xi:include`. Out goes XML with the parts in place, and where each element
//! came from. Read `assembler.rs` first.

mod assembler;
mod attributes;
mod base;
mod evaluation;
mod finder;
mod fixups;
mod folders;
mod fragment;
mod functions;
mod pointer;
mod reading;
mod selection;
mod streaming;
mod tree;
pub(crate) mod unparsed;
mod writing;
mod xpath;

pub(crate) use assembler::{Assembler, Host, IncludeSettings, Parts};
pub(crate) use base::Base;
pub(crate) use fixups::Fixups;
pub(crate) use reading::Extent;
pub(crate) use streaming::Streamed;
pub(crate) use tree::{Element, Node, Scope};
pub(crate) use writing::{Assembled, Noting, Origin};
