//! A translated schema, and how names in a game file find its elements.

use super::gaps::{Ambiguity, Gap};
use crate::base::error::{Error, Result, suggestion};
use crate::base::ids::{OrderedMap, sorted_set};
use crate::schema::grammar::{ContentId, Grammar, Shape, Site, Term, Test, TestId};
use crate::xml::parser::syntax::split_name;

/// A schema whose terms have been added to a grammar.
pub(crate) struct Schema {
    /// By local name, or in a DTD by spelled name.
    pub globals: OrderedMap<String, Vec<Global>>,
    /// In RELAX NG, where not every global element may be the root: the elements of the start.
    pub roots: Vec<(TestId, ContentId)>,
    /// Any document that the schema allows.
    pub start: Term,
    /// Documents that a validator accepts besides: those whose undeclared root names its own type.
    pub self_typed: Term,
    pub is_dtd: bool,
    /// A sentence for each part of it that is not checked as it is written.
    pub notes: Vec<String>,
    /// Those of these parts that a yes could rest on.
    pub gaps: Vec<Gap>,
    /// The content models for which other validators refuse it.
    pub ambiguities: Vec<Ambiguity>,
    /// It is an XML Schema with IDs or keys. Which values those are depends on where an element stands.
    pub has_typed_identity: bool,
    /// Where the global elements of an XML Schema are declared, by local name, if the grammar keeps that.
    pub global_sites: Vec<(String, Site)>,
    /// The local elements of an XML Schema, by local name.
    pub locals: OrderedMap<String, Vec<Global>>,
    /// The types of an XML Schema or the definitions of a RELAX NG grammar, by local name and then namespace.
    pub definitions: OrderedMap<String, Vec<(String, Defined)>>,
}

pub(crate) enum Defined {
    Shape(Shape),
    /// A complex type. It stands for its content, without the attributes.
    Content(ContentId),
}

/// An element that `root` and `$name` can refer to.
pub(crate) struct Global {
    /// `None` in a DTD, which knows names only as they are spelled.
    pub namespace: Option<String>,
    pub name: String,
    pub term: Term,
    /// It is in an XML Schema's target namespace, or in the start of a RELAX NG schema.
    pub is_own: bool,
}

pub(super) fn by_name(
    globals: impl IntoIterator<Item = Global>,
) -> OrderedMap<String, Vec<Global>> {
    let mut index: OrderedMap<String, Vec<Global>> = OrderedMap::default();
    for global in globals {
        index.entry(global.name.clone()).or_default().push(global);
    }
    index
}

impl Schema {
    /// The global element that a name in the game file stands for. A name that the schema lacks in the
    /// game's default namespace may be in another one: the schema's own, or else the only one that has it.
    pub fn element(&self, written: &str, grammar: &mut Grammar) -> Result<Option<Term>> {
        let found = self.named(written, grammar)?;
        Ok((!found.is_empty())
            .then(|| grammar.choice(found.iter().map(|global| global.term).collect())))
    }

    fn named(&self, written: &str, grammar: &Grammar) -> Result<Vec<&Global>> {
        let scope = &grammar.alphabet.scope;
        let (prefix, local) = split_name(written);
        let namespace = scope.namespace(prefix);
        let called = |name: &str| {
            self.globals
                .get(name)
                .into_iter()
                .flatten()
                .collect::<Vec<&Global>>()
        };
        if self.is_dtd {
            let respelled = namespace
                .map(|namespace| scope.spell(namespace, local))
                .unwrap_or_default();
            return Ok(called(if self.globals.contains_key(written) {
                written
            } else {
                &respelled
            }));
        }
        let mut found = called(local);
        if !prefix.is_empty()
            || found
                .iter()
                .any(|global| global.namespace.as_deref() == namespace)
        {
            found.retain(|global| global.namespace.as_deref() == namespace);
        } else if found.iter().any(|global| global.is_own) {
            let own: Vec<_> = found
                .iter()
                .filter(|global| global.is_own)
                .map(|global| &global.namespace)
                .collect();
            found.retain(|global| own.contains(&&global.namespace));
        }
        let namespaces = sorted_set(
            found
                .iter()
                .filter_map(|global| global.namespace.as_deref())
                .collect(),
        );
        if namespaces.len() > 1 {
            return Err(Error::input(format!(
                "the schema has `{written}` in the namespaces `{}`; give it a prefix from `namespaces`",
                namespaces.join("` and `")
            )));
        }
        Ok(found)
    }

    /// The element that a DOCTYPE names, as it is spelled there.
    pub fn spelled(&self, name: &str) -> Term {
        self.globals
            .get(name)
            .map_or(Term::NOTHING, |found| found[0].term)
    }

    pub fn element_names(&self) -> impl Iterator<Item = &str> {
        self.globals.keys().map(String::as_str)
    }

    /// The schema's documents with this root. If its start has none, that global element.
    pub fn root(&self, written: &str, grammar: &mut Grammar) -> Result<Term> {
        let found = self.named(written, grammar)?;
        let namespace = match found.first() {
            Some(global) => global.namespace.clone(),
            None => grammar
                .alphabet
                .scope
                .namespace(split_name(written).0)
                .map(str::to_owned),
        };
        let mut documents = Vec::new();
        if let Some(namespace) = namespace
            && !self.roots.is_empty()
        {
            let name = grammar.alphabet.name(&namespace, split_name(written).1);
            for &(names, content) in &self.roots {
                if grammar.alphabet.admits(names, name) {
                    documents.push(grammar.element(Test::Name(name), content));
                }
            }
        }
        if documents.is_empty() {
            documents = found.iter().map(|global| global.term).collect();
        }
        if documents.is_empty() {
            let hint = suggestion(written, self.element_names());
            return Err(Error::input(format!(
                "the schema has no global element `{written}`{hint}"
            )));
        }
        Ok(grammar.choice(documents))
    }
}
