//! The namespaces of the elements that a DTD describes in a reply.
//!
//! A DTD knows names only as spelled. So such an element takes its namespace from its own declarations,
//! else from the defaults of its DTD, else from those of the document's, else from where it lands.
//! The game and the rewriter both decide it here. Landings also say which declarations are in force, for
//! `game/tags/declarations.rs`.

use super::alphabet::Alphabet;
use super::attribute_names::AttributeName;
use super::labels::{Landing, Name};
use super::scope::{Bindings, bound_in};
use crate::xml::parser::XML_NAMESPACE;
use crate::xml::parser::dtd::Dtd;
use crate::xml::parser::syntax::split_name;
use crate::xml::parser::{declared_prefix, unbound_namespace};

/// The declarations that a DTD gives an element by default.
pub(crate) fn default_declarations(dtd: &Dtd, element: &str) -> Bindings {
    let declarations = dtd.attributes_of(element).filter_map(|attribute| {
        Some((
            declared_prefix(&attribute.name)?.to_owned(),
            attribute.default().ok()??.to_string(),
        ))
    });
    declarations.collect()
}

impl Alphabet {
    /// Names the prefixes that a landing binds. If `is_as_declared`, a prefix that only the game binds is unbound at the
    /// root, since some element will have to declare it.
    pub fn watch_prefixes(&mut self, prefixes: Vec<String>, is_as_declared: bool) {
        let mut root = Bindings::new();
        for prefix in prefixes {
            let is_undeclared = is_as_declared && bound_in(&self.scope.of_root, &prefix).is_none();
            let namespace = if is_undeclared {
                unbound_namespace(&prefix)
            } else {
                self.at_root(&prefix)
            };
            root.push((prefix, namespace));
        }
        let landing = self.landings.intern(root);
        assert_eq!(
            landing,
            Landing::ROOT,
            "the prefixes are named once, before any other landing"
        );
    }

    /// Whether any reply has names that depend on where it lands.
    pub fn has_landings(&self) -> bool {
        !self.bindings(Landing::ROOT).is_empty()
    }

    fn at_root(&self, prefix: &str) -> String {
        self.scope
            .namespace_in_document(prefix)
            .map_or_else(|| unbound_namespace(prefix), str::to_owned)
    }

    pub fn bindings(&self, landing: Landing) -> &Bindings {
        &self.landings[landing]
    }

    /// Whether a landing follows a prefix, and has no namespace for it.
    pub fn is_unbound(&self, landing: Landing, prefix: &str) -> bool {
        bound_in(self.bindings(landing), prefix) == Some(&unbound_namespace(prefix))
    }

    pub fn bindings_unless_root(&self, landing: Landing) -> Option<&Bindings> {
        (landing != Landing::ROOT).then(|| self.bindings(landing))
    }

    /// A landing at which XInclude adds these attributes of the `xml` prefix, each given by its local name and value.
    /// They stand among the bindings under their full names, which no prefix can have.
    pub fn with_added_attributes(&mut self, landing: Landing, added: &[(&str, &str)]) -> Landing {
        if added.is_empty() {
            return landing;
        }
        let mut bindings = self.bindings(landing).clone();
        bindings.extend(
            added
                .iter()
                .map(|(local, value)| (format!("xml:{local}"), value.to_string())),
        );
        self.landings.intern(bindings)
    }

    /// The two parts of a landing: its namespaces alone, and the attributes that are added there.
    pub fn split_landing(&mut self, landing: Landing) -> (Landing, Vec<(AttributeName, String)>) {
        let mut namespaces = Bindings::new();
        let mut added = Vec::new();
        for (name, value) in self.bindings(landing).clone() {
            match name.strip_prefix("xml:") {
                Some(local) => added.push((AttributeName::new(XML_NAMESPACE, local), value)),
                None => namespaces.push((name, value)),
            }
        }
        (self.landings.intern(namespaces), added)
    }

    /// A landing with those of its prefixes bound anew that `bound` has a namespace for.
    pub fn rebound<'a>(
        &mut self,
        landing: Landing,
        bound: impl Fn(&str) -> Option<&'a str>,
    ) -> Landing {
        let rebound = |(prefix, namespace): &(String, String)| {
            (
                prefix.clone(),
                bound(prefix).unwrap_or(namespace).to_owned(),
            )
        };
        let bindings = self.bindings(landing).iter().map(rebound).collect();
        self.landings.intern(bindings)
    }

    /// Where the content of an element lands that `dtd` describes, and that itself `declares` some prefixes.
    pub fn inside_spelled(
        &mut self,
        around: Landing,
        element: &str,
        dtd: &Dtd,
        declares: &Bindings,
    ) -> Landing {
        let mut declared = declares.clone();
        declared.extend(default_declarations(dtd, element));
        declared.extend(self.scope.default_declarations(element));
        let inside = self.with_declarations(around, &declared);
        let (own_prefix, _) = split_name(element);
        if !self.is_unbound(inside, own_prefix) {
            return inside;
        }
        let by_game = self.at_root(own_prefix);
        self.rebound(inside, |prefix| (prefix == own_prefix).then_some(&*by_game))
    }

    /// The name of that element.
    pub fn name_inside(&mut self, inside: Landing, element: &str) -> Name {
        let (prefix, local) = split_name(element);
        let bound = self
            .bindings(inside)
            .iter()
            .find(|binding| binding.0 == prefix);
        let namespace = bound.map_or_else(|| self.at_root(prefix), |binding| binding.1.clone());
        self.name(&namespace, local)
    }

    /// A landing with the declarations that the document's DTD gives an element.
    pub fn with_default_declarations(&mut self, around: Landing, element: &str) -> Landing {
        let defaults = self.scope.default_declarations(element);
        self.with_declarations(around, &defaults)
    }

    /// A landing with some declarations made. Of several for one prefix, the first counts.
    pub fn with_declarations(&mut self, around: Landing, declared: &Bindings) -> Landing {
        self.rebound(around, |prefix| {
            let binding = declared.iter().find(|binding| binding.0 == prefix)?;
            Some(binding.1.as_str())
        })
    }
}
