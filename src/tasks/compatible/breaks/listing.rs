//! Reads both schemas, walks them, and has each difference shown.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashSet;

use super::lister::{Listed, Lister, Question, Wanted};
use super::model::Uncompared;
use super::walk::Walk;
use super::workbench::{Form, NO_SIZE, Workbench};
use crate::base::error::{Error, ErrorKind, Position, Result};
use crate::base::ids::OrderedSet;
use crate::base::limits::Budget;
use crate::base::passwords::hide_passwords;
use crate::game::options::Options;
use crate::game::spec::Checks;
use crate::schema::grammar::{Alphabet, Grammar, Sites, Term};
use crate::schema::languages::{Schema, Side};
use crate::tasks::compatible::judges::Judges;
use crate::tasks::compatible::proof::Languages;

pub(crate) fn list(
    question: &Question,
    wanted: Wanted,
    judges: &mut Judges,
    options: &Options,
    budget: &Budget,
) -> Result<Listed> {
    // The walk gets half of the time, so that what it has found can still be shown.
    let walking = Budget::new(
        &budget.limits,
        budget.stop.within(Duration::from_secs(u64::from(u32::MAX))),
    );
    let mut listed = Listed::default();
    let Both {
        grammar,
        schemas,
        paths,
        forms: [old, new],
    } = read(question, &mut listed, options, budget)?;
    let languages = Languages {
        old: grammar.content(old.content),
        new: grammar.content(new.content),
        without_xsi_type: question.without_xsi_type,
    };
    let mut bench = Workbench::new(grammar, languages.old, question.without_xsi_type, budget)?;
    if bench.size(languages.old)? == NO_SIZE && question.old.messages.is_none() {
        let which = if question.without_xsi_type {
            " without xsi:type"
        } else {
            ""
        };
        return Err(Error::input(format!(
            "{} allows no document{which}",
            question.old.schema
        )));
    }
    bench.budget = &walking;
    let mut walk = Walk::from(old, new);
    listed.note_limit(walk.run(&mut bench))?;
    bench.budget = budget;
    let mut lister = Lister {
        question,
        paths,
        bench,
        pairs: walk.pairs,
        judges,
        options,
        ids: FxHashSet::default(),
    };
    let outcome = lister.show_changes(wanted, &mut listed);
    listed.note_limit(outcome)?;
    let outcome = lister
        .notes_on_defaults()
        .map(|notes| listed.notes.extend(notes));
    listed.note_limit(outcome)?;
    if wanted == Wanted::All || listed.breaks.is_empty() {
        let outcome = lister.show_whole_documents(&schemas[0], &schemas[1], &mut listed);
        listed.note_limit(outcome)?;
    }
    if wanted == Wanted::All && !listed.breaks.is_empty() && listed.cut_short_by.is_none() {
        let outcome = lister.note_obstacles(languages, &mut listed);
        listed.note_limit(outcome)?;
    }
    listed.breaks.sort_by_key(|found| found.needs_xsi_type);
    if wanted == Wanted::Best {
        listed.breaks.sort_by_key(|found| {
            (
                found.needs_xsi_type,
                found.counterexample.matches('<').count()
                    - found.counterexample.matches("</").count(),
            )
        });
        listed.breaks.truncate(1);
    }
    Ok(listed)
}

impl Listed {
    /// Keeps an error that is only a limit, so that the list can say that it is cut short.
    fn note_limit(&mut self, outcome: Result<()>) -> Result<()> {
        match outcome {
            Err(error) if matches!(error.kind(), ErrorKind::Limit | ErrorKind::Timeout) => {
                self.cut_short_by.get_or_insert(error);
                Ok(())
            }
            other => other,
        }
    }
}

/// Both schemas in one grammar. The old one comes first in each pair.
struct Both {
    grammar: Grammar,
    schemas: [Arc<Schema>; 2],
    paths: [PathBuf; 2],
    /// The forms of the document itself.
    forms: [Form; 2],
}

/// Reads both schemas, and notes what could not be read of them.
fn read(
    question: &Question,
    listed: &mut Listed,
    options: &Options,
    budget: &Budget,
) -> Result<Both> {
    let mut resolver = options.file_access().resolver();
    resolver.keeps_locations = true;
    let mut grammar = Grammar::new(
        Alphabet::default(),
        options.checks.unwrap_or_default() == Checks::All,
    );
    grammar.sites = Some(Default::default());
    let old = Arc::new(question.old.read(&mut grammar, &resolver, budget)?);
    let new = if question.new == question.old {
        old.clone()
    } else {
        Arc::new(question.new.read(&mut grammar, &resolver, budget)?)
    };
    listed
        .notes
        .extend(old.notes.iter().chain(&new.notes).cloned());
    let paths = [
        question.old.path(&resolver, budget)?,
        question.new.path(&resolver, budget)?,
    ];
    // A schema is compatible with itself, whatever it imports.
    if (&paths[0], &question.old.snapshot) != (&paths[1], &question.new.snapshot) {
        let gaps = old
            .gaps
            .iter()
            .chain(&new.gaps)
            .map(|gap| gap.reason.clone());
        for message in OrderedSet::from_iter(gaps.chain(resolver.guesses())) {
            let [old, new] = paths
                .each_ref()
                .map(|path| Position::START.in_file(&path.display().to_string()));
            listed.unread.push(Uncompared {
                message: hide_passwords(message),
                old,
                new,
            });
        }
    }
    let old_documents = match &question.root {
        Some(root) => old.root(root, &mut grammar)?,
        None => old.start,
    };
    // A root that the new schema does not declare is gone, even if `xsi:type` could still save some documents.
    let new_documents = new.start;
    let mut document = |side: &Side, schema: &Schema, language: Term| {
        let content = grammar.declare_content();
        grammar.define_content(content, language);
        let start = Position::START.in_file(&side.path(&resolver, budget)?.display().to_string());
        let sites = Sites {
            // Of two with one name the map keeps the later, so they are given from the end.
            children: schema.global_sites.iter().rev().cloned().collect(),
            ..Sites::at(start)
        };
        grammar
            .sites
            .get_or_insert_default()
            .insert(content, sites.into());
        Ok::<_, Error>(Form {
            content,
            xsi_type: None,
            case: 0,
        })
    };
    let forms = [
        document(&question.old, &old, old_documents)?,
        document(&question.new, &new, new_documents)?,
    ];
    Ok(Both {
        grammar,
        schemas: [old, new],
        paths,
        forms,
    })
}
