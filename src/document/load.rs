//! Brings a game file and a document together: compiles the one and collapses the other.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::collapse::Collapser;
use super::collapsed::{Collapsed, ForestId};
use super::labelling::{self, Text};
use super::outline::{Outline, Outliner};
use super::sink::Sink;
use super::word;
use crate::catalog::resolver_from_environment;
use crate::error::{Error, Result};
use crate::grammar::Landing;
use crate::limits::Budget;
use crate::rules::compile::compile;
use crate::rules::{Hints, OwnSchema, Rules, Setting};
use crate::spec::file::{GameFile, Notation};
use crate::spec::{Definition, Depth, Replay};
use crate::text::{Rereadable, Source, Syntax, open_file, read_file};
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
        base: PathBuf,
    },
}

/// A document's name, its bytes, and the folder that its paths start from.
pub(crate) type Xml<'a> = (String, Box<dyn Read + Send + 'a>, PathBuf);

/// A game file, with the rules compiled from it so far.
pub(crate) struct GameCache {
    definition: Definition,
    resolver: Resolver,
    /// The most recently used comes last.
    compiled: Vec<(Setting, Rules)>,
}

impl GameCache {
    pub fn open(path: &Path) -> Result<GameCache> {
        let name = path.display().to_string();
        let notation = match path.extension().map(|extension| extension.to_ascii_lowercase()) {
            Some(extension) if extension == "toml" => Notation::Toml,
            Some(extension) if extension == "json" => Notation::Json,
            _ => return Err(Error::input(format!("{name}: the name of a game file ends in .toml or .json"))),
        };
        GameCache::parse(read_file(path, Syntax::Plain)?, notation, name, folder_of(path))
    }

    pub fn parse(text: String, notation: Notation, name: String, folder: PathBuf) -> Result<GameCache> {
        let definition = Definition::parse(text, notation, name, folder)?;
        Ok(GameCache { definition, resolver: resolver_from_environment(false), compiled: Vec::new() })
    }

    #[cfg(test)]
    pub fn force_comparison(&mut self, comparison: Comparison) {
        self.definition.forced_comparison = Some(comparison);
        self.compiled.clear();
    }

    pub fn name(&self) -> &str {
        &self.definition.name
    }

    pub fn name_of(&self, input: &Input<'_>) -> String {
        match (input, self.path_of(input)) {
            (_, Some(path)) => path.display().to_string(),
            (Input::Stream { name, .. }, None) => name.clone(),
            _ => self.definition.name.clone(),
        }
    }

    fn path_of(&self, input: &Input<'_>) -> Option<PathBuf> {
        match input {
            Input::File(path) => Some(path.clone()),
            Input::Own => {
                self.definition.file.document.as_ref().map(|path| self.definition.folder.join(path))
            }
            Input::Stream { .. } => None,
        }
    }

    pub fn file(&self) -> &GameFile {
        &self.definition.file
    }

    pub fn folder(&self) -> &Path {
        &self.definition.folder
    }

    pub fn replay(&self) -> Replay {
        self.definition.file.replay.unwrap_or_default()
    }

    /// Reads and collapses a document for plays of at most this depth.
    pub fn load(
        &mut self,
        input: Input<'_>,
        depth: Depth,
        external_entities: bool,
        budget: &Budget,
    ) -> Result<(&mut Rules, Collapsed)> {
        let name = self.name_of(&input);
        let document = self.read(input, external_entities, budget, |rules, letters| {
            let mut collapser = Collapser::new(rules, depth, budget);
            letters.feed(&mut collapser, budget)?;
            Ok(collapser.finish(&name))
        })?;
        Ok((self.rules(), document))
    }

    /// Reads a document whole, with fresh rules in which every state has an origin.
    pub fn load_outline(
        &mut self,
        input: Input<'_>,
        external_entities: bool,
        budget: &Budget,
    ) -> Result<(&mut Rules, Outline)> {
        self.compiled.clear();
        let name = self.name_of(&input);
        let outline = self.read(input, external_entities, budget, |rules, letters| {
            let mut outline = Outline::new(name.clone());
            let mut outliner = Outliner::new(rules, &mut outline, budget);
            letters.feed(&mut outliner, budget)?;
            outline.document.root = outliner.finish();
            Ok(outline)
        })?;
        Ok((self.rules(), outline))
    }

    /// The same for the game's own document, or else for the empty word.
    pub fn load_own_outline(
        &mut self,
        external_entities: bool,
        budget: &Budget,
    ) -> Result<(&mut Rules, Outline)> {
        self.allow_external_entities(external_entities);
        let GameCache { definition, resolver, compiled } = self;
        if definition.file.document.is_some() || definition.file.word.is_some() {
            return self.load_outline(Input::Own, external_entities, budget);
        }
        compiled.clear();
        rules_for(Setting::default(), compiled, definition, resolver, budget)?;
        let outline = Outline::new(definition.name.clone());
        Ok((self.rules(), outline))
    }

    /// Adds a reply inside one element to the outline of the last document, and gives that as a forest.
    /// `landings` are those around each element.
    pub fn load_reply(
        &mut self,
        text: &str,
        landings: &mut dyn Iterator<Item = Landing>,
        outline: &mut Outline,
        budget: &Budget,
    ) -> Result<ForestId> {
        let newest = self.compiled.len() - 1;
        let source = Source::new("", Box::new(text.as_bytes()), Syntax::Xml);
        let mut reader = Reader::new(source, PathBuf::new(), &self.resolver, budget);
        reader.assume_doctype(outline.doctype.clone());
        let mut outliner = Outliner::new(&mut self.compiled[newest].1, outline, budget);
        reader.next()?;
        labelling::feed(&mut reader, Text::Reply(landings), &mut outliner, budget).map(|()| outliner.finish())
    }

    pub fn resolver(&self) -> &Resolver {
        &self.resolver
    }

    /// The rules for the last document.
    pub fn rules(&mut self) -> &mut Rules {
        let newest = self.compiled.len() - 1;
        &mut self.compiled[newest].1
    }

    /// `None` if the document is the game's word.
    pub fn bytes_of<'a>(&self, input: Input<'a>) -> Result<Option<Xml<'a>>> {
        let (name, definition) = (self.name_of(&input), &self.definition);
        let (file, path) = match (input, &definition.file.document) {
            (Input::Stream { bytes, base, .. }, _) => return Ok(Some((name, bytes, base))),
            (Input::File(path), _) => (open_file(&path)?, path),
            (Input::Own, Some(path)) => {
                let path = definition.folder.join(path);
                (open_file(&path).map_err(|error| error.at(definition.locate(&["document"])))?, path)
            }
            (Input::Own, None) => return Ok(None),
        };
        Ok(Some((name, Box::new(file), folder_of(&path))))
    }

    /// Nothing that was read under one choice is used under the other.
    fn allow_external_entities(&mut self, allowed: bool) {
        if self.resolver.reads_external_entities != allowed {
            self.resolver = resolver_from_environment(allowed);
            self.compiled.clear();
        }
    }

    /// Reads a document with the rules for its setting. A location hint on an inner element changes
    /// the target, so then the document is read a second time.
    fn read<T>(
        &mut self,
        input: Input<'_>,
        external_entities: bool,
        budget: &Budget,
        mut consume: impl FnMut(&mut Rules, Letters<'_, '_>) -> Result<T>,
    ) -> Result<T> {
        self.allow_external_entities(external_entities);
        let path = self.path_of(&input);
        let Some((name, bytes, base)) = self.bytes_of(input)? else {
            let GameCache { definition, resolver, compiled } = self;
            let missing = || {
                Error::input("the game has neither `document` nor `word`, and no document was given")
                    .at(definition.locate(&[]))
            };
            let word = definition.file.word.as_ref().ok_or_else(missing)?;
            let rules = rules_for(Setting::default(), compiled, definition, resolver, budget)?;
            return consume(rules, Letters::Word(word, definition));
        };
        let (mut bytes, mut hints) = (Rereadable::new(bytes, path), Hints::default());
        loop {
            if let Some(read) = self.read_xml((&name, &bytes, &base), &mut hints, budget, &mut consume)? {
                return Ok(read);
            }
            bytes = bytes.again().map_err(|cause| {
                Error::input(format!(
                    "cannot read {name} again for the schemas that its inner elements name: {cause}"
                ))
            })?;
        }
    }

    /// `None` if there were new hints.
    fn read_xml<T>(
        &mut self,
        (name, bytes, base): (&str, &Rereadable<'_>, &Path),
        hints: &mut Hints,
        budget: &Budget,
        consume: &mut impl FnMut(&mut Rules, Letters<'_, '_>) -> Result<T>,
    ) -> Result<Option<T>> {
        let GameCache { definition, resolver, compiled } = self;
        let needs_own_schema = definition.file.target.is_none();
        let source = Source::new(name, Box::new(bytes), Syntax::Xml);
        let mut reader = Reader::new(source, base.to_owned(), resolver, budget);
        reader.read_whole_dtd(needs_own_schema);
        // The first event is always the root's start tag.
        reader.next()?;
        let mut setting = Setting::of(&reader, &definition.file);
        if needs_own_schema {
            setting.own_schema = Some(OwnSchema::of(&reader, hints, base, resolver, budget)?);
        }
        let (is_hinted, known_hints) = (matches!(setting.own_schema, Some(OwnSchema::Hints(_))), hints.len());
        if !is_hinted {
            bytes.stop_copying();
        }
        let rules = rules_for(setting, compiled, definition, resolver, budget)?;
        let read = consume(rules, Letters::Xml(&mut reader, is_hinted.then_some(&mut *hints)))?;
        match rules.faulty_hints.iter().find(|(namespace, _)| reader.tag().has_met_namespace(namespace)) {
            Some((_, fault)) => Err(fault.clone()),
            None => Ok((hints.len() == known_hints).then_some(read)),
        }
    }
}

/// A document that has yet to be turned into letters.
enum Letters<'a, 'b> {
    Word(&'a str, &'a Definition),
    Xml(&'a mut Reader<'b>, Option<&'a mut Hints>),
}

impl Letters<'_, '_> {
    fn feed(self, sink: &mut impl Sink, budget: &Budget) -> Result<()> {
        match self {
            Letters::Word(word, definition) => word::feed(word, definition, sink, budget),
            Letters::Xml(reader, hints) => labelling::feed(reader, Text::Document(hints), sink, budget),
        }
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
