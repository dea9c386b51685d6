//! The replies that Juliet would wish for: a part of a promise that has a best reply of every kind.
//!
//! All that matters of a tree in which nothing can be called is which declarations it fits, and to fit more never harms her. So
//! each tree at the top of a reply is replaced by its *variants*: one small tree for each largest set of declarations that can
//! be fitted together. The rows of such trees stay as the promise has them.
//!
//! **An example.** The promise is `item[name price?]+`, and the target declares `item[name price]`. The wish is
//! `item[name price]+`.
//!
//! **Claim: if a wish is complete, then for each reply of the promise it has one that is as good for Juliet.**
//! `tests/suite/repairs.rs` holds the outcome against every set of services and every reply.

use rustc_hash::FxHashMap;
use std::sync::Arc;

use super::places::{calling_terms, declarations, places, services_called_by};
use crate::base::error::Result;
use crate::base::ids::{Id, OrderedMap, OrderedSet, is_subset};
use crate::base::limits::Budget;
use crate::engines::encode::Wish;
use crate::engines::tuning::{MOST_FITTED_SETS, MOST_WISHED_TREES};
use crate::game::automata::{Nfa, RuledOut, Tree};
use crate::game::document::Collapsed;
use crate::game::narrowing::{Meeting, Silence, Sizes};
use crate::game::rules::{Rules, Service};
use crate::game::spec::Depth;
use crate::schema::grammar::{Expression, Landing, ServiceId, Term, Test, TestId};

/// One tree that a service may be held to.
#[derive(Clone)]
pub(crate) struct Variant {
    /// The tree of the promise that it is a part of.
    pub source: Term,
    /// Its own term, in which only values are left open.
    pub single: Term,
    /// The element or value terms of the target and the validators that it fits.
    pub fitted: Vec<Term>,
}

/// A wish with what is needed to read a reply back from it.
pub(super) struct Wished {
    pub wish: Wish,
    /// The promise of what enters the document, as a regular expression.
    pub promise: Term,
    /// The steps of the service's `select`, if it has one.
    pub steps: Arc<[TestId]>,
    pub variants: Vec<Variant>,
    /// For each tree that can be written, the index of its variant.
    pub variant_of: FxHashMap<Tree, usize>,
    pub is_complete: bool,
}

struct Wisher<'a> {
    meeting: Meeting<'a>,
    sizes: Sizes,
    budget: &'a Budget,
    /// The terms of the promises that can hold a node which a play may change.
    calling: OrderedSet<Term>,
    validators: Vec<Option<Term>>,
    /// It is cleared when a variant is found to be missing.
    is_complete: bool,
}

/// A wish for each service that a play can call.
pub(super) fn wishes(
    rules: &mut Rules,
    document: &Collapsed,
    depth: Depth,
    budget: &Budget,
) -> Result<Vec<Wished>> {
    let own = rules.services[..rules.nfa.grammar.alphabet.triggers.all().len()].to_vec();
    let silences = [Silence::NoAttributes, Silence::AnyAttributes];
    let mut meeting = Meeting::new(silences, &mut rules.nfa, budget);
    let promises = own
        .iter()
        .map(|service| meeting.unlisted(service.promised_part()));
    let promises = promises.collect::<Result<Vec<Term>>>()?;
    let calling = calling_terms(
        &promises,
        depth.inside_reply().allows_calls(),
        &mut rules.nfa.grammar,
    );
    let places = places(&promises, &calling, rules, document, budget)?;
    // A wish is written for the root's landing, so it may lack the best tags for another.
    let landed =
        OrderedSet::from_iter(rules.services[own.len()..].iter().map(|copy| copy.original));

    let mut wisher = Wisher {
        meeting: Meeting::new(silences, &mut rules.nfa, budget),
        sizes: Sizes::default(),
        budget,
        calling,
        validators: own.iter().map(|service| service.validator).collect(),
        is_complete: true,
    };
    let mut wishes = Vec::new();
    for ((service, promise), models) in own.iter().zip(promises).zip(places) {
        let Some(models) = models else { continue };
        let wish = Wish {
            service: service.original,
            language: promise,
            models: models
                .into_iter()
                .filter(|&model| model != Term::NOTHING)
                .collect(),
            depth: depth.inside_reply(),
        };
        wisher.is_complete =
            !landed.contains(&service.original) && wisher.meeting.nfa.is_root_plain();
        wishes.push(wisher.wished(wish, service)?);
    }
    Ok(wishes)
}

impl Wisher<'_> {
    /// `wish` comes with the whole promise as its language.
    fn wished(&mut self, mut wish: Wish, service: &Service) -> Result<Wished> {
        let promise = wish.language;
        let mut variants = Vec::new();
        let mut variant_of = FxHashMap::default();
        let mut replaced: FxHashMap<Term, Term> = FxHashMap::default();
        for source in self.meeting.nfa.grammar.trees(promise) {
            let mut options = Vec::new();
            for variant in self.variants(source, &wish.models)? {
                let nfa = &mut *self.meeting.nfa;
                let written = as_written(variant.single, service.ruled_out, nfa, self.budget)?;
                if !nfa.is_inhabited(written) {
                    self.is_complete = false;
                    continue;
                }
                for tree in nfa.written_trees(written) {
                    variant_of.entry(tree).or_insert(variants.len());
                }
                options.push(written);
                variants.push(variant);
            }
            replaced.insert(source, self.meeting.nfa.grammar.choice(options));
        }
        wish.language = self.with_trees(promise, &mut replaced)?;
        if !self.meeting.nfa.is_inhabited(wish.language) {
            wish.language = Term::NOTHING;
        }
        Ok(Wished {
            wish,
            promise,
            steps: service
                .selection
                .as_ref()
                .map(|selection| selection.steps.clone())
                .unwrap_or_default(),
            variants,
            variant_of,
            is_complete: self.is_complete,
        })
    }

    /// A row in which the known terms are replaced.
    fn with_trees(&mut self, row: Term, known: &mut FxHashMap<Term, Term>) -> Result<Term> {
        if let Some(&replaced) = known.get(&row) {
            return Ok(replaced);
        }
        self.budget.descend()?;
        // The formula spells only as many rounds and orders as have different effects, which says nothing of the moves in them.
        let leaves_out_rows = match *self.meeting.nfa.grammar.expression(row) {
            Expression::Repeat { max, .. } => max != Some(1),
            Expression::Interleave(_) => true,
            _ => false,
        };
        self.is_complete &= !(leaves_out_rows && self.has_moves_that_matter(row, known));
        let mut parts = self.meeting.nfa.grammar.parts(row);
        for part in &mut parts {
            *part = self.with_trees(*part, known)?;
        }
        let replaced = self.meeting.nfa.grammar.with_parts(row, parts);
        known.insert(row, replaced);
        Ok(replaced)
    }

    fn has_moves_that_matter(&mut self, row: Term, replaced: &FxHashMap<Term, Term>) -> bool {
        let nfa = &mut *self.meeting.nfa;
        let trees = nfa.grammar.trees(row);
        trees
            .iter()
            .any(|tree| self.calling.contains(tree) && nfa.may_hold_calls(replaced[tree]))
    }

    fn variants(&mut self, source: Term, models: &[Term]) -> Result<Vec<Variant>> {
        if !self.is_inhabited(source)? {
            return Ok(Vec::new());
        }
        let grammar = &mut self.meeting.nfa.grammar;
        let Expression::Element(test, content) = *grammar.expression(source) else {
            let trees = models.iter().flat_map(|&model| grammar.trees(model));
            let values = trees
                .filter(|&tree| grammar.traits(tree).has_value)
                .collect();
            return self.best_fitting(source, &values);
        };
        let called = services_called_by(test, grammar);
        let validators = called
            .iter()
            .filter_map(|service| self.validators[service.index()]);
        let judges = Vec::from_iter(models.iter().copied().chain(validators));
        let declarations = declarations(test, &judges, grammar);
        let is_listed = judges.iter().any(|&model| grammar.is_listed(model));
        let holds_calls = self.calling.contains(&grammar.content(content));
        if self.calling.contains(&source) && !self.is_one_kind_of_node(test, &called) {
            self.is_complete = false;
        }

        let mut variants = self.best_fitting(source, &declarations)?;
        if !is_listed && (!holds_calls || self.has_a_perfect_one(&variants, &declarations)) {
            return Ok(variants);
        }
        // Calls inside it, or the states of an automaton, may tell any two of its trees apart.
        let grammar = &mut self.meeting.nfa.grammar;
        let singles = self.sizes.all_forests(source, MOST_WISHED_TREES, grammar);
        self.is_complete &= singles.is_some();
        variants.extend(singles.into_iter().flatten().map(|single| Variant {
            source,
            single,
            fitted: Vec::new(),
        }));
        Ok(variants)
    }

    /// Whether all elements with this test call the same service, or all call none.
    fn is_one_kind_of_node(&self, test: TestId, called: &[ServiceId]) -> bool {
        let alphabet = &self.meeting.nfa.grammar.alphabet;
        let is_by_name = |&service: &ServiceId| alphabet.triggers.of(service).attributes.is_empty();
        matches!(alphabet.test_of(test), Test::Call(_))
            || called.is_empty()
            || (alphabet.required_name(test).is_some() && called.iter().all(is_by_name))
    }

    /// Whether a variant fits every declaration as it stands, so that no call inside could do better.
    fn has_a_perfect_one(&mut self, variants: &[Variant], declarations: &OrderedSet<Term>) -> bool {
        let [only] = variants else { return false };
        let grammar = &mut self.meeting.nfa.grammar;
        let contents = grammar.parts(only.single);
        only.fitted.len() == declarations.len()
            && calling_terms(&contents, false, grammar).is_empty()
    }

    /// A variant for each largest set of the declarations that one tree of the source can fit.
    fn best_fitting(
        &mut self,
        source: Term,
        declarations: &OrderedSet<Term>,
    ) -> Result<Vec<Variant>> {
        // The sets hold indices, and each comes with the part of the source that fits all of them.
        let mut sets: OrderedMap<Vec<usize>, Term> = OrderedMap::from_iter([(Vec::new(), source)]);
        for (index, &declaration) in declarations.iter().enumerate() {
            for (mut set, part) in sets.clone() {
                let smaller = self.meeting.meet(part, declaration)?;
                if smaller == Term::NOTHING || !self.is_inhabited(smaller)? {
                    continue;
                }
                let is_full = sets.len() >= MOST_FITTED_SETS;
                if smaller == part || is_full {
                    self.is_complete &= smaller == part;
                    sets.shift_remove(&set);
                }
                set.push(index);
                sets.insert(set, smaller);
            }
        }
        let mut variants = Vec::new();
        for (set, &part) in &sets {
            if !sets
                .keys()
                .any(|other| other != set && is_subset(set, other))
            {
                variants.push(Variant {
                    source,
                    single: self.sizes.smallest(
                        part,
                        &mut self.meeting.nfa.grammar,
                        self.budget,
                    )?,
                    fitted: set.iter().map(|&index| declarations[index]).collect(),
                });
            }
        }
        Ok(variants)
    }

    fn is_inhabited(&mut self, language: Term) -> Result<bool> {
        self.sizes
            .is_inhabited(language, &mut self.meeting.nfa.grammar, self.budget)
    }
}

/// A part of a promise with the tags that it is written with, as `compile.rs` makes them for the whole.
fn as_written(part: Term, ruled_out: RuledOut, nfa: &mut Nfa, budget: &Budget) -> Result<Term> {
    let written = nfa
        .listing
        .written_language(part, &mut nfa.grammar, budget)?;
    nfa.prepare_replies(written, budget)?;
    let landed = nfa.landed(written, Landing::ROOT, 0, budget)?;
    nfa.without(ruled_out, landed, budget)
}
