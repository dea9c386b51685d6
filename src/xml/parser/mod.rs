//! Well-formed XML as a stream.
//!
//! In comes text. Out go events with namespaces, entities and defaults resolved. Catalogs are known only by
//! a trait. Read `reader.rs` first.

mod detach;
mod doctype_key;
pub(crate) mod dtd;
mod entities;
mod identifier;
mod markup;
mod namespaces;
mod outside;
mod reader;
mod renaming;
mod resolver;
mod snapshot;
pub(crate) mod syntax;
mod tag;
pub(crate) mod tokens;
mod tree;
mod uri;
mod value;

pub(crate) use detach::{DefaultAttribute, detached};
pub(crate) use entities::Doctype;
pub(crate) use identifier::{ExternalId, IdKind};
pub(crate) use markup::pseudo_attributes;
pub(crate) use namespaces::{
    XINCLUDE_NAMESPACE, XML_NAMESPACE, XMLNS_NAMESPACE, XSI_NAMESPACE, unbound_namespace,
};
pub(crate) use reader::{Event, Reader};
pub(crate) use resolver::{Catalog, Downloaded, Resolver};
pub(crate) use tag::{AttributeId, Given, Tag};
pub(crate) use tree::{ElementRef, Tree};
pub(crate) use uri::{folder_of, has_extension, local_path, rebased, resolved, without_dots};
pub(crate) use value::{
    attribute_markup, declaration_name, declared_prefix, prefix_to_declare, text_markup,
    without_entities,
};

pub(crate) use renaming::Renaming;

pub use snapshot::Snapshot;
