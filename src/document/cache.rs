//! Brings a game file and a document together: compiles the one and collapses the other.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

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
use crate::rules::{Comparison, Hints, OwnSchema, Rules, Setting};
use crate::spec::file::GameFile;
use crate::spec::{Definition, Depth, Replay};
use crate::text::{Rereadable, Source, Syntax, open_file};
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

/// A game with the rules that one thread has compiled from it. Rules grow as they are used, so each thread
/// needs its own. A clone starts with none, and copies those that any other has compiled.
pub(crate) struct GameCache {
    shared: Arc<Shared>,
    external_entities: bool,
    /// The most recently used comes last.
    compiled: Vec<(Setting, Rules)>,
    /// Lets tests treat a small game as a large one, and the other way round.
    forced_comparison: Option<Comparison>,
}

impl Clone for GameCache {
    fn clone(&self) -> GameCache {
        GameCache { shared: self.shared.clone(), compiled: Vec::new(), ..*self }
    }
}

struct Shared {
    definition: Definition,
    /// Without external entities, and with them.
    resolvers: [Resolver; 2],
    /// Rules as they were before any document, by setting and by whether external entities count.
    pristine: Mutex<Vec<(Setting, bool, Rules)>>,
}

impl Shared {
    /// The lock is held while compiling, so that a schema is read once however many threads want it.
    fn rules(
        self: &Arc<Shared>,
        setting: &Setting,
        external_entities: bool,
        budget: &Budget,
    ) -> Result<Rules> {
        let mut pristine = self.pristine.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((.., rules)) =
            pristine.iter().find(|known| known.0 == *setting && known.1 == external_entities)
        {
            return Ok(rules.clone());
        }
        let rules =
            compile(&self.definition, setting, &self.resolvers[usize::from(external_entities)], budget)?;
        if self.is_in_several_caches() {
            if pristine.len() == KEPT_RULES {
                pristine.remove(0);
            }
            pristine.push((setting.clone(), external_entities, rules.clone()));
        }
        Ok(rules)
    }

    /// A cache that is reading a document holds a second reference.
    fn is_in_several_caches(self: &Arc<Shared>) -> bool {
        Arc::strong_count(self) > 2
    }
}

impl GameCache {
    pub fn new(definition: Definition) -> GameCache {
        let shared = Shared {
            definition,
            resolvers: [false, true].map(resolver_from_environment),
            pristine: Mutex::default(),
        };
        GameCache {
            shared: shared.into(),
            external_entities: false,
            compiled: Vec::new(),
            forced_comparison: None,
        }
    }

    #[cfg(test)]
    pub fn force_comparison(&mut self, comparison: Comparison) {
        self.forced_comparison = Some(comparison);
        self.compiled.clear();
    }

    pub fn name(&self) -> &str {
        &self.shared.definition.name
    }

    pub fn name_of(&self, input: &Input<'_>) -> String {
        match (input, self.path_of(input)) {
            (_, Some(path)) => path.display().to_string(),
            (Input::Stream { name, .. }, None) => name.clone(),
            _ => self.shared.definition.name.clone(),
        }
    }

    fn path_of(&self, input: &Input<'_>) -> Option<PathBuf> {
        match input {
            Input::File(path) => Some(path.clone()),
            Input::Own => self
                .shared
                .definition
                .file
                .document
                .as_ref()
                .map(|path| self.shared.definition.folder.join(path)),
            Input::Stream { .. } => None,
        }
    }

    pub fn file(&self) -> &GameFile {
        &self.shared.definition.file
    }

    pub fn folder(&self) -> &Path {
        &self.shared.definition.folder
    }

    pub fn replay(&self) -> Replay {
        self.shared.definition.file.replay.unwrap_or_default()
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
        let shared = self.shared.clone();
        let definition = &shared.definition;
        if definition.file.document.is_some() || definition.file.word.is_some() {
            drop(shared);
            return self.load_outline(Input::Own, external_entities, budget);
        }
        self.compiled.clear();
        self.rules_for(Setting::default(), budget)?;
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
        let resolver = &self.shared.resolvers[usize::from(self.external_entities)];
        let mut reader = Reader::new(source, PathBuf::new(), resolver, budget);
        reader.assume_doctype(outline.doctype.clone());
        let mut outliner = Outliner::new(&mut self.compiled[newest].1, outline, budget);
        reader.next()?;
        labelling::feed(&mut reader, Text::Reply(landings), &mut outliner, budget).map(|()| outliner.finish())
    }

    pub fn resolver(&self) -> &Resolver {
        &self.shared.resolvers[usize::from(self.external_entities)]
    }

    fn rules_for(&mut self, setting: Setting, budget: &Budget) -> Result<&mut Rules> {
        // States left by one document must not push the next one over the limit.
        self.compiled.retain(|(_, rules)| rules.size() < budget.limits.states / 8);
        let mut rules = match self.compiled.iter().position(|(known, _)| *known == setting) {
            Some(index) => self.compiled.remove(index).1,
            None => self.shared.rules(&setting, self.external_entities, budget)?,
        };
        rules.comparison = self.forced_comparison.unwrap_or(rules.comparison);
        if self.compiled.len() == KEPT_RULES {
            self.compiled.remove(0);
        }
        self.compiled.push((setting, rules));
        Ok(self.rules())
    }

    /// The rules for the last document.
    pub fn rules(&mut self) -> &mut Rules {
        let newest = self.compiled.len() - 1;
        &mut self.compiled[newest].1
    }

    /// `None` if the document is the game's word.
    pub fn bytes_of<'a>(&self, input: Input<'a>) -> Result<Option<Xml<'a>>> {
        let (name, definition) = (self.name_of(&input), &self.shared.definition);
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
        if self.external_entities != allowed {
            self.external_entities = allowed;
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
            let shared = self.shared.clone();
            let definition = &shared.definition;
            let missing = || {
                Error::input("the game has neither `document` nor `word`, and no document was given")
                    .at(definition.locate(&[]))
            };
            let word = definition.file.word.as_ref().ok_or_else(missing)?;
            let rules = self.rules_for(Setting::default(), budget)?;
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
        let shared = self.shared.clone();
        let definition = &shared.definition;
        let resolver = &shared.resolvers[usize::from(self.external_entities)];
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
        let rules = self.rules_for(setting, budget)?;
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
