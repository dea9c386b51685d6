//! The patterns that both syntaxes are read into.

use std::path::{Path, PathBuf};

use crate::base::error::{Error, Location, Result};
use crate::base::limits::Budget;
use crate::base::text::first_character;
use crate::xml::parser::Renaming;

pub(crate) const RELAX_NG_NAMESPACE: &str = "http://relaxng.org/ns/structure/1.0";
/// The name under which a grammar's start is kept. No definition can have it.
pub(super) const START: &str = "#start";

/// A pattern of either syntax, with the files that it refers to read in.
pub(super) enum Pattern {
    Element(NameClass, Box<Pattern>, Location),
    Attribute(NameClass, Box<Pattern>, Location),
    Group(Vec<Pattern>),
    Combined(Combine, Vec<Pattern>),
    Repeat {
        part: Box<Pattern>,
        min: u64,
        max: Option<u64>,
    },
    Mixed(Box<Pattern>),
    Reference {
        name: String,
        in_parent: bool,
        at: Location,
    },
    Grammar(Vec<Definition>, Location),
    Empty,
    Text,
    NotAllowed,
    List(Box<Pattern>, Location),
    Data {
        datatype: TypeName,
        parameters: Vec<(String, String, Location)>,
        except: Option<Box<Pattern>>,
    },
    Value {
        datatype: TypeName,
        text: String,
        /// That of its prefix, in case it is a qualified name.
        namespace: Option<String>,
    },
}

pub(super) struct TypeName {
    pub library: String,
    pub name: String,
    pub at: Location,
}

pub(super) const XSD_LIBRARY: &str = "http://www.w3.org/2001/XMLSchema-datatypes";

pub(super) enum NameClass {
    Name {
        namespace: String,
        local: String,
    },
    /// Any name, or any in one namespace, but for some.
    Wildcard {
        namespace: Option<String>,
        except: Option<Box<NameClass>>,
    },
    Choice(Vec<NameClass>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Combine {
    Choice,
    Interleave,
}

pub(super) struct Definition {
    pub name: String,
    pub combine: Option<Combine>,
    pub pattern: Pattern,
    pub at: Location,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Notation {
    Xml,
    Compact,
}

impl Notation {
    /// By the extension, or else by the first character: XML and DTDs start with markup.
    pub fn of(path: &Path) -> Result<Notation> {
        let is_compact = match path
            .extension()
            .map(|extension| extension.to_ascii_lowercase())
        {
            Some(extension) if extension == "rnc" || extension == "rng" => extension == "rnc",
            _ => first_character(path)?.is_some_and(|first| !matches!(first, b'<' | b'%')),
        };
        Ok(if is_compact {
            Notation::Compact
        } else {
            Notation::Xml
        })
    }
}

/// The definitions of an included grammar, with `overrides` in place of those of the same name.
pub(super) fn included(
    grammar: Pattern,
    overrides: Vec<Definition>,
    at: &Location,
) -> Result<Vec<Definition>> {
    let Pattern::Grammar(mut definitions, _) = grammar else {
        return Err(Error::input("only a grammar can be included").at(at.clone()));
    };
    if let Some(stray) = overrides
        .iter()
        .find(|new| definitions.iter().all(|old| old.name != new.name))
    {
        return Err(Error::input(format!(
            "the included grammar has no `{}` to override",
            shown(&stray.name)
        ))
        .at(stray.at.clone()));
    }
    definitions.retain(|old| overrides.iter().all(|new| old.name != new.name));
    definitions.extend(overrides);
    Ok(definitions)
}

pub(super) fn shown(name: &str) -> &str {
    name.trim_start_matches('#')
}

/// What a parser needs from outside its own file.
pub(super) trait Files {
    fn budget(&self) -> &Budget;
    fn renaming(&self) -> &Renaming;
    /// The pattern in another file, which inherits `namespace`.
    fn external(
        &mut self,
        href: &str,
        base: PathBuf,
        namespace: &str,
        at: &Location,
    ) -> Result<Pattern>;
}
