//! Brings a game file and a document together: compiles the one and collapses the other.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::assumptions::Seen;
use super::collapse::Collapser;
use super::collapsed::{Collapsed, ForestId};
use super::feed::{Text, feed};
use super::input::{Input, Whole};
use super::outline::{Outline, Outliner};
use super::sink::Sink;
use super::validate::{Finding, Validator};
use super::word;
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::base::text::{Rereadable, Source, Syntax, open_file};
use crate::game::automata::Nfa;
use crate::game::options::Options;
use crate::game::rules::compile::compile;
use crate::game::rules::{Comparison, Hints, OwnSchema, Rules, Setting, models};
use crate::game::spec::file::GameFile;
use crate::game::spec::{Checks, Definition, Depth, Replay};
use crate::game::tags::Stance;
use crate::schema::grammar::{Landing, ServiceId};
use crate::xml::catalog::resolver_from_environment;
use crate::xml::parser::{Reader, Resolver, XINCLUDE_NAMESPACE, folder_of};

/// How many settings keep their compiled rules.
const KEPT_RULES: usize = 8;

/// A document that can be read for both games.
pub(crate) struct Opened<'a> {
    pub name: String,
    /// The game that it is read for next.
    pub stance: Stance,
    /// `None` for the game's word.
    bytes: Option<Rereadable<'a>>,
    base: PathBuf,
    hints: Hints,
    is_read: bool,
    /// An element in XInclude's namespace has been met.
    pub has_includes: bool,
}

/// A document's name, its bytes, and the folder that its paths start from.
type Xml<'a> = (String, Box<dyn Read + Send + 'a>, PathBuf);

/// A game with the rules that one thread has compiled from it. Rules grow as they are used, so each thread
/// needs its own. A clone starts with none, and copies those that any other has compiled.
pub(crate) struct GameCache {
    shared: Arc<Shared>,
    external_entities: bool,
    /// The most recently used comes last.
    compiled: Vec<(Setting, Rules)>,
    /// What is not checked of the last document in particular.
    document_notes: Vec<String>,
    /// Lets tests treat a small game as a large one, and the other way round.
    forced_comparison: Option<Comparison>,
}

impl Clone for GameCache {
    fn clone(&self) -> GameCache {
        GameCache {
            shared: self.shared.clone(),
            compiled: Vec::new(),
            document_notes: Vec::new(),
            ..*self
        }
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
        if let Some((.., rules)) = pristine
            .iter()
            .find(|known| known.0 == *setting && known.1 == external_entities)
        {
            return Ok(rules.clone());
        }
        let rules = compile(
            &self.definition,
            setting,
            &self.resolvers[usize::from(external_entities)],
            budget,
        )?;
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
            document_notes: Vec::new(),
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

    pub fn path_of(&self, input: &Input<'_>) -> Option<PathBuf> {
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

    pub fn checks(&self, options: &Options) -> Checks {
        options.checks.or(self.file().checks).unwrap_or_default()
    }

    pub fn open<'a>(&self, input: Input<'a>) -> Result<Opened<'a>> {
        let name = self.name_of(&input);
        let path = self.path_of(&input);
        let (bytes, base) = self
            .bytes_of(input)?
            .map(|(_, bytes, base)| (Rereadable::new(bytes, path), base))
            .unzip();
        Ok(Opened {
            name,
            bytes,
            base: base.unwrap_or_default(),
            hints: Hints::default(),
            is_read: false,
            has_includes: false,
            stance: Stance::Pessimistic,
        })
    }

    /// Reads and collapses a document for plays of at most this depth.
    pub fn load(
        &mut self,
        document: &mut Opened<'_>,
        depth: Depth,
        options: &Options,
        budget: &Budget,
    ) -> Result<(&mut Rules, Collapsed)> {
        let name = document.name.clone();
        let collapsed = self.read(document, options, budget, |rules, letters| {
            let mut collapser = Collapser::new(rules, depth, budget);
            let seen = letters.feed(&mut collapser, budget)?;
            let mut collapsed = collapser.finish(&name);
            seen.complete(&mut collapsed, rules)?;
            Ok(collapsed)
        })?;
        Ok((self.rules(), collapsed))
    }

    /// Reads a document whole, with fresh rules in which every state has an origin.
    pub fn load_outline(
        &mut self,
        document: &mut Opened<'_>,
        options: &Options,
        budget: &Budget,
    ) -> Result<(&mut Rules, Outline)> {
        self.compiled.clear();
        let name = document.name.clone();
        let outline = self.read(document, options, budget, |rules, letters| {
            let mut outline = Outline::new(name.clone());
            let mut outliner = Outliner::new(rules, &mut outline, budget);
            let seen = letters.feed(&mut outliner, budget)?;
            outline.document.root = outliner.finish();
            seen.complete(&mut outline.document, rules)?;
            Ok(outline)
        })?;
        Ok((self.rules(), outline))
    }

    /// The same for the game's own document, or else for the empty word.
    pub fn load_own_outline(
        &mut self,
        options: &Options,
        budget: &Budget,
    ) -> Result<(&mut Rules, Outline)> {
        if self.file().document.is_some() || self.file().word.is_some() {
            return self.load_outline(&mut self.open(Input::Own)?, options, budget);
        }
        self.allow_external_entities(options.external_entities);
        self.compiled.clear();
        let outline = Outline::new(self.name().to_owned());
        let _reading = self.shared.clone();
        Ok((
            self.rules_for(
                Setting {
                    checks: self.checks(options),
                    ..Setting::default()
                },
                budget,
            )?,
            outline,
        ))
    }

    /// Every fault of a document in which nothing is left to call.
    pub fn validate(
        &mut self,
        document: &mut Opened<'_>,
        options: &Options,
        budget: &Budget,
    ) -> Result<Vec<Finding>> {
        self.read(document, options, budget, |rules, letters| {
            let mut validator = Validator::new(&rules.targets.clone(), false, rules, budget);
            letters.feed(&mut validator, budget)?;
            Ok(validator.finish())
        })
    }

    /// Reads a reply inside one element, with the rules for the last document. If it keeps the service's
    /// promise, it joins that document's outline as a forest. `landings` are those around each element.
    pub fn load_reply(
        &mut self,
        text: &str,
        service: ServiceId,
        landings: &[Landing],
        outline: &mut Outline,
        budget: &Budget,
    ) -> Result<Result<ForestId, Vec<Finding>>> {
        let shared = self.shared.clone();
        let doctype = outline.doctype.clone();
        let resolver = &shared.resolvers[usize::from(self.external_entities)];
        let start = || {
            let mut reader = Reader::new(
                Source::new("", Box::new(text.as_bytes()), Syntax::Xml),
                PathBuf::new(),
                resolver,
                budget,
            );
            reader.assume_doctype(doctype.clone());
            reader.next().map(|_| reader)
        };
        let rules = self.rules();
        let promise = rules.service(service).promise;
        let Nfa {
            grammar, listing, ..
        } = &mut rules.nfa;
        let mut values: Vec<_> = grammar
            .values(promise)
            .iter()
            .map(|value| grammar.datatypes[value.0].clone())
            .collect();
        if !values.is_empty() {
            values.extend(listing.constraints.all_values(grammar));
        }
        let mut validator = Validator::new(&[promise], true, rules, budget);
        feed(
            &mut start()?,
            Text::Reply {
                landings: &mut landings.iter().copied(),
                values: values.clone(),
            },
            &mut validator,
            budget,
        )?;
        let findings = validator.finish();
        if !findings.is_empty() {
            return Ok(Err(findings));
        }
        let mut outliner = Outliner::new(rules, outline, budget);
        feed(
            &mut start()?,
            Text::Reply {
                landings: &mut landings.iter().copied(),
                values,
            },
            &mut outliner,
            budget,
        )?;
        Ok(Ok(outliner.finish()))
    }

    /// What the reader of a result for the last document should know.
    pub fn notes(&self) -> Vec<String> {
        let of_rules = self
            .compiled
            .last()
            .into_iter()
            .flat_map(|(_, rules)| &rules.notes);
        of_rules.chain(&self.document_notes).cloned().collect()
    }

    pub fn resolver(&self) -> &Resolver {
        &self.shared.resolvers[usize::from(self.external_entities)]
    }

    fn rules_for(&mut self, setting: Setting, budget: &Budget) -> Result<&mut Rules> {
        // States left by one document must not push the next one over the limit.
        self.compiled
            .retain(|(_, rules)| rules.size() < budget.limits.states / 8);
        self.compiled
            .retain(|(_, rules)| !rules.has_doubts_of_play());
        let mut rules = match self
            .compiled
            .iter()
            .position(|(known, _)| *known == setting)
        {
            Some(index) => self.compiled.remove(index).1,
            None => self
                .shared
                .rules(&setting, self.external_entities, budget)?,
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

    pub fn whole(&self, input: Input<'_>) -> Result<Whole> {
        let (name, bytes, base) = self
            .bytes_of(input)?
            .ok_or_else(|| Error::options("this needs an XML document, not a `word`"))?;
        Whole::read(name, bytes, base)
    }

    /// `None` if the document is the game's word.
    fn bytes_of<'a>(&self, input: Input<'a>) -> Result<Option<Xml<'a>>> {
        let name = self.name_of(&input);
        let definition = &self.shared.definition;
        let (file, path) = match (input, &definition.file.document) {
            (Input::Stream { bytes, base, .. }, _) => return Ok(Some((name, bytes, base))),
            (Input::File(path), _) => (open_file(&path)?, path),
            (Input::Own, Some(path)) => {
                let path = definition.folder.join(path);
                (
                    open_file(&path).map_err(|error| error.at(definition.locate(&["document"])))?,
                    path,
                )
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
        document: &mut Opened<'_>,
        options: &Options,
        budget: &Budget,
        mut consume: impl FnMut(&mut Rules, Letters<'_, '_>) -> Result<T>,
    ) -> Result<T> {
        self.allow_external_entities(options.external_entities);
        let setting = Setting {
            checks: self.checks(options),
            stance: document.stance,
            ..Setting::default()
        };
        self.document_notes.clear();
        while let Some(mut bytes) = document.bytes.take() {
            if std::mem::replace(&mut document.is_read, true) {
                bytes = bytes.again().map_err(|cause| {
                    Error::input(format!(
                        "cannot read {} a second time: {cause}",
                        document.name
                    ))
                })?;
            }
            let xml = (
                &*document.name,
                &*document.bytes.insert(bytes),
                &*document.base,
            );
            if let Some(read) = self.read_xml(
                xml,
                &setting,
                (&mut document.hints, &mut document.has_includes),
                budget,
                &mut consume,
            )? {
                return Ok(read);
            }
        }
        let shared = self.shared.clone();
        let definition = &shared.definition;
        let missing = || {
            Error::input("the game has neither `document` nor `word`, and no document was given")
                .at(definition.locate(&[]))
        };
        let word = definition.file.word.as_ref().ok_or_else(missing)?;
        consume(
            self.rules_for(setting, budget)?,
            Letters::Word(word, definition),
        )
    }

    /// `None` if there were new hints.
    fn read_xml<T>(
        &mut self,
        (name, bytes, base): (&str, &Rereadable<'_>, &Path),
        chosen: &Setting,
        (hints, has_includes): (&mut Hints, &mut bool),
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
        *has_includes = reader.tag().namespace() == XINCLUDE_NAMESPACE;
        let mut setting = Setting {
            checks: chosen.checks,
            stance: chosen.stance,
            ..Setting::of(&reader, &definition.file)
        };
        if needs_own_schema {
            setting.own_schema = Some(OwnSchema::of(&reader, hints, base, resolver, budget)?);
        }
        let target = match &setting.own_schema {
            None => models::Target::Given,
            Some(OwnSchema::Models(files)) => models::Target::Models(files),
            Some(_) => models::Target::NamedOtherwise,
        };
        self.document_notes = models::notes(&reader, &target, base, resolver, budget)?;
        let is_hinted = matches!(setting.own_schema, Some(OwnSchema::Hints(_)));
        let known_hints = hints.len();
        let rules = self.rules_for(setting, budget)?;
        if !is_hinted && !rules.may_have_doubts() {
            bytes.stop_copying();
        }
        let read = consume(
            rules,
            Letters::Xml(&mut reader, is_hinted.then_some(&mut *hints)),
        );
        *has_includes = reader.tag().has_met_namespace(XINCLUDE_NAMESPACE);
        let read = read?;
        match rules
            .faulty_hints
            .iter()
            .find(|(namespace, _)| reader.tag().has_met_namespace(namespace))
        {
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
    fn feed(self, sink: &mut impl Sink, budget: &Budget) -> Result<Seen> {
        match self {
            Letters::Word(word, definition) => word::feed(word, definition, sink, budget),
            Letters::Xml(reader, hints) => feed(reader, Text::Document(hints), sink, budget),
        }
    }
}
