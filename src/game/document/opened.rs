//! Reads a document with the rules that its beginning calls for.
//!
//! A document may have to be read more than once: when an inner element's location hint changes the target, when
//! its IDs call for restraints, and when the second of the two games must be played; see [`Stance`].

use std::path::PathBuf;

use super::feed::{Text, feed};
use super::seen::Seen;
use super::sink::Sink;
use super::store::RulesStore;
use super::word;
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::base::text::{Rereadable, Source, Syntax};
use crate::game::options::Options;
use crate::game::rules::Restraints;
use crate::game::rules::{Hints, OwnSchema, Rules, Setting, models};
use crate::game::spec::Definition;
use crate::game::spec::file::GameFile;
use crate::game::tags::Stance;
use crate::xml::parser::{Reader, XINCLUDE_NAMESPACE};

/// A document that can be read again and again.
pub(crate) struct Opened<'a> {
    pub name: String,
    /// The game that it is read for next.
    pub stance: Stance,
    /// Even the pessimistic game takes IDs, references and keys to agree, since someone else will check them.
    pub trusts_identity: bool,
    /// What the pessimistic game must hold Juliet to, as far as the readings so far have shown.
    restraints: Restraints,
    /// It may be read again for a reason that its rules do not show.
    pub is_needed_again: bool,
    /// An element in XInclude's namespace has been met, or an entity that is a file.
    pub has_includes: bool,
    /// What the last reading did not check, apart from what the rules say.
    pub(super) notes: Vec<String>,
    /// `None` for the game's word.
    bytes: Option<Rereadable<'a>>,
    /// The folder that its paths start from.
    base: PathBuf,
    hints: Hints,
    is_read: bool,
}

/// A document that has yet to be turned into letters.
pub(super) enum Letters<'a, 'b> {
    Word(&'a str, &'a Definition),
    /// With a place for its location hints, if they count.
    Xml(&'a mut Reader<'b>, Option<&'a mut Hints>),
}

impl Letters<'_, '_> {
    pub fn feed(self, sink: &mut impl Sink, budget: &Budget) -> Result<Seen> {
        match self {
            Letters::Word(word, definition) => word::feed(word, definition, sink, budget),
            Letters::Xml(reader, hints) => feed(reader, Text::Document(hints), sink, budget),
        }
    }
}

/// Makes something of a document's letters.
type Consume<'a, T> = &'a mut dyn FnMut(&mut Rules, Letters<'_, '_>) -> Result<T>;

impl<'a> Opened<'a> {
    /// Without `bytes` it is the game's word.
    pub(super) fn new(name: String, bytes: Option<Rereadable<'a>>, base: PathBuf) -> Opened<'a> {
        Opened {
            name,
            stance: Stance::Pessimistic,
            trusts_identity: false,
            restraints: Restraints::default(),
            is_needed_again: false,
            has_includes: false,
            notes: Vec::new(),
            bytes,
            base,
            hints: Hints::default(),
            is_read: false,
        }
    }

    /// Hands the document to `consume`, as often as it takes to know all its location hints and restraints.
    pub(super) fn read<T>(
        &mut self,
        store: &mut RulesStore,
        options: &Options,
        budget: &Budget,
        consume: Consume<'_, T>,
    ) -> Result<T> {
        let definition = store.definition().clone();
        // Each further reading has more hints or more restraints, so they end.
        loop {
            let chosen = self.setting(&definition.file, options);
            let pass = match self.rewound_bytes()? {
                Some(bytes) => {
                    let read = self.read_xml(&bytes, &chosen, store, options, budget, consume);
                    self.bytes = Some(bytes);
                    read?
                }
                None => {
                    let word = definition.file.word.as_ref().ok_or_else(|| {
                        let missing =
                            "the game has neither `document` nor `word`, and no document was given";
                        Error::input(missing).at(definition.locate(&[]))
                    })?;
                    let rules = store.rules_for(chosen, options, budget)?;
                    Pass::Final(consume(rules, Letters::Word(word, &definition))?)
                }
            };
            let rules = store.rules();
            let needs_restraints = rules.is_wary && self.restraints.add(&rules.wanted_restraints);
            if let Pass::Final(read) = pass
                && !needs_restraints
            {
                return Ok(read);
            }
        }
    }

    /// The part of the setting that does not come from the document's text.
    pub(super) fn setting(&self, game: &GameFile, options: &Options) -> Setting {
        let is_wary = self.stance == Stance::Pessimistic && !self.trusts_identity;
        Setting {
            checks: options.checks_for(game),
            stance: self.stance,
            is_wary,
            restraints: if is_wary {
                self.restraints.clone()
            } else {
                Restraints::default()
            },
            ids_fit: options.ids_fit || game.ids_fit,
            skips_fixups: options.skip_fixup,
            ..Setting::default()
        }
    }

    /// Takes the bytes out, ready to be read from their start.
    fn rewound_bytes(&mut self) -> Result<Option<Rereadable<'a>>> {
        let was_read = std::mem::replace(&mut self.is_read, true);
        match self.bytes.take() {
            Some(bytes) if was_read => {
                let again = bytes.again().map_err(|cause| {
                    Error::input(format!("cannot read {} a second time: {cause}", self.name))
                })?;
                Ok(Some(again))
            }
            bytes => Ok(bytes),
        }
    }

    fn read_xml<T>(
        &mut self,
        bytes: &Rereadable<'_>,
        chosen: &Setting,
        store: &mut RulesStore,
        options: &Options,
        budget: &Budget,
        consume: Consume<'_, T>,
    ) -> Result<Pass<T>> {
        let definition = store.definition().clone();
        let resolver = store.resolver(options);
        let needs_own_schema = definition.file.target.is_none();
        let source = Source::new(&self.name, Box::new(bytes), Syntax::Xml);
        let mut reader = Reader::new(source, self.base.clone(), &resolver, budget);
        reader.read_whole_dtd(needs_own_schema);
        // The first event is always the root's start tag.
        reader.next()?;
        self.has_includes = reader.tag().namespace() == XINCLUDE_NAMESPACE;

        let mut setting = chosen.clone().for_document(&reader, &definition.file);
        if needs_own_schema {
            setting.own_schema = Some(OwnSchema::of(
                &reader,
                &definition,
                &mut self.hints,
                &self.base,
                &resolver,
                budget,
            )?);
        }
        let target = match &setting.own_schema {
            None => models::Target::Given,
            Some(OwnSchema::Models(files)) => models::Target::Models(files),
            Some(_) => models::Target::NamedOtherwise,
        };
        self.notes = models::notes(&reader, &target, &self.base, &resolver, budget)?;
        let is_hinted = matches!(setting.own_schema, Some(OwnSchema::Hints(_)));
        let known_hints = self.hints.len();

        let rules = store.rules_for(setting, options, budget)?;
        if !is_hinted && !rules.may_have_doubts() && !self.is_needed_again {
            bytes.stop_copying();
        }
        let read = consume(
            rules,
            Letters::Xml(&mut reader, is_hinted.then_some(&mut self.hints)),
        );
        self.has_includes =
            reader.tag().has_met_namespace(XINCLUDE_NAMESPACE) || reader.has_entered_files();
        let read = read?;
        // A payload may have a schema of its own in the user's folders or catalogs.
        if is_hinted && !(options.schema_folders.is_empty() && options.first_catalogs.is_empty()) {
            self.hints.add_namespaces(&reader, &resolver, budget)?;
        }
        for (namespace, fault) in &rules.target.faulty_hints {
            if reader.tag().has_met_namespace(namespace) {
                return Err(fault.clone());
            }
        }
        Ok(if self.hints.len() == known_hints {
            Pass::Final(read)
        } else {
            Pass::FoundHints
        })
    }
}

/// What one reading came to.
enum Pass<T> {
    Final(T),
    /// The document has location hints that its rules did not know, so it must be read again.
    FoundHints,
}
