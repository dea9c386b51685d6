//! Whether every document of one schema is valid under another, as a game of one call. Only this can prove a yes.

use std::path::PathBuf;

use super::breaks::Question;
use super::judges::{Judges, NAME, faults};
use super::model::Compatibility;
use super::proof::{self, Languages, Proof};
use super::shrink::shrunk;
use crate::base::error::{Cause, Error, Result};
use crate::base::ids::Id;
use crate::base::limits::Budget;
use crate::engines::native::Engine;
use crate::engines::schedule::{Played, Settled, by_native_engine, settle};
use crate::game::document::{Forests, GameCache, Input};
use crate::game::options::Options;
use crate::game::replies::markup;
use crate::game::replies::shortest::shortest;
use crate::game::report::{Undecided, Verdict};
use crate::game::rules::Rules;
use crate::game::rules::moves::CallMove;
use crate::game::spec::file::{GameFile, Language, Service};
use crate::game::spec::{Definition, Replay};
use crate::game::tags::{Stance, Uncertainty, Written};
use crate::schema::grammar::ServiceId;
use crate::schema::languages::Side;
use crate::tasks::check::{schema, violations};

/// The service whose replies are the old documents.
const SERVICE: &str = "example";

/// A plain schema is named as a game file would, so that two sides with one file share it.
pub(super) fn language(side: &Side, root: Option<String>) -> Language {
    if side.renaming.is_empty() && side.messages.is_none() && side.snapshot.is_none() {
        schema(&side.schema, root)
    } else {
        Language::Compared(side.clone())
    }
}

impl Question {
    pub(super) fn decide(&self, options: &Options, budget: &Budget) -> Result<Compatibility> {
        let mut file =
            GameFile::on_word(String::new(), Replay::Bounded(0), language(&self.new, None));
        let service = Service {
            xsi_type: Some(!self.without_xsi_type),
            // The reply is the whole document, and a proof of its own sees to its IDs and keys.
            ids_fit: true,
            ..Service::returning(language(&self.old, self.root.clone()))
        };
        file.services.insert(SERVICE.to_owned(), service);
        let mut cache = GameCache::new(Definition::of(file, PathBuf::new())?);
        let mut found = self.play(&mut cache, options, budget)?;
        found.notes.extend(cache.notes());
        Ok(found)
    }

    fn play(
        &self,
        cache: &mut GameCache,
        options: &Options,
        budget: &Budget,
    ) -> Result<Compatibility> {
        let settled = settle(Stance::Pessimistic, |stance| {
            self.play_one(cache, stance, options, budget)
        })?;
        match settled {
            Settled::ByFirst(Some(xml))
            | Settled::ByBoth {
                second: Some(xml), ..
            } => self.confirmed(xml, options, budget),
            Settled::ByFirst(None) | Settled::ByBoth { second: None, .. } => {
                self.beyond_the_game(cache.rules(), options, budget)
            }
            Settled::InDoubt(doubt) => {
                Ok(Compatibility::unknown(Undecided::Values, doubt.to_string()))
            }
        }
    }

    /// Plays one of the two games. The outcome is a document that Romeo wins with, if there is one.
    fn play_one(
        &self,
        cache: &mut GameCache,
        stance: Stance,
        options: &Options,
        budget: &Budget,
    ) -> Result<Played<Option<String>>> {
        let rules =
            rules_for(cache, stance, options, budget).map_err(|error| match error.cause() {
                Cause::EmptyLanguage { .. } => error.restated(format!(
                    "{} allows no document that has only valid values",
                    self.old.schema
                )),
                _ => error,
            })?;
        let service = ServiceId::new(0);
        if stance == Stance::Optimistic && rules.service(service).lacks_sample {
            return Ok(Played {
                outcome: None,
                verdict: Verdict::Unknown,
                doubt: None,
            });
        }
        let refutation = by_native_engine(rules, budget, |engine| rejected_reply(service, engine))?;
        let doubts = if refutation.is_some() {
            rules.doubts(&[service])
        } else {
            Vec::new()
        };
        Ok(Played {
            verdict: Verdict::of(refutation.is_none()),
            outcome: refutation,
            doubt: Uncertainty::of(doubts, Written::Documents),
        })
    }
    /// The game leaves out IDs, keys and the declarations of namespaces.
    fn beyond_the_game(
        &self,
        rules: &mut Rules,
        options: &Options,
        budget: &Budget,
    ) -> Result<Compatibility> {
        let mut forests = Forests::default();
        let smallest = shortest(
            rules.service(ServiceId::new(0)).replies,
            &mut forests,
            rules,
            budget,
        )?;
        let smallest = forests.intern(smallest.into());
        let tried = self.confirmed(
            markup::written(
                smallest,
                rules.service(ServiceId::new(0)).replies,
                &forests,
                rules,
                budget,
            )?
            .0,
            options,
            budget,
        )?;
        if tried.verdict == Verdict::Unsafe {
            return Ok(tried);
        }
        let languages = Languages {
            old: rules.service(ServiceId::new(0)).promise,
            new: rules.target.languages[0],
            without_xsi_type: self.without_xsi_type,
        };
        Ok(match proof::attempt(languages, &mut rules.nfa, budget)? {
            Proof::Obstacle(obstacle) => Compatibility::unknown(
                Undecided::Identity,
                format!("structure and values fit, but {obstacle}"),
            ),
            Proof::Holds => Compatibility::of(Verdict::Safe),
        })
    }
    /// A document counts only once both schemas have judged it in full.
    fn confirmed(
        &self,
        mut xml: String,
        options: &Options,
        budget: &Budget,
    ) -> Result<Compatibility> {
        xml.push('\n');
        let mut judges = Judges::of(
            language(&self.old, self.root.clone()),
            language(&self.new, None),
        )?;
        let xml = shrunk(xml, |xml| {
            Ok(judges
                .faults_if_valid_before(xml, options, budget)?
                .is_some_and(|faults| !faults.is_empty()))
        })?;
        let Judges {
            mut old, mut new, ..
        } = judges;
        let against = |judge: &mut GameCache, xml: &str| {
            Ok::<_, Error>(violations(
                faults(judge, xml, options, budget)?,
                |position| position.in_file(NAME),
            ))
        };
        let violations = against(&mut new, &xml)?;
        Ok(
            match (against(&mut old, &xml)?.first(), violations.first()) {
                (_, None) => Compatibility::unknown(
                    Undecided::NoCounterexample,
                    "the schemas differ, but no document was found that shows it".to_owned(),
                ),
                (Some(own), Some(other)) => Compatibility::unknown(
                    Undecided::NoCounterexample,
                    format!(
                        "the new schema rejects a document ({}), but so does the old one ({})",
                        other.message(),
                        own.message()
                    ),
                ),
                (None, Some(_)) => Compatibility {
                    counterexample: Some(xml),
                    violations,
                    ..Compatibility::of(Verdict::Unsafe)
                },
            },
        )
    }
}

fn rules_for<'a>(
    cache: &'a mut GameCache,
    stance: Stance,
    options: &Options,
    budget: &Budget,
) -> Result<&'a mut Rules> {
    let mut opened = cache.open(Input::Own)?;
    opened.stance = stance;
    Ok(cache.load_outline(&mut opened, options, budget)?.0)
}

/// A reply of a service that the target does not take as a whole document, if there is one.
pub(crate) fn rejected_reply(
    service: ServiceId,
    engine: &mut Engine<'_>,
) -> Result<Option<String>> {
    let only_move = CallMove {
        service,
        start: engine.rules.start(),
        depth: Replay::Bounded(0).into(),
        failed: None,
        is_futile: false,
    };
    let mut forests = Forests::default();
    let (call, wins) = engine.call_for(only_move, Rules::accepts)?;
    if wins {
        return Ok(None);
    }
    let forest = engine.refute(&call, &mut forests)?;
    let replies = engine.rules.service(call.service).replies;
    markup::written(forest, replies, &forests, engine.rules, engine.budget)
        .map(|(xml, _)| Some(xml))
}
