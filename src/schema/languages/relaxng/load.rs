//! Reads a schema with the files that it refers to.

use std::path::{Path, PathBuf};

use super::syntax::{Files, Notation, Pattern};
use super::{compact, translate, xml_syntax};
use crate::base::error::{Error, Location, Position, Result};
use crate::base::limits::Budget;
use crate::base::text::{Syntax, read_file};
use crate::schema::grammar::Grammar;
use crate::schema::languages::globals::Schema;
use crate::xml::parser::Renaming;
use crate::xml::parser::folder_of;
use crate::xml::parser::{ExternalId, Resolver, Tree};

struct Loader<'a> {
    resolver: &'a Resolver,
    budget: &'a Budget,
    /// The files being read, to find a loop.
    open: Vec<PathBuf>,
    /// A file that is referred to twice is read twice, like an entity.
    bytes: u64,
    largest: u64,
}

pub(crate) fn read_relax_ng(
    path: &Path,
    notation: Notation,
    grammar: &mut Grammar,
    resolver: &Resolver,
    budget: &Budget,
) -> Result<Schema> {
    let pattern = Loader {
        resolver,
        budget,
        open: Vec::new(),
        bytes: 0,
        largest: 0,
    }
    .file(path, notation, "")?;
    translate::translate(
        &pattern,
        &Position::START.in_file(&path.display().to_string()),
        grammar,
        budget,
    )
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
            self.charge(tree.size())?;
            xml_syntax::parse(tree.root(), path, namespace, self)
        };
        self.open.pop();
        pattern
    }

    fn charge(&mut self, bytes: u64) -> Result<()> {
        const PER_FILE: u64 = 2048;
        self.bytes = self.bytes + bytes + PER_FILE;
        self.largest = self.largest.max(bytes);
        self.budget.check_expansion(
            "the expansion of included grammars",
            self.bytes,
            self.largest,
        )
    }
}

impl Files for Loader<'_> {
    fn renaming(&self) -> &Renaming {
        &self.resolver.renaming
    }
    fn budget(&self) -> &Budget {
        self.budget
    }

    fn external(
        &mut self,
        href: &str,
        base: PathBuf,
        namespace: &str,
        at: &Location,
    ) -> Result<Pattern> {
        let folder = folder_of(Path::new(&at.file));
        if self.resolver.origin_of(&folder).is_some() && base != folder {
            return Err(Error::input("`xml:base` is not followed in a downloaded schema, since it could lead to this machine").at(at.clone()));
        }
        let path = self
            .resolver
            .locate(&ExternalId::of_uri(href, &base), self.budget);
        path.and_then(|path| self.file(&path, Notation::of(&path)?, namespace))
            .map_err(|error| error.at(at.clone()))
    }
}
