//! The breaks that concern whole documents, and no one declaration.
//!
//! A DTD also gives its documents their entities and notations, says what a standalone document may leave out, and takes
//! namespace declarations for attributes. And an XML Schema with an ambiguous content model is refused as a whole.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::difference::Recipe;
use super::ids::id_of;
use super::lister::{Listed, Lister};
use super::model::{Break, BreakKind, Uncompared};
use super::walk::DOCUMENT;
use super::wording::listed;
use super::workbench::Form;
use crate::base::error::{Location, Result};
use crate::base::frontend::Control;
use crate::base::ids::sorted_set;
use crate::base::text::{Syntax, read_file};
use crate::schema::datatypes::Sample;
use crate::schema::grammar::{Description, Term};
use crate::schema::languages::{Ambiguity, Schema, Side};
use crate::xml::parser::dtd::{Content, Dtd, Entity, Presence};
use crate::xml::parser::syntax::leading_token;

/// For one break, documents are tried for at most this many elements.
const MOST_TRIED: usize = 20;

/// A break that is still to be shown.
struct Suspicion {
    kind: BreakKind,
    /// What the id names after the kind.
    subject: String,
    message: String,
    /// All that tells it from a later break of its kind.
    essence: String,
    new: Option<Location>,
}

impl Suspicion {
    fn of(kind: BreakKind, message: &str) -> Suspicion {
        Suspicion {
            kind,
            subject: "document".to_owned(),
            message: message.to_owned(),
            essence: String::new(),
            new: None,
        }
    }

    /// One for some names, of which the id shows the first.
    fn about(kind: BreakKind, names: &[String], claim: &str) -> Suspicion {
        let quoted = Vec::from_iter(names.iter().map(|name| format!("`{name}`")));
        Suspicion {
            subject: names[0].clone(),
            essence: names.join(" "),
            ..Suspicion::of(
                kind,
                &format!("the new DTD {claim} {}", listed(&quoted, "and")),
            )
        }
    }
}

impl Lister<'_> {
    pub(super) fn show_whole_documents(
        &mut self,
        old: &Schema,
        new: &Schema,
        list: &mut Listed,
    ) -> Result<()> {
        for now in &new.ambiguities {
            let is_known =
                |before: &Ambiguity| (&before.owner, &before.child) == (&now.owner, &now.child);
            let Some(child) = &now.child else {
                if self.question.old != self.question.new {
                    self.add_doubt(format!("in the new schema, {}", now.in_words()), list);
                }
                continue;
            };
            if !old.ambiguities.iter().any(is_known) {
                let suspicion = Suspicion {
                    subject: format!("{}/{child}", now.owner),
                    new: Some(now.location.clone()),
                    ..Suspicion::of(
                        BreakKind::Ambiguous,
                        &format!("in the new schema, {}", now.in_words()),
                    )
                };
                let example = self.smallest_document()?;
                self.add(suspicion, example, list);
            }
        }
        let dtds = self
            .pairs
            .get(1)
            .map(|pair| [pair.old, pair.new].map(|form| self.dtd_of(form)));
        match dtds {
            _ if !self.bench.nfa.grammar.checks_values => Ok(()),
            Some([Some(old), Some(new)]) if !Arc::ptr_eq(&old, &new) => {
                self.show_entities(&old, &new, list)?;
                self.show_notations(&old, &new, list)?;
                self.show_standalone(&old, &new, list)
            }
            Some([None, Some(_)]) => self.show_namespaces(list),
            _ => Ok(()),
        }
    }

    fn dtd_of(&self, form: Form) -> Option<Arc<Dtd>> {
        match &**self.bench.nfa.grammar.description(form.content)? {
            Description::Dtd(dtd, _) => Some(dtd.clone()),
            _ => None,
        }
    }

    /// Notes something that keeps the answer from being a yes, although it is no break.
    fn add_doubt(&mut self, message: String, list: &mut Listed) {
        let [old, new] = self.starts();
        list.doubts.push(Uncompared { message, old, new });
    }

    /// Lists a break, or a doubt if no document shows it.
    fn add(&mut self, suspicion: Suspicion, example: Option<String>, list: &mut Listed) {
        let Suspicion {
            kind,
            subject,
            message,
            essence,
            new,
        } = suspicion;
        let [old, start_of_new] = self.starts();
        let new = new.unwrap_or(start_of_new);
        let Some(counterexample) = example else {
            let message = format!("no document was found that shows this: {message}");
            return list.doubts.push(Uncompared { message, old, new });
        };
        list.breaks.push(Break {
            id: id_of(&format!("{kind}:{subject}"), &essence),
            former_id: None,
            kind,
            message,
            old,
            new,
            needs_xsi_type: false,
            counterexample,
            places: 1,
            elements: Vec::new(),
        });
    }

    fn document_with(&mut self, pair: usize, recipe: &Recipe) -> Result<Option<String>> {
        let edge = self.pairs[pair].edges.first().copied();
        Ok(self.example(pair, edge, recipe)?.map(|written| written.xml))
    }

    fn smallest_document(&mut self) -> Result<Option<String>> {
        self.document_with(
            DOCUMENT,
            &Recipe::Children {
                wanted: Vec::new(),
                bound: Vec::new(),
            },
        )
    }

    /// Any document may declare a prefix that it does not use, and a DTD does not allow that.
    fn show_namespaces(&mut self, list: &mut Listed) -> Result<()> {
        let mut example = self.smallest_document()?;
        if let Some(xml) = &mut example {
            xml.insert_str(
                1 + leading_token(&xml[1..]).len(),
                " xmlns:other=\"urn:other\"",
            );
            let faults =
                self.judges
                    .faults_if_valid_before(xml, self.options, self.bench.budget)?;
            let shows_it = faults.is_some_and(|faults| !faults.is_empty());
            if !shows_it {
                example = None;
            }
        }
        let message =
            "the new DTD allows only documents that declare and spell namespaces as it does";
        self.add(Suspicion::of(BreakKind::Namespaces, message), example, list);
        Ok(())
    }

    fn show_entities(&mut self, old: &Dtd, new: &Dtd, list: &mut Listed) -> Result<()> {
        let mut lost = Vec::new();
        let mut changed = Vec::new();
        let mut new_texts = FxHashMap::default();
        for (name, before) in &old.entities {
            let now = match (before, new.entities.get(name)) {
                // No reference can name it. An attribute can, and the proof sees to that.
                (Entity::Unparsed(_), _) => continue,
                (_, None | Some(Entity::Unparsed(_))) => {
                    lost.push(name.to_string());
                    continue;
                }
                (_, Some(now)) => now,
            };
            // An attribute's value may refer to an internal entity, but to no external one.
            let has_left_the_dtd =
                matches!((before, now), (Entity::Internal(_), Entity::External(_)));
            let before = self.replacement(before, &self.question.old)?;
            let now = self.replacement(now, &self.question.new)?;
            match (before, now) {
                (Replacement::Text(before), Replacement::Text(now))
                    if before == now && !has_left_the_dtd => {}
                (Replacement::Text(_), Replacement::Text(now)) => {
                    changed.push(name.to_string());
                    new_texts.insert(name.to_string(), now);
                }
                (Replacement::Remote(before), Replacement::Remote(now)) if before == now => {}
                (Replacement::Withheld, _) | (_, Replacement::Withheld) => {
                    let flag = Control::Option("external_entities");
                    self.add_doubt(
                        format!(
                            "the entity `{name}` is made from the text of a file, which jwin \
                             reads only with {flag}"
                        ),
                        list,
                    );
                }
                _ => self.add_doubt(
                    format!(
                        "the file of the entity `{name}` was not found, so its texts cannot be \
                         compared"
                    ),
                    list,
                ),
            }
        }
        for (names, kind, claim) in [
            (lost, BreakKind::Entity, "lacks the entity"),
            (
                changed,
                BreakKind::EntityText,
                "gives another text to the entity",
            ),
        ] {
            let names = sorted_set(names);
            if names.is_empty() {
                continue;
            }
            let mut example = None;
            for name in names.iter().take(MOST_TRIED) {
                example = self.document_with_entity(name, kind == BreakKind::Entity)?;
                if example.is_some() {
                    break;
                }
            }
            let mut suspicion = Suspicion::about(kind, &names, claim);
            for text in names.iter().filter_map(|name| new_texts.get(name)) {
                suspicion.essence += text;
            }
            self.add(suspicion, example, list);
        }
        Ok(())
    }

    /// What a reference to a parsed entity of one side brings.
    fn replacement(&self, entity: &Entity, side: &Side) -> Result<Replacement> {
        let id = match entity {
            Entity::Internal(text) => return Ok(Replacement::Text(text.to_string())),
            Entity::External(id) => id,
            Entity::Withheld { .. } | Entity::Unparsed(_) => return Ok(Replacement::Withheld),
        };
        let resolver = self.options.file_access().resolver();
        let resolver = resolver.for_version(&side.renaming, side.snapshot.as_ref());
        Ok(match resolver.find(id, self.bench.budget)? {
            Some(path) => Replacement::Text(read_file(&path, Syntax::Xml)?),
            None if url::Url::parse(&id.system).is_ok() => Replacement::Remote(id.system.clone()),
            None => Replacement::Missing,
        })
    }

    /// An old document that refers to an entity. With `must_fail` it counts only if the new DTD refuses it.
    fn document_with_entity(&mut self, name: &str, must_fail: bool) -> Result<Option<String>> {
        const PLACEHOLDER: &str = "entity-reference";
        let reference = format!("&{name};");
        let mut with_text = Vec::new();
        let mut others = Vec::new();
        for pair in 1..self.pairs.len() {
            let (rule, model) = self.bench.parts(self.pairs[pair].old);
            let recipe = Recipe::Markup(reference.clone());
            let takes_text = self.bench.nfa.grammar.trees(model).contains(&Term::TEXT);
            if takes_text {
                with_text.push((pair, recipe))
            } else {
                others.push((pair, recipe))
            }
            let slot = rule
                .iter()
                .flat_map(|rule| &rule.slots)
                .find(|slot| slot.used.datatype.is_universal);
            let present =
                Vec::from_iter(slot.map(|slot| (slot.name.clone(), Sample::of(PLACEHOLDER))));
            others.extend(slot.map(|_| {
                (
                    pair,
                    Recipe::Attributes {
                        present,
                        absent: Vec::new(),
                    },
                )
            }));
        }
        with_text.truncate(MOST_TRIED);
        for (pair, recipe) in with_text
            .into_iter()
            .chain(others.into_iter().take(MOST_TRIED))
        {
            let Some(xml) = self.document_with(pair, &recipe)? else {
                continue;
            };
            let xml = xml.replace(PLACEHOLDER, &reference);
            if let Some(shown) = self.under_both_doctypes("", "", &xml, must_fail)? {
                return Ok(Some(shown));
            }
        }
        Ok(None)
    }

    fn show_notations(&mut self, old: &Dtd, new: &Dtd, list: &mut Listed) -> Result<()> {
        let lost = old
            .notations
            .keys()
            .filter(|&name| !new.notations.contains_key(name));
        let lost = sorted_set(lost.map(|name| name.to_string()).collect());
        let Some(first) = lost.first() else {
            return Ok(());
        };
        let subset = format!(" [<!ENTITY picture SYSTEM \"picture\" NDATA {first}>]");
        let example = match self.smallest_document()? {
            Some(xml) => self.under_both_doctypes("", &subset, &xml, true)?,
            None => None,
        };
        self.add(
            Suspicion::about(BreakKind::Notation, &lost, "lacks the notation"),
            example,
            list,
        );
        Ok(())
    }

    /// A standalone document must not depend on a default, on the normalising of a value or on ignored white space
    /// (XML 1.0, section 2.9). So it breaks where the new DTD adds any of these.
    fn show_standalone(&mut self, old: &Dtd, new: &Dtd, list: &mut Listed) -> Result<()> {
        let mut attempts = Vec::new();
        for pair in 1..self.pairs.len() {
            let element = self
                .bench
                .nfa
                .grammar
                .alphabet
                .spelling(self.pairs[pair].edges[0].symbol)
                .to_owned();
            let rule = self.bench.parts(self.pairs[pair].old).0;
            let slots = rule.iter().flat_map(|rule| &rule.slots);
            for now in new.attributes_of(&element) {
                let before = old.attribute(&element, &now.name);
                let name = slots
                    .clone()
                    .find(|slot| slot.used.names.to_string() == *now.name)
                    .map(|slot| slot.name.clone());
                let could_lack_it = before.is_none_or(|before| {
                    before.default.is_none() && before.presence != Presence::Required
                });
                if now.default.is_some() && could_lack_it {
                    attempts.push((
                        pair,
                        Recipe::Attributes {
                            present: Vec::new(),
                            absent: Vec::from_iter(name),
                        },
                    ));
                } else if let Some(name) = name
                    && now.is_tokenized()
                    && before.is_some_and(|before| !before.is_tokenized())
                {
                    attempts.push((
                        pair,
                        Recipe::Attributes {
                            present: vec![(name, Sample::of(" a "))],
                            absent: Vec::new(),
                        },
                    ));
                }
            }
            let [before, now] = [old, new].map(|dtd| dtd.elements.get(&dtd.names.find(&*element)?));
            if matches!(now, Some(Content::Children(_)))
                && !matches!(before, Some(Content::Children(_) | Content::Empty))
            {
                attempts.push((pair, Recipe::Markup(" ".to_owned())));
            }
        }
        if attempts.is_empty() {
            return Ok(());
        }
        let mut example = None;
        for (pair, recipe) in attempts.iter().take(MOST_TRIED) {
            if let Some(xml) = self.document_with(*pair, recipe)?
                && let Some(xml) = self.judges.without_reliance(
                    &xml,
                    &self.paths[0],
                    self.options,
                    self.bench.budget,
                )?
            {
                example = self.under_both_doctypes(
                    "<?xml version=\"1.0\" standalone=\"yes\"?>\n",
                    "",
                    &xml,
                    true,
                )?;
            }
            if example.is_some() {
                break;
            }
        }
        let message = "the new DTD gives a document that is declared standalone more to rely on: \
                       a default, a normalised value or ignored white space";
        self.add(Suspicion::of(BreakKind::Standalone, message), example, list);
        Ok(())
    }

    /// The document with a DOCTYPE for the old DTD, if it is valid so. With `must_fail`, it must not be with one for the new.
    fn under_both_doctypes(
        &mut self,
        declaration: &str,
        subset: &str,
        xml: &str,
        must_fail: bool,
    ) -> Result<Option<String>> {
        let root = leading_token(&xml[1..]);
        let with_doctype = |system: &str| {
            format!("{declaration}<!DOCTYPE {root} SYSTEM \"{system}\"{subset}>\n{xml}")
        };
        let [old, new] = &self.paths;
        let mut is_valid = |dtd| {
            self.judges
                .is_valid_by_doctype(&with_doctype, dtd, self.options, self.bench.budget)
        };
        let shows_it = is_valid(old)? && !(must_fail && is_valid(new)?);
        Ok(shows_it.then(|| with_doctype(&old.file_name().unwrap_or_default().to_string_lossy())))
    }
}

/// What a reference to a parsed entity brings into a document.
enum Replacement {
    Text(String),
    /// Whatever this URL gives. That is the same for both versions, although jwin has not read it.
    Remote(String),
    /// The text of a file that is not there.
    Missing,
    /// A text that the reader of the DTD has not put together.
    Withheld,
}
