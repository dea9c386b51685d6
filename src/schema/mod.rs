//! Patterns, automata and schemas, each turned into terms of one tree grammar.

pub(crate) mod alphabet;
mod dtd;
pub(crate) mod grammar;
mod hints;
mod kind;
pub(crate) mod letters;
pub(crate) mod nwa;
pub(crate) mod pattern;
mod relaxng;
pub(crate) mod scope;
mod xsd;

use std::path::Path;

use crate::error::{Error, Result, suggestion};
use crate::limits::Budget;
use crate::xml::Resolver;
use crate::xml::dtd::Dtd;
use crate::xml::syntax::split_name;
use grammar::{Grammar, Term};
pub(crate) use hints::Hint;
use kind::Kind;
pub(crate) use kind::{LANGUAGE_NAMESPACES, is_in_known_language};

/// A schema whose terms have been added to a grammar.
pub(crate) struct Schema {
    globals: Vec<Global>,
    /// Any document that the schema allows.
    pub start: Term,
    /// Documents that a validator accepts besides: those whose undeclared root names its own type.
    pub self_typed: Term,
    pub is_dtd: bool,
    /// It has attribute rules, datatypes or identity constraints, which the game ignores.
    pub has_unchecked_rules: bool,
}

/// An element that `root` and `$name` can refer to.
struct Global {
    /// `None` in a DTD, which knows names only as they are spelled.
    namespace: Option<String>,
    name: String,
    term: Term,
}

impl Schema {
    /// Reads a schema of any kind.
    pub fn read(path: &Path, grammar: &mut Grammar, resolver: &Resolver, budget: &Budget) -> Result<Schema> {
        match Kind::of(path, resolver, budget)? {
            Kind::Dtd => {
                let dtd = resolver.dtd(path, budget)?;
                dtd.violation.clone().map_or_else(|| Ok(dtd::translate(&dtd, grammar)), Err)
            }
            Kind::Xsd => xsd::read(path, &[], grammar, resolver, budget),
            Kind::RelaxNg(notation) => relaxng::read(path, notation, grammar, resolver, budget),
            Kind::Other(error) => Err(error),
        }
    }

    /// A document's own DTD. Whether it is complete and valid is for the caller to see.
    pub fn of_doctype(dtd: &Dtd, grammar: &mut Grammar) -> Schema {
        dtd::translate(dtd, grammar)
    }

    /// The global element that a name in the game file stands for.
    pub fn element(&self, written: &str, grammar: &mut Grammar) -> Option<Term> {
        let scope = &grammar.alphabet.scope;
        let (prefix, local) = split_name(written);
        let namespace = scope.namespace(prefix);
        let respelled = namespace.map(|namespace| scope.spell(namespace, local));
        let select = |wanted: &dyn Fn(&Global) -> bool| {
            let found: Vec<Term> =
                self.globals.iter().filter(|global| wanted(global)).map(|global| global.term).collect();
            Some(found).filter(|found| !found.is_empty())
        };
        let found = if self.is_dtd {
            select(&|global| global.name == written)
                .or_else(|| select(&|global| Some(&global.name) == respelled.as_ref()))
        } else {
            select(&|global| global.name == local && global.namespace.as_deref() == namespace)
                .or_else(|| select(&|global| global.name == written))
        };
        found.map(|terms| grammar.choice(terms))
    }

    /// The element that a DOCTYPE names, as it is spelled there.
    pub fn spelled(&self, name: &str) -> Term {
        self.globals.iter().find(|global| global.name == name).map_or(Term::NOTHING, |global| global.term)
    }

    pub fn element_names(&self) -> impl Iterator<Item = &str> {
        self.globals.iter().map(|global| global.name.as_str())
    }

    pub fn root(&self, written: &str, grammar: &mut Grammar) -> Result<Term> {
        self.element(written, grammar).ok_or_else(|| {
            Error::input(format!(
                "the schema has no global element `{written}`{}",
                suggestion(written, self.element_names())
            ))
        })
    }
}
