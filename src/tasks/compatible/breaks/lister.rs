//! Turns differences into breaks. Each counts only once both schemas have judged a document that shows it.

use std::path::PathBuf;

use rustc_hash::FxHashSet;

use super::difference::{Difference, Recipe, Subject};
use super::example::Example;
use super::grouping::{Change, Version};
use super::ids::{elements_of, id_of, name_of};
use super::markup::Written;
use super::model::{Break, BreakKind, Uncompared};
use super::walk::{DOCUMENT, Edge, Pair};
use super::workbench::Workbench;
use crate::base::error::{Error, Location, Result};
use crate::base::ids::{OrderedMap, OrderedSet, sorted_set};
use crate::game::document::problem::Problem;
use crate::game::options::Options;
use crate::schema::languages::{Direction, Side};
use crate::tasks::compatible::judges::Judges;
use crate::tasks::compatible::proof::{self, Languages, Obstacles};

/// For one change, documents are tried at this many places.
const MOST_PLACES_TRIED: usize = 6;
/// The best break is picked among this many.
const CANDIDATES_FOR_BEST: usize = 20;

/// What is to be compared.
#[derive(Clone)]
pub(crate) struct Question {
    pub old: Side,
    pub new: Side,
    pub root: Option<String>,
    pub without_xsi_type: bool,
    /// For two contracts: what it means that the new side lacks the root of this name.
    pub losses: OrderedMap<String, Loss>,
}

/// A change of a contract that no schema shows.
#[derive(Clone)]
pub(crate) struct Loss {
    pub kind: BreakKind,
    /// What the id names after the kind.
    pub path: String,
    pub message: String,
    pub old: Location,
    pub new: Location,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    All,
    /// One with a small document, and without `xsi:type` if there is such a one.
    Best,
}

#[derive(Default)]
pub(crate) struct Listed {
    /// Those that need `xsi:type` come last.
    pub breaks: Vec<Break>,
    pub uncompared: Vec<Uncompared>,
    /// What could not be compared either, and what the game does not look at.
    pub doubts: Vec<Uncompared>,
    /// The same for parts of the schemas that were not read or only guessed.
    pub unread: Vec<Uncompared>,
    /// The limit that ended the search early, if any.
    pub cut_short_by: Option<Error>,
    /// The changed defaults, and what the reading of the schemas has to say.
    pub notes: Vec<String>,
}

pub(super) struct Lister<'a> {
    pub question: &'a Question,
    /// The files of the old and the new schema.
    pub paths: [PathBuf; 2],
    pub bench: Workbench<'a>,
    pub pairs: Vec<Pair>,
    pub judges: &'a mut Judges,
    pub options: &'a Options,
    /// The ids so far, of both forms.
    pub ids: FxHashSet<String>,
}

impl Lister<'_> {
    pub fn show_changes(&mut self, wanted: Wanted, listed: &mut Listed) -> Result<()> {
        // What the new schema asks of its own roots is no fault of any old document.
        self.pairs[DOCUMENT].differences.retain(|difference| {
            matches!(
                difference.kind,
                BreakKind::ElementRemoved | BreakKind::Nil | BreakKind::Type
            )
        });
        let mut changes = self.bench.changes(&self.pairs);
        changes.sort_by_key(|change| {
            let (pair, number) = change.members[0];
            (
                self.pairs[pair].is_typed
                    || self.pairs[pair].differences[number].kind == BreakKind::Type,
                self.pairs[pair].is_newly_declared,
            )
        });
        for change in changes {
            let plain = listed.breaks.iter().filter(|found| !found.needs_xsi_type);
            if wanted == Wanted::Best
                && (plain.count() >= CANDIDATES_FOR_BEST
                    || listed.breaks.len() >= 2 * CANDIDATES_FOR_BEST)
            {
                break;
            }
            self.show_change(&change, listed)?;
        }
        Ok(())
    }

    /// A note for each default that has changed.
    pub fn notes_on_defaults(&mut self) -> Result<Vec<String>> {
        let mut notes = OrderedSet::default();
        for index in 0..self.pairs.len() {
            self.bench.budget.tick()?;
            let pair = &self.pairs[index];
            let edge = pair.edges.first().copied();
            for claim in self.bench.changed_defaults(pair.old, pair.new) {
                let sentence = self.sentence(index, edge, &claim);
                notes.insert(format!(
                    "{sentence}; documents that rely on it stay valid, but mean something else"
                ));
            }
        }
        Ok(Vec::from_iter(notes))
    }

    fn show_change(&mut self, whole: &Change, listed: &mut Listed) -> Result<()> {
        let mut former_id = None;
        let mut named = FxHashSet::default();
        for change in self.bench.by_declaration(whole, &self.pairs) {
            let Some((mut found, difference)) = self.shown(&change)? else {
                listed.uncompared.push(self.unshown(&change));
                continue;
            };
            // A former id stood for the whole change. It named its elements, but only one attribute of each.
            if former_id.is_none() {
                let places = sorted_set(Vec::from_iter(self.bench.places(whole, &self.pairs)));
                former_id = Some(self.unused(name_of(
                    found.kind,
                    &difference,
                    &places,
                    self.is_of_responses(),
                )));
            }
            if found
                .elements
                .iter()
                .all(|element| !named.contains(element))
            {
                named.extend(found.elements.iter().cloned());
                found.former_id.clone_from(&former_id);
            }
            listed.breaks.push(found);
        }
        Ok(())
    }

    fn is_of_responses(&self) -> bool {
        matches!(self.question.old.messages, Some((Direction::Responses, _)))
    }

    /// The id itself if no break has it yet, and else the id with a number.
    fn unused(&mut self, id: String) -> String {
        let numbered = (2..self.ids.len() + 2).map(|number| format!("{id}~{number}"));
        let unused = [id.clone()]
            .into_iter()
            .chain(numbered)
            .find(|id| !self.ids.contains(id));
        let unused = unused.unwrap_or_default();
        self.ids.insert(unused.clone());
        unused
    }

    /// Where the old and the new schema begin.
    pub fn starts(&mut self) -> [Location; 2] {
        [Version::Old, Version::New].map(|version| {
            self.bench
                .declared(DOCUMENT, &Subject::Itself, version, &self.pairs)
                .site
                .location
        })
    }

    /// Tries the first few places of a change until a document shows it.
    fn shown(&mut self, change: &Change) -> Result<Option<(Break, Difference)>> {
        let mut attempts = Vec::new();
        for &(pair, number) in &change.members {
            let edges = self.pairs[pair]
                .edges
                .iter()
                .copied()
                .map(Some)
                .chain((pair == DOCUMENT).then_some(None));
            attempts.extend(
                edges
                    .take(MOST_PLACES_TRIED)
                    .enumerate()
                    .map(|(rank, edge)| (rank, pair, number, edge)),
            );
        }
        attempts.sort_by_key(|&(rank, pair, ..)| (self.pairs[pair].is_typed, rank));
        for &(_, pair, number, edge) in attempts.iter().take(MOST_PLACES_TRIED) {
            let difference = self.pairs[pair].differences[number].clone();
            let recipes = match &difference.recipe {
                Recipe::FirstOf(recipes) => recipes.clone(),
                only => vec![only.clone()],
            };
            for recipe in recipes {
                if let Some(written) = self.example(pair, edge, &recipe)?
                    && self.shows(&written, &difference, pair)?
                {
                    let found = self.as_break(change, pair, edge, &difference, written)?;
                    return Ok(Some((found, difference)));
                }
            }
        }
        Ok(None)
    }

    pub fn example(
        &mut self,
        pair: usize,
        edge: Option<Edge>,
        recipe: &Recipe,
    ) -> Result<Option<Written>> {
        if matches!(recipe, Recipe::Unknown) {
            return Ok(None);
        }
        let mut example = Example::new(self.pairs[DOCUMENT].old, &mut self.bench);
        let Some(node) = example.lead_to(pair, edge, &self.pairs)? else {
            return Ok(None);
        };
        if !example.follow(node, recipe)? {
            return Ok(None);
        }
        example.repair()?;
        Ok(Some(example.written(node)))
    }

    /// Whether the old schema accepts a document, and the new one rejects it for this reason.
    fn shows(&mut self, written: &Written, difference: &Difference, pair: usize) -> Result<bool> {
        let Some(findings) =
            self.judges
                .faults_if_valid_before(&written.xml, self.options, self.bench.budget)?
        else {
            return Ok(false);
        };
        let is_of_identity = difference.kind == BreakKind::Identity;
        let is_its_own = findings.iter().any(|finding| match finding.problem {
            Problem::Identity(_) => is_of_identity,
            _ => !is_of_identity && written.focus.contains(&finding.position),
        });
        // Another break on the way down may keep the validator from looking at the element.
        let is_certain = !is_of_identity && !self.pairs[pair].is_ambiguous;
        Ok(is_its_own || (is_certain && !findings.is_empty()))
    }

    /// A sentence that says where a difference is, and what the stricter side does there.
    fn sentence(&self, pair: usize, edge: Option<Edge>, claim: &str) -> String {
        let judge = match &self.question.old.messages {
            None => "the new schema",
            Some((Direction::Requests, _)) => "the new contract",
            Some((Direction::Responses, _)) => "the old contract",
        };
        let alphabet = &self.bench.nfa.grammar.alphabet;
        let Some(edge) = edge else {
            return format!("{judge} {claim} as the root");
        };
        let name = alphabet.spelling(edge.symbol);
        let element = match alphabet.label(edge.symbol).xsi_type {
            Some(of) => format!("<{name} xsi:type=\"{}\">", alphabet.text(of.local)),
            None => format!("<{name}>"),
        };
        let was_free = if self.pairs[pair].is_newly_declared {
            ", which a wildcard took before"
        } else {
            ""
        };
        match &self.question.old.messages {
            None => format!("in {element}{was_free}, {judge} {claim}"),
            Some((direction, _)) => {
                let message = if *direction == Direction::Requests {
                    "a request"
                } else {
                    "a new response"
                };
                let place = if edge.parent == DOCUMENT {
                    "the body".to_owned()
                } else {
                    element
                };
                format!("in {place} of {message}{was_free}, {judge} {claim}")
            }
        }
    }

    fn as_break(
        &mut self,
        change: &Change,
        pair: usize,
        edge: Option<Edge>,
        difference: &Difference,
        written: Written,
    ) -> Result<Break> {
        let is_operation = pair == DOCUMENT && self.question.old.messages.is_some();
        let (kind, message) = match &difference.subject {
            Subject::Child(name) if is_operation => (
                BreakKind::OperationRemoved,
                format!("the new contract has no operation `{name}`"),
            ),
            _ if self.pairs[pair].is_newly_declared => (
                BreakKind::Wildcard,
                self.sentence(pair, edge, &difference.claim),
            ),
            _ => (
                difference.kind,
                self.sentence(pair, edge, &difference.claim),
            ),
        };
        let places = sorted_set(Vec::from_iter(self.bench.places(change, &self.pairs)));
        let [old, new] = [Version::Old, Version::New].map(|version| {
            self.bench
                .declared(pair, &difference.subject, version, &self.pairs)
                .site
                .location
        });
        let loss = match &difference.subject {
            Subject::Child(root) if is_operation => self.question.losses.get(root),
            _ => None,
        };
        let (id, kind, message, old, new) = match loss.cloned() {
            Some(Loss {
                kind,
                path,
                message,
                old,
                new,
            }) => (
                id_of(&format!("{kind}:{path}"), &message),
                kind,
                message,
                old,
                new,
            ),
            None => {
                let name = name_of(kind, difference, &places, self.is_of_responses());
                (
                    id_of(&name, &self.bench.essence_of(change, &self.pairs)?),
                    kind,
                    message,
                    old,
                    new,
                )
            }
        };
        Ok(Break {
            id: self.unused(id),
            former_id: None,
            kind,
            message: crate::base::passwords::hide_passwords(message),
            old,
            new,
            counterexample: written.xml,
            places: places.len().max(1),
            elements: elements_of(&places),
            needs_xsi_type: written.has_xsi_type,
        })
    }

    fn unshown(&mut self, change: &Change) -> Uncompared {
        let (pair, number) = change.members[0];
        let difference = self.pairs[pair].differences[number].clone();
        let sentence = self.sentence(
            pair,
            self.pairs[pair].edges.first().copied(),
            &difference.claim,
        );
        let [old, new] = [Version::Old, Version::New].map(|version| {
            self.bench
                .declared(pair, &difference.subject, version, &self.pairs)
                .site
                .location
        });
        Uncompared {
            message: format!("no document was found that shows this: {sentence}"),
            old,
            new,
        }
    }

    /// Adds what the proof about IDs and keys cannot get past, unless a difference of that sort has been tried already.
    pub fn note_obstacles(&mut self, languages: Languages, listed: &mut Listed) -> Result<()> {
        let Obstacles {
            of_entities,
            of_ids,
            of_constraints,
            of_fields,
        } = proof::obstacles(languages, &mut self.bench.nfa, self.bench.budget)?;
        let tried = || {
            self.pairs
                .iter()
                .flat_map(|pair| &pair.differences)
                .filter(|difference| difference.kind == BreakKind::Identity)
        };
        let is_of_constraint =
            |difference: &Difference| matches!(difference.recipe, Recipe::FirstOf(_));
        let of_ids = if tried().all(is_of_constraint) {
            of_ids
        } else {
            None
        };
        let of_constraints = if tried().any(is_of_constraint) {
            None
        } else {
            of_constraints
        };
        for message in [of_entities, of_ids, of_constraints, of_fields]
            .into_iter()
            .flatten()
        {
            let [old, new] = self.starts();
            listed.uncompared.push(Uncompared { message, old, new });
        }
        Ok(())
    }
}
