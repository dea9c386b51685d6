//! Compares two versions of a schema or of a contract.
//!
//! A no comes from the search for breaks, and a yes only from the game. Where the search finds nothing, the game may still say no.

use super::breaks::{Break, BreakKind, Listed, Question, Wanted, list};
use super::contracts;
use super::game::language;
use super::judges::{Judges, NAME};
use super::model::Compatibility;
use crate::base::error::{Error, Position, Result};
use crate::base::ids::OrderedSet;
use crate::base::limits::Budget;
use crate::base::passwords::hide_passwords;
use crate::game::options::Options;
use crate::game::report::{Undecided, Verdict};
use crate::schema::languages::{Direction, Side, is_wsdl};
use crate::tasks::check::{violations, without_game};
use crate::xml::parser::{Renaming, Snapshot};

/// Two schemas to compare, each a DTD, an XML Schema or a RELAX NG schema. They may also be two WSDL files.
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
    /// Pairs of an old and a new namespace. The comparison is as if documents moved from the one to the other.
    pub namespaces: Vec<(String, String)>,
    /// The old schema and all that it imports are read from this snapshot, wherever they lie in its original folder.
    pub old_snapshot: Option<Snapshot>,
}

impl Versions {
    /// All documents of `old`, against `new`.
    pub fn new(old: &str, new: &str) -> Versions {
        Versions {
            old: old.to_owned(),
            new: new.to_owned(),
            root: None,
            without_xsi_type: false,
            namespaces: Vec::new(),
            old_snapshot: None,
        }
    }

    /// Gives the verdict, with one break if there is any. A time-out or a limit gives [`Verdict::Unknown`], not an error.
    pub fn compare(&self, options: &Options) -> Result<Compatibility> {
        self.find(Wanted::Best, options)
    }

    /// Gives the verdict with every break. The list is complete unless something is uncompared or it is cut short.
    pub fn list(&self, options: &Options) -> Result<Compatibility> {
        self.find(Wanted::All, options)
    }

    fn find(&self, wanted: Wanted, options: &Options) -> Result<Compatibility> {
        let found = options
            .budget()
            .on_deep_stack(|budget| self.answer_all(wanted, options, budget));
        let mut found = or_unknown(found.map_err(without_game))?;
        found.notes = Vec::from_iter(OrderedSet::from_iter(
            found.notes.into_iter().map(hide_passwords),
        ));
        found.is_cut_short &= wanted == Wanted::All;
        if wanted == Wanted::Best {
            found.breaks.truncate(1);
            found.uncompared.clear();
        }
        Ok(found)
    }

    fn answer_all(
        &self,
        wanted: Wanted,
        options: &Options,
        budget: &Budget,
    ) -> Result<Compatibility> {
        let renaming = Renaming::undoing(&self.namespaces).ok_or_else(|| {
            Error::options("each namespace can be mapped only once, and no two to the same")
        })?;
        let old = Side {
            schema: self.old.clone(),
            snapshot: self.old_snapshot.clone(),
            ..Side::default()
        };
        let new = Side {
            schema: self.new.clone(),
            renaming,
            ..Side::default()
        };
        let whole = Question {
            old,
            new,
            root: self.root.clone(),
            without_xsi_type: self.without_xsi_type,
            losses: Default::default(),
        };
        let resolver = &options.file_access().resolver();
        if !is_wsdl(&whole.old.path(resolver, budget)?, resolver, budget)?
            || !is_wsdl(&whole.new.path(resolver, budget)?, resolver, budget)?
        {
            return whole.answer(wanted, options, budget);
        }
        if self.root.is_some() {
            return Err(Error::options(
                "two contracts are compared by their operations, so they take no root",
            ));
        }
        let mut all = Compatibility::of(Verdict::Safe);
        for question in contracts::questions(&whole, &mut all.uncompared, resolver, budget)? {
            let mut found = or_unknown(question.answer(wanted, options, budget))?;
            found.counterexample = found.counterexample.as_deref().map(contracts::body_of);
            for one in &mut found.breaks {
                one.counterexample = contracts::body_of(&one.counterexample);
            }
            if matches!(question.old.messages, Some((Direction::Responses, _))) {
                for one in &mut found.breaks {
                    std::mem::swap(&mut one.old, &mut one.new);
                }
                for one in &mut found.uncompared {
                    std::mem::swap(&mut one.old, &mut one.new);
                }
            }
            all = joined(all, found);
        }
        if let (Verdict::Safe, Some(first)) = (all.verdict, all.uncompared.first()) {
            let unknown =
                Compatibility::unknown(Undecided::NoCounterexample, first.message.clone());
            all = joined(all, unknown);
        }
        all.breaks.sort_by_key(|one| one.needs_xsi_type);
        Ok(all)
    }
}

/// The same result, with a limit as the verdict unknown.
fn or_unknown(found: Result<Compatibility>) -> Result<Compatibility> {
    found.or_else(|error| {
        let cause = Undecided::of(&error).ok_or_else(|| error.clone())?;
        Ok(Compatibility {
            is_cut_short: true,
            ..Compatibility::unknown(cause, error.to_string())
        })
    })
}

/// The result for two questions together.
fn joined(first: Compatibility, second: Compatibility) -> Compatibility {
    let verdict = match (first.verdict, second.verdict) {
        (Verdict::Unsafe, _) | (_, Verdict::Safe) => first.verdict,
        _ => second.verdict,
    };
    Compatibility {
        verdict,
        violations: if first.counterexample.is_some() {
            first.violations
        } else {
            second.violations
        },
        counterexample: first.counterexample.or(second.counterexample),
        reason: first.reason.or(second.reason),
        cause: first.cause.or(second.cause),
        notes: [first.notes, second.notes].concat(),
        assumptions: Vec::new(),
        breaks: [first.breaks, second.breaks].concat(),
        uncompared: [first.uncompared, second.uncompared].concat(),
        is_cut_short: first.is_cut_short || second.is_cut_short,
    }
}

impl Question {
    fn answer(&self, wanted: Wanted, options: &Options, budget: &Budget) -> Result<Compatibility> {
        // The examples have the right root by their making, and without it one compiled schema serves them all.
        let mut judges = Judges::of(language(&self.old, None), language(&self.new, None))?;
        let Listed {
            breaks,
            mut uncompared,
            doubts,
            unread,
            cut_short_by,
            notes,
        } = list(self, wanted, &mut judges, options, budget)?;
        // The game does not see these, so it cannot say yes in spite of them.
        let reservation = match (unread.first(), doubts.first(), &cut_short_by) {
            (Some(first), ..) => Some((Undecided::UnreadSchema, first.message.clone())),
            (_, Some(first), _) => Some((Undecided::NoCounterexample, first.message.clone())),
            (.., Some(limit)) if self.old != self.new => {
                Undecided::of(limit).map(|cause| (cause, limit.to_string()))
            }
            _ => None,
        };
        uncompared.extend(doubts.into_iter().chain(unread));
        let Some(first) = breaks.first() else {
            drop(judges);
            let mut found = or_unknown(self.decide(options, budget))?;
            found.breaks.extend(self.as_break(&found));
            found.notes.extend(notes);
            if found.verdict == Verdict::Safe
                && let Some((cause, reason)) = reservation
            {
                found = Compatibility {
                    notes: found.notes,
                    ..Compatibility::unknown(cause, reason)
                };
            }
            if found.verdict != Verdict::Safe {
                found.uncompared = uncompared;
            }
            return Ok(found);
        };
        // The document has been judged once, so this takes no time to speak of.
        let unlimited = Options {
            timeout: None,
            ..options.clone()
        }
        .budget();
        let faults = judges
            .faults_if_valid_before(&first.counterexample, options, &unlimited)?
            .unwrap_or_default();
        let cut_short_by = if wanted == Wanted::All {
            cut_short_by
        } else {
            None
        };
        Ok(Compatibility {
            counterexample: Some(first.counterexample.clone()),
            violations: violations(faults, |position| position.in_file(NAME)),
            reason: cut_short_by.as_ref().map(Error::to_string),
            cause: cut_short_by.as_ref().and_then(Undecided::of),
            is_cut_short: cut_short_by.is_some(),
            notes,
            breaks,
            uncompared,
            ..Compatibility::of(Verdict::Unsafe)
        })
    }

    /// The game's counterexample as a break, which has no place but the schemas themselves.
    fn as_break(&self, found: &Compatibility) -> Option<Break> {
        let counterexample = found.counterexample.clone()?;
        let first = found.violations.first()?;
        Some(Break {
            id: format!("other:{}", first.problem.code()),
            former_id: None,
            kind: BreakKind::Other,
            message: first.message(),
            old: Position::START.in_file(&self.old.schema),
            new: Position::START.in_file(&self.new.schema),
            needs_xsi_type: counterexample.contains(" xsi:type="),
            counterexample,
            places: 1,
            elements: Vec::new(),
        })
    }
}
