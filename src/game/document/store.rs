//! Keeps the rules that have been compiled from one game, and shares them with its clones.
//!
//! Rules depend on a document's [`Setting`], so a game may have several. They also grow as they are used, so each
//! thread needs its own copy.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::game::options::Options;
use crate::game::rules::Restraints;
use crate::game::rules::compile::compile;
use crate::game::rules::{Comparison, Rules, Setting};
use crate::game::spec::Definition;
use crate::xml::catalog::FileAccess;
use crate::xml::parser::Resolver;

/// How many settings keep their compiled rules.
const KEPT_RULES: usize = 8;

/// Rules are kept for the next document only while they use less than this part of the limit on states. Otherwise
/// the states that one document has left could push the next one over the limit.
const KEPT_PART_OF_LIMIT: usize = 8;

/// The rules that one thread has. A clone starts with copies of them, and shares all that either compiles later.
pub(super) struct RulesStore {
    shared: Arc<Shared>,
    /// What the last options allowed. `None` before the first document.
    files: Option<Arc<Files>>,
    /// The most recently used comes last.
    compiled: Vec<(Setting, Rules)>,
    /// Lets tests treat a small game as a large one, and the other way round.
    forced_comparison: Option<Comparison>,
}

/// What a game has in common with all its clones.
struct Shared {
    definition: Arc<Definition>,
    /// Until the game is first cloned, nobody could use a spare copy of its rules, so none is made.
    has_clones: AtomicBool,
    files: Mutex<Vec<Arc<Files>>>,
}

/// All that was read under one choice of which files may be read. None of it is used under another.
struct Files {
    access: FileAccess,
    resolver: Arc<Resolver>,
    /// Rules as they were before any document.
    unused_rules: Mutex<Vec<(Setting, Rules)>>,
}

impl Clone for RulesStore {
    fn clone(&self) -> RulesStore {
        self.shared.has_clones.store(true, Ordering::Relaxed);
        RulesStore {
            shared: self.shared.clone(),
            files: self.files.clone(),
            compiled: self.compiled.clone(),
            forced_comparison: self.forced_comparison,
        }
    }
}

impl RulesStore {
    pub fn new(definition: Definition) -> RulesStore {
        let shared = Shared {
            definition: definition.into(),
            has_clones: AtomicBool::new(false),
            files: Mutex::default(),
        };
        RulesStore {
            shared: shared.into(),
            files: None,
            compiled: Vec::new(),
            forced_comparison: None,
        }
    }

    #[cfg(test)]
    pub fn force_comparison(&mut self, comparison: Comparison) {
        self.forced_comparison = Some(comparison);
        self.forget_rules();
    }

    pub fn definition(&self) -> &Arc<Definition> {
        &self.shared.definition
    }

    /// What finds files, as these options allow it.
    pub fn resolver(&self, options: &Options) -> Arc<Resolver> {
        self.files_for(options).resolver.clone()
    }

    /// What the reader of a result should know about how files were found.
    pub fn notes_on_files(&self) -> Vec<String> {
        self.files
            .iter()
            .flat_map(|files| files.resolver.notes())
            .collect()
    }

    /// Makes the next rules fresh ones, in which no document has left a state.
    pub fn forget_rules(&mut self) {
        self.compiled.clear();
    }

    /// The rules for the last document, if there has been one.
    pub fn latest(&self) -> Option<&Rules> {
        self.compiled.last().map(|(_, rules)| rules)
    }

    /// The rules for the last document. There must have been one.
    pub fn rules(&mut self) -> &mut Rules {
        let newest = self.compiled.len() - 1;
        &mut self.compiled[newest].1
    }

    /// The rules for a document with this setting: kept ones, a copy of a clone's, or new ones.
    pub fn rules_for(
        &mut self,
        setting: Setting,
        options: &Options,
        budget: &Budget,
    ) -> Result<&mut Rules> {
        // Plain validation uses the root's prefixes only to spell its messages, so any rules for the same schema will do.
        let only_validates = self.shared.definition.file.only_validates();
        let mut setting = setting;
        let prefixes = only_validates.then(|| std::mem::take(&mut setting.root_namespaces));
        let files = self.files_for(options);
        if self
            .files
            .replace(files.clone())
            .is_some_and(|earlier| earlier.access != files.access)
        {
            self.forget_rules();
        }
        let most_states = budget.limits.states / KEPT_PART_OF_LIMIT;
        self.compiled
            .retain(|(_, rules)| rules.size() < most_states && !rules.has_doubts_of_play());
        let mut rules = match self
            .compiled
            .iter()
            .position(|(known, _)| *known == setting)
        {
            Some(index) => self.compiled.remove(index).1,
            None => self.unused_rules(&setting, &files, budget)?,
        };
        rules.wanted_restraints = Restraints::default();
        rules.met_gap = None;
        rules.comparison = self.forced_comparison.unwrap_or(rules.comparison);
        if let Some(prefixes) = prefixes {
            rules.nfa.grammar.alphabet.scope.of_root = prefixes;
        }
        keep(&mut self.compiled, setting, rules);
        Ok(self.rules())
    }

    fn files_for(&self, options: &Options) -> Arc<Files> {
        let access = options.file_access();
        let mut known = self
            .shared
            .files
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        if let Some(files) = known.iter().find(|files| files.access == access) {
            return files.clone();
        }
        let files = Arc::new(Files {
            resolver: access.resolver().into(),
            access,
            unused_rules: Mutex::default(),
        });
        known.push(files.clone());
        files
    }

    /// The lock is held while compiling, so that a schema is read once however many threads want it.
    fn unused_rules(&self, setting: &Setting, files: &Files, budget: &Budget) -> Result<Rules> {
        let mut unused = files
            .unused_rules
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        if let Some((_, rules)) = unused.iter().find(|(known, _)| known == setting) {
            return Ok(rules.clone());
        }
        let rules = compile(&self.shared.definition, setting, &files.resolver, budget)?;
        if self.shared.has_clones.load(Ordering::Relaxed) {
            keep(&mut unused, setting.clone(), rules.clone());
        }
        Ok(rules)
    }
}

/// Adds rules to a list, at the cost of the oldest if it is full.
fn keep(list: &mut Vec<(Setting, Rules)>, setting: Setting, rules: Rules) {
    if list.len() == KEPT_RULES {
        list.remove(0);
    }
    list.push((setting, rules));
}
