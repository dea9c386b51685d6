//! Brings a game and a document together, in the form that each task needs: collapsed, whole, or as its faults.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::clashes::ClashFinder;
use super::collapse::{Collapser, Layout};
use super::collapsed::Collapsed;
use super::input::{Input, Whole};
use super::opened::{Letters, Opened};
use super::outline::{Outline, Outliner};
use super::store::RulesStore;
use super::validate::{Finding, Validator};
use crate::base::error::{Error, Location, Result};
use crate::base::limits::Budget;
use crate::base::passwords::hide_passwords;
use crate::base::text::{Rereadable, open_file};
use crate::game::options::{Encoding, Options};
use crate::game::rules::Rules;
use crate::game::spec::file::GameFile;
use crate::game::spec::{Checks, Definition, Depth, Replay};
use crate::xml::parser::{Resolver, folder_of};

/// A game, with what has been compiled from it so far.
#[derive(Clone)]
pub(crate) struct GameCache {
    store: RulesStore,
    /// What is not checked of the last document in particular.
    document_notes: Vec<String>,
}

/// The bytes of an XML document, and the folder that its paths start from.
struct Xml<'a> {
    bytes: Box<dyn Read + Send + 'a>,
    base: PathBuf,
}

impl GameCache {
    pub fn new(definition: Definition) -> GameCache {
        GameCache {
            store: RulesStore::new(definition),
            document_notes: Vec::new(),
        }
    }

    #[cfg(test)]
    pub fn force_comparison(&mut self, comparison: crate::game::rules::Comparison) {
        self.store.force_comparison(comparison);
    }

    /// The name of the game file.
    pub fn name(&self) -> &str {
        &self.store.definition().name
    }

    pub fn definition(&self) -> &Arc<Definition> {
        self.store.definition()
    }

    pub fn file(&self) -> &GameFile {
        &self.store.definition().file
    }

    /// Where a value stands in the game file.
    pub fn locate(&self, keys: &[&str]) -> Location {
        self.store.definition().locate(keys)
    }

    /// The folder that the game file's paths start from.
    pub fn folder(&self) -> &Path {
        &self.store.definition().folder
    }

    pub fn replay(&self) -> Replay {
        self.file().replay.unwrap_or_default()
    }

    pub fn checks(&self, options: &Options) -> Checks {
        options.checks_for(self.file())
    }

    pub fn resolver(&self, options: &Options) -> Arc<Resolver> {
        self.store.resolver(options)
    }

    /// Makes the next document get rules that no other has used.
    pub fn forget_rules(&mut self) {
        self.store.forget_rules();
    }

    /// The rules for the last document.
    pub fn rules(&mut self) -> &mut Rules {
        self.store.rules()
    }

    /// What the reader of a result for the last document should know.
    pub fn notes(&self) -> Vec<String> {
        let of_rules = self
            .store
            .latest()
            .into_iter()
            .flat_map(|rules| &rules.notes);
        of_rules
            .chain(&self.document_notes)
            .cloned()
            .chain(self.store.notes_on_files())
            .map(hide_passwords)
            .collect()
    }

    /// Adds to the notes on the last document.
    pub fn add_notes(&mut self, notes: Vec<String>) {
        self.document_notes.extend(notes);
    }

    /// What messages call a document.
    pub fn name_of(&self, input: &Input<'_>) -> String {
        match (input, self.path_of(input)) {
            (_, Some(path)) => path.display().to_string(),
            (Input::Stream { name, .. }, None) => name.clone(),
            _ => self.name().to_owned(),
        }
    }

    pub fn path_of(&self, input: &Input<'_>) -> Option<PathBuf> {
        match input {
            Input::File(path) => Some(path.clone()),
            Input::Own => Some(self.folder().join(self.file().document.as_ref()?)),
            Input::Stream { .. } => None,
        }
    }

    /// Prepares a document for being read as a stream.
    pub fn open<'a>(&self, input: Input<'a>) -> Result<Opened<'a>> {
        let name = self.name_of(&input);
        let path = self.path_of(&input);
        Ok(match self.xml_of(input)? {
            Some(Xml { bytes, base }) => {
                Opened::new(name, Some(Rereadable::new(bytes, path)), base)
            }
            None => Opened::new(name, None, PathBuf::new()),
        })
    }

    /// Reads all of a document's bytes into memory.
    pub fn whole(&self, input: Input<'_>) -> Result<Whole> {
        let name = self.name_of(&input);
        let Some(Xml { bytes, base }) = self.xml_of(input)? else {
            return Err(Error::options("this needs an XML document, not a `word`"));
        };
        Whole::read(name, bytes, base)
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
        let layout = if options.encoding == Some(Encoding::Factored) {
            Layout::Factored
        } else {
            Layout::ByForm
        };
        let collapsed = self.read(document, options, budget, |rules, letters| {
            let mut collapser = Collapser::new(rules, depth, layout, budget);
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
        self.store.forget_rules();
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

    /// Reads the game's own document whole. If it has none, the outline is that of the empty word.
    pub fn load_own_outline(
        &mut self,
        options: &Options,
        budget: &Budget,
    ) -> Result<(&mut Rules, Outline)> {
        if self.file().document.is_some() || self.file().word.is_some() {
            return self.load_outline(&mut self.open(Input::Own)?, options, budget);
        }
        self.store.forget_rules();
        self.document_notes.clear();
        let outline = Outline::new(self.name().to_owned());
        let setting = self.open(Input::Own)?.setting(self.file(), options);
        Ok((self.store.rules_for(setting, options, budget)?, outline))
    }

    /// Every fault of a document in which nothing is left to call.
    pub fn validate(
        &mut self,
        document: &mut Opened<'_>,
        options: &Options,
        budget: &Budget,
    ) -> Result<Vec<Finding>> {
        self.read(document, options, budget, |rules, letters| {
            let mut validator =
                Validator::new(&rules.target.languages.clone(), false, rules, budget);
            letters.feed(&mut validator, budget)?;
            Ok(validator.finish())
        })
    }

    /// The first clash of IDs or keys in a document, among those that none of its calls can mend.
    pub fn first_clash(
        &mut self,
        document: &mut Opened<'_>,
        options: &Options,
        budget: &Budget,
    ) -> Result<Option<Finding>> {
        document.trusts_identity = true;
        self.read(document, options, budget, |rules, letters| {
            let mut finder = ClashFinder { rules, first: None };
            letters.feed(&mut finder, budget)?;
            Ok(finder.first)
        })
    }

    fn read<T>(
        &mut self,
        document: &mut Opened<'_>,
        options: &Options,
        budget: &Budget,
        mut consume: impl FnMut(&mut Rules, Letters<'_, '_>) -> Result<T>,
    ) -> Result<T> {
        let failures = options.failures_for(self.file());
        let read = document.read(&mut self.store, options, budget, &mut |rules, letters| {
            rules.failures = failures;
            consume(rules, letters)
        });
        self.document_notes.clone_from(&document.notes);
        read
    }

    /// `None` if the document is the game's word.
    fn xml_of<'a>(&self, input: Input<'a>) -> Result<Option<Xml<'a>>> {
        let (file, path) = match (self.path_of(&input), input) {
            (_, Input::Stream { bytes, base, .. }) => return Ok(Some(Xml { bytes, base })),
            (None, _) => return Ok(None),
            (Some(path), Input::Own) => {
                let in_game_file =
                    |error: Error| error.at(self.store.definition().locate(&["document"]));
                (open_file(&path).map_err(in_game_file)?, path)
            }
            (Some(path), Input::File(_)) => (open_file(&path)?, path),
        };
        Ok(Some(Xml {
            bytes: Box::new(file),
            base: folder_of(&path),
        }))
    }
}
