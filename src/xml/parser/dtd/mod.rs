//! Document type definitions: what they declare, and how they are read.
//!
//! A DTD may read any file as whole declarations: only a file written as a DTD parses so. A file that
//! is read *inside* a declaration can be any text, and counts as quoted. Unless external entities are
//! allowed, no entity, default, identifier or message is made from quoted text.
//!
//! In comes a DOCTYPE with its subsets. Out go its declarations. Read `declarations.rs` first.

mod attributes;
mod content_model;
mod declarations;
mod model;
mod scanner;
mod subsets;

pub(crate) use model::{
    Attribute, AttributeKind, Content, Dtd, DtdName, Entity, Particle, Presence, UnparsedEntity,
    withheld,
};
pub(crate) use scanner::EXPANSION_OVERHEAD;
pub(crate) use subsets::read_header;
