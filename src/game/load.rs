//! Brings a game file and a document together: compiles the one and collapses the other.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::collapse::Collapser;
use super::compile::compile;
use super::definition::Definition;
use super::document::Collapsed;
use super::file::{GameFile, Notation};
use super::replay::{Depth, Replay};
use super::rules::Rules;
use super::setting::{OwnSchema, Setting};
use super::{tags, word};
use crate::error::{Error, Result};
use crate::limits::Budget;
use crate::text::{self, Source, Syntax};
use crate::xml::{Reader, Resolver, folder_of};

/// How many settings keep their compiled rules.
const KEPT_RULES: usize = 8;

pub(crate) enum Input<'a> {
    /// The game file's `document` or `word`.
    Own,
    File(PathBuf),
    Stream {
        name: String,
        bytes: Box<dyn Read + Send + 'a>,
    },
}

/// A game file, with the rules compiled from it so far.
pub(crate) struct Library {
    definition: Definition,
    resolver: Resolver,
    /// The most recently used comes last.
    compiled: Vec<(Setting, Rules)>,
}

impl Library {
    pub fn open(path: &Path) -> Result<Library> {
        let name = path.display().to_string();
        let notation = match path.extension().map(|extension| extension.to_ascii_lowercase()) {
            Some(extension) if extension == "toml" => Notation::Toml,
            Some(extension) if extension == "json" => Notation::Json,
            _ => return Err(Error::input(format!("{name}: the name of a game file ends in .toml or .json"))),
        };
        Library::parse(text::read_file(path, Syntax::Plain)?, notation, name, folder_of(path))
    }

    pub fn parse(text: String, notation: Notation, name: String, folder: PathBuf) -> Result<Library> {
        let definition = Definition::parse(text, notation, name, folder)?;
        Ok(Library { definition, resolver: Resolver::from_environment(), compiled: Vec::new() })
    }

    pub fn name(&self) -> &str {
        &self.definition.name
    }

    pub fn name_of(&self, input: &Input<'_>) -> String {
        match (input, &self.definition.file.document) {
            (Input::File(path), _) => path.display().to_string(),
            (Input::Stream { name, .. }, _) => name.clone(),
            (Input::Own, Some(path)) => self.definition.folder.join(path).display().to_string(),
            (Input::Own, None) => self.definition.name.clone(),
        }
    }

    pub fn file(&self) -> &GameFile {
        &self.definition.file
    }

    pub fn folder(&self) -> &Path {
        &self.definition.folder
    }

    pub fn replay(&self) -> Replay {
        self.definition.file.replay
    }

    /// Reads a document for plays of at most this depth.
    pub fn load(
        &mut self,
        input: Input<'_>,
        depth: Depth,
        external_entities: bool,
        budget: &Budget,
    ) -> Result<(&mut Rules, Collapsed)> {
        let Library { definition, resolver, compiled } = self;
        let open = |path: PathBuf| -> Result<(String, Box<dyn Read>, PathBuf)> {
            Ok((path.display().to_string(), Box::new(text::open_file(&path)?), folder_of(&path)))
        };
        let (name, bytes, base) = match (input, &definition.file.document, &definition.file.word) {
            (Input::File(path), ..) => open(path)?,
            (Input::Stream { name, bytes }, ..) => (name, bytes as Box<dyn Read>, PathBuf::new()),
            (Input::Own, Some(path), _) => open(definition.folder.join(path))
                .map_err(|error| error.at(definition.locate(&["document"])))?,
            (Input::Own, _, Some(text)) => {
                let rules = rules_for(Setting::default(), compiled, definition, resolver, budget)?;
                let mut collapser = Collapser::new(rules, depth, budget);
                word::feed(text, definition, &mut collapser, budget)?;
                let document = collapser.finish(&definition.name);
                return Ok((rules, document));
            }
            (Input::Own, None, None) => {
                return Err(Error::input(
                    "the game has neither `document` nor `word`, and no document was given",
                )
                .at(definition.locate(&[])));
            }
        };
        let needs_own_schema = definition.file.target.is_none();
        let mut reader = Reader::new(Source::new(&name, bytes, Syntax::Xml), base.clone(), resolver, budget);
        reader.read_whole_dtd(needs_own_schema);
        reader.read_external_entities(external_entities);
        // The first event is always the root's start tag.
        reader.next()?;
        let mut setting = Setting::of(&reader);
        if needs_own_schema {
            setting.own_schema = Some(OwnSchema::of(&reader, &base, resolver, budget)?);
        }
        let rules = rules_for(setting, compiled, definition, resolver, budget)?;
        let mut collapser = Collapser::new(rules, depth, budget);
        tags::feed(&mut reader, &mut collapser)?;
        let document = collapser.finish(&name);
        Ok((rules, document))
    }
}

fn rules_for<'a>(
    setting: Setting,
    compiled: &'a mut Vec<(Setting, Rules)>,
    definition: &Definition,
    resolver: &Resolver,
    budget: &Budget,
) -> Result<&'a mut Rules> {
    // States left by one document must not push the next one over the limit.
    compiled.retain(|(_, rules)| rules.size() < budget.limits.states / 8);
    let entry = match compiled.iter().position(|(known, _)| *known == setting) {
        Some(index) => compiled.remove(index),
        None => compile(definition, &setting, resolver, budget).map(|rules| (setting, rules))?,
    };
    if compiled.len() == KEPT_RULES {
        compiled.remove(0);
    }
    compiled.push(entry);
    let newest = compiled.len() - 1;
    Ok(&mut compiled[newest].1)
}
