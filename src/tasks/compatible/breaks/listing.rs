//! Turns differences into breaks. Each counts only once both schemas have judged a document that shows it.

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashSet;

use super::difference::{Difference, Recipe, Subject};
use super::example::Example;
use super::grouping::{Change, Version};
use super::markup::Written;
use super::model::{Break, BreakKind, Uncompared};
use super::walk::{DOCUMENT, Edge, Pair, Walk};
use super::workbench::{Form, NO_SIZE, Workbench};
use crate::base::error::{Error, ErrorKind, Position, Result};
use crate::base::limits::Budget;
use crate::base::sorting::SharedSort;
use crate::game::document::problem::Problem;
use crate::game::options::Options;
use crate::game::spec::Checks;
use crate::schema::datatypes::Fingerprint;
use crate::schema::grammar::{Alphabet, Grammar, Sites, Term};
use crate::schema::languages::{Direction, Schema, Side};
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
    /// The limit that ended the search early, if any.
    pub cut_short_by: Option<Error>,
    pub notes: Vec<String>,
}

struct Lister<'a> {
    question: &'a Question,
    bench: Workbench<'a>,
    pairs: Vec<Pair>,
    judges: &'a mut Judges,
    options: &'a Options,
    ids: FxHashSet<String>,
}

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
    let (grammar, [old, new]) = read(question, &mut listed.notes, options, budget)?;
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
        bench,
        pairs: walk.pairs,
        judges,
        options,
        ids: FxHashSet::default(),
    };
    let outcome = lister.show_changes(wanted, &mut listed);
    listed.note_limit(outcome)?;
    if wanted == Wanted::All && !listed.breaks.is_empty() && listed.cut_short_by.is_none() {
        let outcome = lister.note_obstacles(languages, &mut listed);
        listed.note_limit(outcome)?;
    }
    listed
        .breaks
        .shared_sort_by_key(|found| found.needs_xsi_type);
    if wanted == Wanted::Best {
        listed.breaks.shared_sort_by_key(|found| {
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

/// Both schemas in one grammar, and for each the form of the document itself.
fn read(
    question: &Question,
    notes: &mut Vec<String>,
    options: &Options,
    budget: &Budget,
) -> Result<(Grammar, [Form; 2])> {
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
    notes.extend(old.notes.iter().chain(&new.notes).cloned());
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
            children: schema.global_sites.clone(),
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
    Ok((grammar, forms))
}

impl Lister<'_> {
    fn show_changes(&mut self, wanted: Wanted, listed: &mut Listed) -> Result<()> {
        // What the new schema asks of its own roots is no fault of any old document.
        self.pairs[DOCUMENT].differences.retain(|difference| {
            matches!(
                difference.kind,
                BreakKind::ElementRemoved | BreakKind::Nil | BreakKind::Type
            )
        });
        let mut changes = self.bench.changes(&self.pairs);
        changes.shared_sort_by_key(|change| {
            let (pair, number) = change.members[0];
            (
                self.pairs[pair].is_typed
                    || self.pairs[pair].differences[number].kind == BreakKind::Type,
                self.pairs[pair].is_newly_declared,
            )
        });
        for change in changes {
            let plain = listed
                .breaks
                .iter()
                .filter(|found| !found.needs_xsi_type)
                .count();
            if wanted == Wanted::Best
                && (plain >= CANDIDATES_FOR_BEST || listed.breaks.len() >= 2 * CANDIDATES_FOR_BEST)
            {
                break;
            }
            match self.shown(&change)? {
                Some(found) => listed.breaks.push(found),
                None => listed.uncompared.push(self.unshown(&change)),
            }
        }
        Ok(())
    }

    /// Tries the first few places of a change until a document shows it.
    fn shown(&mut self, change: &Change) -> Result<Option<Break>> {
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
        attempts.shared_sort_by_key(|&(rank, pair, ..)| (self.pairs[pair].is_typed, rank));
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
                    return Ok(Some(self.as_break(
                        change,
                        pair,
                        edge,
                        &difference,
                        written,
                    )));
                }
            }
        }
        Ok(None)
    }

    fn example(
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
    ) -> Break {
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
        let mut places = Vec::from_iter(self.bench.places(change, &self.pairs));
        places.shared_sort();
        let mut elements: Vec<String> = places.iter().map(|(_, element)| element.clone()).collect();
        elements.shared_sort();
        elements.dedup();
        let [old, new] = [Version::Old, Version::New].map(|version| {
            self.bench
                .declared(pair, &difference.subject, version, &self.pairs)
                .site
                .location
        });
        let id = self.id(kind, difference, &places, &elements);
        Break {
            id,
            kind,
            message,
            old,
            new,
            counterexample: written.xml,
            places: places.len().max(1),
            elements,
            needs_xsi_type: written.has_xsi_type,
        }
    }

    /// It names the kind, the first place and the subject. A change that reaches several elements also gets a digest of their names, so
    /// that accepting it does not accept a later one that reaches further.
    fn id(
        &mut self,
        kind: BreakKind,
        difference: &Difference,
        places: &[(String, String)],
        elements: &[String],
    ) -> String {
        let mut steps: Vec<String> = places
            .first()
            .into_iter()
            .flat_map(|(parent, element)| [parent.clone(), element.clone()])
            .collect();
        steps.retain(|step| !step.is_empty());
        let is_whole_element = kind == BreakKind::Wildcard;
        match &difference.subject {
            Subject::Child(local) if !is_whole_element => steps.push(local.clone()),
            Subject::Attribute(name) if !is_whole_element => steps.push(format!("@{}", name.local)),
            _ => {}
        }
        let is_response = matches!(self.question.old.messages, Some((Direction::Responses, _)));
        let mut id = format!(
            "{}{kind}:{}",
            if is_response { "response-" } else { "" },
            steps.join("/")
        );
        if !difference.detail.is_empty() && !is_whole_element && kind != BreakKind::ElementRequired
        {
            id += &format!(
                "={}",
                difference
                    .detail
                    .escape_debug()
                    .to_string()
                    .replace(char::is_whitespace, "%20")
            );
        }
        if elements.len() > 1 {
            id += &format!(
                "+{}",
                &Fingerprint::of(&elements.join(" ")).to_string()[..6]
            );
        }
        let numbered = (2..self.ids.len() + 2).map(|number| format!("{id}~{number}"));
        let id = [id.clone()]
            .into_iter()
            .chain(numbered)
            .find(|id| !self.ids.contains(id))
            .unwrap_or_default();
        self.ids.insert(id.clone());
        id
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
    fn note_obstacles(&mut self, languages: Languages, listed: &mut Listed) -> Result<()> {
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
            let [old, new] = [Version::Old, Version::New].map(|version| {
                self.bench
                    .declared(DOCUMENT, &Subject::Itself, version, &self.pairs)
                    .site
                    .location
            });
            listed.uncompared.push(Uncompared { message, old, new });
        }
        Ok(())
    }
}
