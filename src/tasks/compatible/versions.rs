//! Whether every document of one schema is valid under another: a game of one call.

use std::path::PathBuf;

use super::proof::{self, Languages, Proof};
use super::shrink::shrunk;
use crate::tasks::check::{Violation, schema, validating, violations, without_game};

use crate::base::error::{Cause, Error, ErrorKind, Result};
use crate::base::ids::Id;
use crate::base::limits::Budget;
use crate::engines::native::{Engine, Tables};
use crate::game::document::{Forests, GameCache, Input};
use crate::game::options::Options;
use crate::game::replies::markup;
use crate::game::replies::shortest::shortest;
use crate::game::report::{Undecided, Verdict};
use crate::game::rules::Rules;
use crate::game::spec::file::{GameFile, Service};
use crate::game::spec::{Definition, Replay};
use crate::game::tags::{Doubt, Stance, Written};
use crate::schema::grammar::ServiceId;

/// The service whose replies are the old documents.
const SERVICE: &str = "example";
const NAME: &str = "counterexample";
/// How far two large schemas are walked through for a smallest counterexample.
const WALKED_STATES: usize = 300_000;
const WALKED_TABLE: usize = 3_000_000;

/// Two schemas to compare, each a DTD, an XML Schema or a RELAX NG schema.
///
/// ```
/// use jwin::{Options, Verdict, Versions};
///
/// let versions = Versions::new("examples/versions/invoice-2.rnc", "examples/versions/invoice-1.xsd");
/// let found = versions.compare(&Options::default())?;
/// assert_eq!(found.verdict, Verdict::Unsafe);
/// assert!(found.counterexample.unwrap().starts_with("<invoice"));
/// # Ok::<(), jwin::Error>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Versions {
    /// The schema that the documents have: a path, or a catalog's identifier.
    pub old: String,
    /// The schema that they are to fit.
    pub new: String,
    /// Only documents with this root count.
    pub root: Option<String>,
    /// Only documents without `xsi:type` count.
    pub without_xsi_type: bool,
}

/// What [`Versions::compare`] found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Compatibility {
    /// Safe if every old document is valid under the new schema.
    pub verdict: Verdict,
    /// If unsafe: a document that only the old schema allows.
    pub counterexample: Option<String>,
    /// What the new schema has against it.
    pub violations: Vec<Violation>,
    /// If unknown: why.
    pub reason: Option<String>,
    /// The same as data.
    pub cause: Option<Undecided>,
    /// What a reader of the verdict should know.
    pub notes: Vec<String>,
    /// If safe: what that takes on trust, each in a sentence.
    pub assumptions: Vec<String>,
}

impl Compatibility {
    fn of(verdict: Verdict) -> Compatibility {
        Compatibility {
            verdict,
            counterexample: None,
            violations: Vec::new(),
            reason: None,
            cause: None,
            notes: Vec::new(),
            assumptions: Vec::new(),
        }
    }

    fn unknown(cause: Undecided, reason: String) -> Compatibility {
        Compatibility {
            reason: Some(reason),
            cause: Some(cause),
            ..Compatibility::of(Verdict::Unknown)
        }
    }
}

/// A document that Romeo wins with.
struct Refutation {
    xml: String,
    is_smallest: bool,
}

impl Versions {
    /// All documents of `old`, against `new`.
    pub fn new(old: &str, new: &str) -> Versions {
        Versions {
            old: old.to_owned(),
            new: new.to_owned(),
            root: None,
            without_xsi_type: false,
        }
    }

    /// A time-out or a limit gives [`Verdict::Unknown`], not an error.
    pub fn compare(&self, options: &Options) -> Result<Compatibility> {
        match options
            .budget()
            .on_deep_stack(|budget| self.decide(options, budget))
            .map_err(without_game)
        {
            Err(error) => match Undecided::of(&error) {
                Some(cause) => Ok(Compatibility::unknown(cause, error.to_string())),
                None => Err(error),
            },
            decided => decided,
        }
    }

    fn decide(&self, options: &Options, budget: &Budget) -> Result<Compatibility> {
        let mut file =
            GameFile::on_word(String::new(), Replay::Bounded(0), schema(&self.new, None));
        let service = Service {
            xsi_type: Some(!self.without_xsi_type),
            ..Service::returning(schema(&self.old, self.root.clone()))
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
        let rules =
            rules_for(cache, Stance::Pessimistic, options, budget).map_err(|error| match error
                .cause()
            {
                Cause::EmptyLanguage { .. } => {
                    error.restated(format!("{} allows no document", self.old))
                }
                _ => error,
            })?;
        let Some(mut refutation) = refute(rules, budget)? else {
            return self.beyond_the_game(rules, options, budget);
        };
        if let Some(doubt) =
            Doubt::in_words(&rules.doubts(&[ServiceId::new(0)]), Written::Documents)
        {
            let sampled = rules_for(cache, Stance::Optimistic, options, budget)?;
            if sampled.service(ServiceId::new(0)).lacks_sample {
                return Ok(Compatibility::unknown(Undecided::Values, doubt));
            }
            match refute(sampled, budget)? {
                Some(sampled) => refutation = sampled,
                None => return Ok(Compatibility::unknown(Undecided::Values, doubt)),
            }
        }
        let mut found = self.confirmed(refutation.xml, options, budget)?;
        if found.verdict == Verdict::Unsafe && !refutation.is_smallest {
            found.notes.push(
                "the schemas are too large to be sure that no counterexample is smaller".to_owned(),
            );
        }
        Ok(found)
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
            markup::written(smallest, ServiceId::new(0), &forests, rules, budget)?.0,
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
            Proof::Holds(assumptions) => Compatibility {
                assumptions,
                ..Compatibility::of(Verdict::Safe)
            },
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
        let mut old = validating(Some(schema(&self.old, self.root.clone())))?;
        let mut new = validating(Some(schema(&self.new, None)))?;
        let against = |judge: &mut GameCache, xml: &str| {
            let input = Input::Stream {
                name: NAME.to_owned(),
                bytes: Box::new(xml.as_bytes()),
                base: PathBuf::new(),
            };
            let findings = judge.validate(&mut judge.open(input)?, options, budget)?;
            Ok::<_, Error>(violations(findings, |position| position.in_file(NAME)))
        };
        let xml = shrunk(xml, |xml| match against(&mut old, xml) {
            Err(error) if error.kind() == ErrorKind::Input => Ok(false),
            by_old => Ok(by_old?.is_empty() && !against(&mut new, xml)?.is_empty()),
        })?;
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

/// The form of the schemas decides quickly, and only a walk through them finds a smallest document.
fn refute(rules: &mut Rules, budget: &Budget) -> Result<Option<Refutation>> {
    let play = |rules: &mut Rules, mut tables: Tables, budget: &Budget| {
        let start = rules.start();
        let mut forests = Forests::default();
        let engine = &mut Engine::new(rules, &mut tables, budget);
        let (call, wins) = engine.call_for(
            (ServiceId::new(0), start),
            Replay::Bounded(0).into(),
            Rules::accepts,
        )?;
        if wins {
            return Ok(None);
        }
        let forest = engine.refute(&call, &mut forests)?;
        markup::written(forest, call.service, &forests, rules, budget)
            .map(|written| Some(written.0))
    };
    let Some(xml) = play(rules, Tables::default(), budget)? else {
        return Ok(None);
    };
    if !rules.is_large() {
        return Ok(Some(Refutation {
            xml,
            is_smallest: true,
        }));
    }
    match play(
        rules,
        Tables::exhaustive(),
        &budget.at_most(rules.size() + WALKED_STATES, WALKED_TABLE),
    ) {
        Err(error) if error.kind() == ErrorKind::Limit => Ok(Some(Refutation {
            xml,
            is_smallest: false,
        })),
        walked => Ok(walked?.map(|xml| Refutation {
            xml,
            is_smallest: true,
        })),
    }
}
