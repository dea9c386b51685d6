//! RELAX NG in both syntaxes, as far as it bears on element structure and the presence of text.

mod compact;
mod tokens;
mod translate;
mod xml_syntax;

use std::path::{Path, PathBuf};

use super::globals::Schema;
use crate::error::{Error, Location, Result};
use crate::grammar::Grammar;
use crate::limits::Budget;
use crate::text::{Syntax, first_character, read_file};
use crate::xml::{ExternalId, Resolver, Tree};

pub(super) const NAMESPACE: &str = "http://relaxng.org/ns/structure/1.0";
/// The name under which a grammar's start is kept. No definition can have it.
const START: &str = "#start";

/// A pattern of either syntax, with the files that it refers to read in.
enum Pattern {
    Element(NameClass, Box<Pattern>),
    Attribute(NameClass, Box<Pattern>),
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
    List(Box<Pattern>),
    /// A datatype's name and parameters.
    Data(String, Vec<(String, String)>),
    /// A datatype's name and a value of it.
    Value(String, String),
}

enum NameClass {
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
enum Combine {
    Choice,
    Interleave,
}

struct Definition {
    name: String,
    combine: Option<Combine>,
    pattern: Pattern,
    at: Location,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Notation {
    Xml,
    Compact,
}

impl Notation {
    /// By the extension, or else by the first character: XML and DTDs start with markup.
    pub fn of(path: &Path) -> Result<Notation> {
        let is_compact = match path.extension().map(|extension| extension.to_ascii_lowercase()) {
            Some(extension) if extension == "rnc" || extension == "rng" => extension == "rnc",
            _ => first_character(path)?.is_some_and(|first| !matches!(first, b'<' | b'%')),
        };
        Ok(if is_compact { Notation::Compact } else { Notation::Xml })
    }
}

struct Loader<'a> {
    resolver: &'a Resolver,
    budget: &'a Budget,
    /// The files being read, to find a loop.
    open: Vec<PathBuf>,
    /// A file that is referred to twice is read twice, like an entity.
    bytes: u64,
    largest: u64,
}

pub(super) fn read(
    path: &Path,
    notation: Notation,
    grammar: &mut Grammar,
    resolver: &Resolver,
    budget: &Budget,
) -> Result<Schema> {
    let pattern =
        Loader { resolver, budget, open: Vec::new(), bytes: 0, largest: 0 }.file(path, notation, "")?;
    translate::translate(&pattern, grammar, budget)
}

impl Loader<'_> {
    /// `namespace` is the one that the file inherits.
    fn file(&mut self, path: &Path, notation: Notation, namespace: &str) -> Result<Pattern> {
        let key = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if self.open.contains(&key) {
            return Err(Error::input(format!("{} refers to itself", path.display())));
        }
        self.open.push(key);
        let pattern = if notation == Notation::Compact {
            let text = read_file(path, Syntax::Plain)?;
            self.charge(text.len() as u64)?;
            compact::parse(&text, path, namespace, self)
        } else {
            let tree = Tree::read(path, self.resolver, self.budget)?;
            self.charge(tree.size)?;
            xml_syntax::parse(tree.root(), path, namespace, self)
        };
        self.open.pop();
        pattern
    }

    fn charge(&mut self, bytes: u64) -> Result<()> {
        const PER_FILE: u64 = 2048;
        (self.bytes, self.largest) = (self.bytes + bytes + PER_FILE, self.largest.max(bytes));
        self.budget.check_expansion(self.bytes, self.largest)
    }

    fn external(&mut self, href: &str, base: PathBuf, namespace: &str, at: &Location) -> Result<Pattern> {
        let path = self.resolver.locate(&ExternalId::of_uri(href, &base), self.budget);
        path.and_then(|path| self.file(&path, Notation::of(&path)?, namespace))
            .map_err(|error| error.at(at.clone()))
    }
}

/// The definitions of an included grammar, with `overrides` in place of those of the same name.
fn included(grammar: Pattern, overrides: Vec<Definition>, at: &Location) -> Result<Vec<Definition>> {
    let Pattern::Grammar(mut definitions, _) = grammar else {
        return Err(Error::input("only a grammar can be included").at(at.clone()));
    };
    if let Some(stray) = overrides.iter().find(|new| definitions.iter().all(|old| old.name != new.name)) {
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

fn shown(name: &str) -> &str {
    name.trim_start_matches('#')
}
