//! What a game takes from the start of a document. Documents that agree on it share compiled rules.

use rustc_hash::FxHashSet;

use super::own_schema::OwnSchema;
use super::restraints::Restraints;
use crate::game::spec::Checks;
use crate::game::spec::file::GameFile;
use crate::game::tags::Stance;
use crate::schema::grammar::{Bindings, Defaults};
use crate::xml::parser::dtd::Dtd;
use crate::xml::parser::syntax::split_name;
use crate::xml::parser::{Reader, declared_prefix};

#[derive(Clone, Default, PartialEq)]
pub(crate) struct Setting {
    pub root_namespaces: Bindings,
    pub doctype_root: Option<String>,
    pub defaults: Defaults,
    /// The target, where the game file gives none.
    pub own_schema: Option<OwnSchema>,
    pub checks: Checks,
    pub stance: Stance,
    /// Nothing is taken on trust about IDs, references and keys, apart from what `ids_fit` promises.
    pub is_wary: bool,
    /// What the document has been found to need for that.
    pub restraints: Restraints,
    /// The caller promises `ids_fit` for every service.
    pub ids_fit: bool,
    /// XInclude adds no attributes.
    pub skips_fixups: bool,
}

impl Setting {
    /// The same setting with what a document adds to it. The reader stands at the root's start tag.
    pub fn for_document(self, reader: &Reader<'_>, game: &GameFile) -> Setting {
        let declarations = reader
            .tag()
            .declarations()
            .map(|(prefix, namespace)| (prefix.into(), namespace.into()));
        let mut root_namespaces: Bindings = declarations.collect();
        if root_namespaces.iter().all(|(prefix, _)| !prefix.is_empty()) {
            root_namespaces.push(Default::default());
        }
        Setting {
            root_namespaces,
            doctype_root: reader.doctype().map(|doctype| doctype.root.clone()),
            defaults: reader
                .doctype()
                .map(|doctype| defaults(&doctype.attributes, !doctype.is_whole, game))
                .unwrap_or_default(),
            ..self
        }
    }
}

/// Those of the target's own DTD cannot break it, so of them only some count.
fn defaults(dtd: &Dtd, wants_all: bool, game: &GameFile) -> Defaults {
    let matches = game
        .services
        .values()
        .filter_map(|service| service.matching.as_ref());
    let matched: FxHashSet<&str> = matches
        .flat_map(|matching| matching.attributes.keys())
        .map(|name| split_name(name).1)
        .collect();
    let mut defaults = Defaults::new();
    if !game.services.is_empty() {
        for (&element, attributes) in dtd.attributes.iter() {
            for attribute in attributes.values() {
                if let Ok(Some(value)) = attribute.default()
                    && (wants_all
                        || declared_prefix(&attribute.name).is_some()
                        || matched.contains(split_name(&attribute.name).1))
                {
                    defaults
                        .entry(dtd.names[element].to_string())
                        .or_default()
                        .push((attribute.name.to_string(), value.to_string()));
                }
            }
        }
    }
    defaults
}
