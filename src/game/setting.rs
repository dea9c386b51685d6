//! What a game takes from the start of a document. Documents that agree on it share compiled rules.

use super::own_schema::OwnSchema;
use crate::schema::scope::Bindings;
use crate::xml::Reader;

#[derive(Clone, Default, PartialEq)]
pub(super) struct Setting {
    pub root_namespaces: Bindings,
    pub doctype_root: Option<String>,
    /// The target, where the game file gives none.
    pub own_schema: Option<OwnSchema>,
}

impl Setting {
    /// The reader stands at the root's start tag.
    pub fn of(reader: &Reader<'_>) -> Setting {
        Setting {
            root_namespaces: reader
                .tag()
                .declarations()
                .map(|(prefix, namespace)| (prefix.into(), namespace.into()))
                .collect(),
            doctype_root: reader.doctype().map(|doctype| doctype.root.clone()),
            own_schema: None,
        }
    }
}
