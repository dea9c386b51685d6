//! XML as a stream of checked events, with DTDs, entities and catalogs.

mod detach;
pub(crate) mod dtd;
mod entities;
mod markup;
mod reader;
mod resolver;
pub(crate) mod syntax;
mod tag;
mod tree;
mod uri;
mod value;

pub(crate) use detach::detached;
pub(crate) use entities::Doctype;
pub(crate) use markup::pseudo_attributes;
pub(crate) use reader::{Event, Reader};
pub(crate) use resolver::{ExternalId, IdKind, Resolver};
pub(crate) use tag::{Tag, unbound_namespace};
pub(crate) use tree::{ElementRef, Tree};
pub(crate) use uri::{folder_of, local_path, rebased};
pub(crate) use value::{attribute_markup, declaration_name, declared_prefix, without_entities};

pub(crate) const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";
pub(crate) const XSI_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema-instance";
