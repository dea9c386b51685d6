//! The tree grammar: regular expressions over elements, whose contents are such expressions again.

use std::cmp::Ordering;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::alphabet::Alphabet;
use super::attribute_rule::Notation;
use super::description::{Cases, Description, Shape};
use super::expression::{ContentId, DatatypeId, Expression, Stage, Term};
use super::labels::{Name, Test};
use super::nwa::{Nwa, NwaId};
use super::sites::Sites;
use super::splits::KnownSplits;
use super::traits::Traits;
use crate::base::error::Result;
use crate::base::ids::{Id, Interner, OrderedSet, sorted_set};
use crate::schema::datatypes::Datatype;
use crate::schema::identity::KeyConstraint;
use crate::xml::parser::dtd::{Dtd, DtdName};

/// More members are grouped by name into a tree, so that reading one of them copies only a short path.
const WIDEST_INTERLEAVE: usize = 32;

#[derive(Clone)]
pub(crate) struct Grammar {
    pub alphabet: Alphabet,
    terms: Interner<Term, Expression>,
    traits: Vec<Traits>,
    /// Whether any repetition counts beyond one.
    pub has_counts: bool,
    contents: Vec<Term>,
    descriptions: FxHashMap<ContentId, Arc<Description>>,
    /// Whether attributes and values count.
    pub checks_values: bool,
    /// An element that nothing can stand for is kept as a term that takes no tag, so that a fault is found at its place.
    pub keeps_dead_ends: bool,
    pub datatypes: Interner<DatatypeId, Datatype>,
    /// Whether some rule, value or move here is not what a certificate of format 2 took it to be. Such a
    /// certificate names them by fingerprint and by order, so its evidence must then be worked out anew.
    pub outdates_format_2: bool,
    /// The same for format 3, which took a pattern's attributes and text, and all IDs in replies, to fit.
    pub outdates_format_3: bool,
    pub(super) cases: FxHashMap<(ContentId, Option<Name>), Arc<Cases>>,
    pub(super) splits: KnownSplits,
    /// The identity constraints of the elements with this content.
    pub keys: FxHashMap<ContentId, Vec<Arc<KeyConstraint>>>,
    /// Where each content is declared. It is `None` unless that is to be kept.
    pub sites: Option<FxHashMap<ContentId, Arc<Sites>>>,
    finished_contents: FxHashMap<Term, ContentId>,
    automata: Vec<Arc<Nwa>>,
    /// That of a pattern's `#any`, and that of a wildcard that skips.
    pub any_contents: [Option<ContentId>; 2],
}

impl Grammar {
    pub fn new(alphabet: Alphabet, checks_values: bool) -> Grammar {
        let mut grammar = Grammar {
            alphabet,
            terms: Interner::default(),
            traits: Vec::new(),
            has_counts: false,
            outdates_format_2: false,
            outdates_format_3: false,
            checks_values,
            keeps_dead_ends: false,
            datatypes: Interner::default(),
            cases: FxHashMap::default(),
            splits: KnownSplits::default(),
            keys: FxHashMap::default(),
            sites: None,
            contents: Vec::new(),
            descriptions: FxHashMap::default(),
            finished_contents: FxHashMap::default(),
            automata: Vec::new(),
            any_contents: [None; 2],
        };
        for expression in [Expression::Nothing, Expression::Empty, Expression::Text] {
            grammar.term(expression);
        }
        grammar
    }

    pub fn len(&self) -> usize {
        self.terms.len()
    }

    #[inline]
    pub fn expression(&self, term: Term) -> &Expression {
        &self.terms[term]
    }

    /// Whether the language holds the empty forest.
    #[inline]
    pub fn is_nullable(&self, term: Term) -> bool {
        self.traits(term).is_nullable
    }

    pub fn term(&mut self, expression: Expression) -> Term {
        let term = self.terms.intern(expression);
        if term.index() == self.traits.len() {
            self.traits.push(self.traits_from_parts(term));
        }
        term
    }

    #[inline]
    pub fn traits(&self, term: Term) -> Traits {
        self.traits[term.index()]
    }

    fn traits_from_parts(&self, term: Term) -> Traits {
        let of = |is_nullable, parts: &[Term]| {
            parts
                .iter()
                .fold(Traits::without_trees(is_nullable), |all, &part| {
                    all.with(self.traits(part))
                })
        };
        match *self.expression(term) {
            Expression::Nothing => of(false, &[]),
            Expression::Empty | Expression::Void { .. } => of(true, &[]),
            Expression::Text => {
                let mut traits = of(false, &[]);
                traits.has_text = true;
                traits.counts_text = true;
                traits.is_single_tree = true;
                traits
            }
            Expression::Value { datatype, stage } => {
                let mut traits = of(
                    match stage {
                        Stage::Empty => self.datatypes[datatype].allows_empty(),
                        Stage::Blank(is_valid)
                        | Stage::OnePiece(is_valid)
                        | Stage::Several(is_valid) => is_valid,
                    },
                    &[],
                );
                traits.has_value = true;
                traits
            }
            Expression::Element(test, _) => Traits::of_element(self.alphabet.required_name(test)),
            Expression::NotEmpty { filled, .. } => of(false, &[filled]),
            Expression::ElementContent(model) => of(self.is_nullable(model), &[model]),
            Expression::Sequence(first, rest) => {
                let mut traits = of(
                    self.is_nullable(first) && self.is_nullable(rest),
                    &[first, rest],
                );
                if self.is_nullable(first) {
                    traits.optional_run = self.traits(rest).optional_run.saturating_add(1);
                }
                traits
            }
            Expression::Choice(ref parts) => {
                let mut traits = of(parts.iter().any(|&part| self.is_nullable(part)), parts);
                traits.is_single_tree = parts.iter().all(|&part| self.traits(part).is_single_tree);
                traits
            }
            Expression::Interleave(ref parts) => {
                let mut traits = of(parts.iter().all(|&part| self.is_nullable(part)), parts);
                traits.has_interleave = true;
                traits
            }
            Expression::Repeat { part, min, max } => {
                let mut traits = of(min == 0, &[part]);
                traits.has_count |= max.unwrap_or(min) > 1;
                if min == 0 && max.is_none() && self.traits(part).is_single_tree {
                    traits.counts_text = false;
                }
                traits
            }
            Expression::State { nwa, state, .. } => of(self.nwa(nwa).accepts(state), &[]),
            Expression::Span { nwa, from, to } => {
                of(to.map_or(self.nwa(nwa).accepts(from), |to| to == from), &[])
            }
        }
    }

    /// Whether walking through the game's languages tree by tree could take long.
    pub fn is_large(&self) -> bool {
        let is_wide = |(term, expression): (Term, &Expression)| match *expression {
            Expression::Interleave(ref parts) => {
                let count = |part: &Term| {
                    if matches!(self.expression(*part), Expression::Interleave(_)) {
                        2
                    } else {
                        1
                    }
                };
                parts.iter().map(count).sum::<usize>() > 3
            }
            Expression::Repeat { min, max, .. } => max.unwrap_or(min) > 8,
            _ => self.traits(term).optional_run > 16,
        };
        self.len() > 2_000 || self.terms.iter().any(is_wide)
    }

    pub fn then(&mut self, first: Term, rest: Term) -> Term {
        match (first, rest) {
            (Term::NOTHING, _) | (_, Term::NOTHING) => Term::NOTHING,
            (Term::EMPTY, only) | (only, Term::EMPTY) => only,
            _ => self.term(Expression::Sequence(first, rest)),
        }
    }

    pub fn sequence(&mut self, parts: &[Term]) -> Term {
        parts
            .iter()
            .rev()
            .fold(Term::EMPTY, |rest, &first| self.then(first, rest))
    }

    pub fn choice(&mut self, mut parts: Vec<Term>) -> Term {
        parts.retain(|&part| part != Term::NOTHING);
        match *sorted_set(parts) {
            [] => Term::NOTHING,
            [only] => only,
            ref parts => self.term(Expression::Choice(parts.into())),
        }
    }

    pub fn interleave(&mut self, mut parts: Vec<Term>) -> Term {
        parts.retain(|&part| part != Term::EMPTY);
        if parts.len() > WIDEST_INTERLEAVE {
            parts.sort_unstable_by_key(|&part| (self.traits(part).least_name(), part));
            let groups = parts
                .chunks(WIDEST_INTERLEAVE / 2)
                .map(|group| self.interleave(group.to_vec()))
                .collect();
            return self.interleave(groups);
        }
        parts.sort_unstable();
        match *parts {
            [] => Term::EMPTY,
            [Term::NOTHING, ..] => Term::NOTHING,
            [only] => only,
            _ => self.term(Expression::Interleave(parts.into())),
        }
    }

    pub fn element_content(&mut self, model: Term) -> Term {
        if model == Term::NOTHING {
            model
        } else {
            self.term(Expression::ElementContent(model))
        }
    }

    /// The same language without the empty forest.
    pub fn without_empty(&mut self, term: Term) -> Term {
        match self.expression(term).clone() {
            _ if !self.is_nullable(term) => term,
            Expression::Sequence(first, rest) => {
                let first = self.without_empty(first);
                let rest_alone = self.without_empty(rest);
                let both = self.then(first, rest);
                self.choice(vec![both, rest_alone])
            }
            Expression::Choice(parts) => {
                let parts = parts.iter().map(|&part| self.without_empty(part)).collect();
                self.choice(parts)
            }
            Expression::Interleave(parts) => {
                let mut options = Vec::new();
                for index in 0..parts.len() {
                    let mut parts = parts.to_vec();
                    parts[index] = self.without_empty(parts[index]);
                    options.push(self.interleave(parts));
                }
                self.choice(options)
            }
            Expression::Repeat { part, max, .. } => {
                let part = self.without_empty(part);
                self.repeat(part, 1, max)
            }
            _ => Term::NOTHING,
        }
    }

    /// The same elements with text anywhere among them.
    pub fn mixed(&mut self, elements: Term) -> Term {
        let text = self.any_number(Term::TEXT);
        self.interleave(vec![elements, text])
    }

    pub fn repeat(&mut self, part: Term, min: u64, max: Option<u64>) -> Term {
        let min = if self.is_nullable(part) { 0 } else { min };
        self.has_counts |= max.unwrap_or(min) > 1;
        match (part, min, max) {
            (Term::EMPTY, ..) | (_, _, Some(0)) | (Term::NOTHING, 0, _) => Term::EMPTY,
            (Term::NOTHING, ..) | (_, 1, Some(1)) => part,
            // Adjacent text counts as one.
            (Term::TEXT, 1.., _) => part,
            (Term::TEXT, 0, Some(2..)) => self.optional(part),
            _ if matches!(
                self.expression(part),
                Expression::Repeat {
                    min: 0,
                    max: None,
                    ..
                }
            ) =>
            {
                part
            }
            _ => self.term(Expression::Repeat { part, min, max }),
        }
    }

    pub fn optional(&mut self, part: Term) -> Term {
        self.repeat(part, 0, Some(1))
    }

    pub fn any_number(&mut self, part: Term) -> Term {
        self.repeat(part, 0, None)
    }

    pub fn element(&mut self, test: Test, content: ContentId) -> Term {
        let test = self.alphabet.test(test);
        self.term(Expression::Element(test, content))
    }

    /// A content that allows nothing until it is defined.
    pub fn declare_content(&mut self) -> ContentId {
        self.contents.push(Term::NOTHING);
        ContentId::new(self.contents.len() - 1)
    }

    /// A new content with the same term and description, which can then be told from the original.
    pub fn copy_content(&mut self, original: ContentId) -> ContentId {
        let copy = self.declare_content();
        self.define_content(copy, self.content(original));
        if let Some(description) = self.description(original).cloned() {
            self.describe(copy, description);
        }
        copy
    }

    pub fn define_content(&mut self, content: ContentId, term: Term) {
        self.contents[content.index()] = term;
    }

    pub fn describe(&mut self, content: ContentId, description: Arc<Description>) {
        self.descriptions.insert(content, description);
    }

    pub fn define_shape(
        &mut self,
        content: ContentId,
        shape: Shape,
        notation: Notation,
    ) -> Result<()> {
        shape.check_size()?;
        self.define_content(content, shape.structure);
        self.describe(content, Description::Shape(shape, notation).into());
        Ok(())
    }

    /// `None` for the elements of a pattern that speaks of neither attributes nor values.
    pub fn description(&self, content: ContentId) -> Option<&Arc<Description>> {
        self.descriptions.get(&content)
    }

    /// The DTD that declares the elements with this content, and their name there.
    pub fn declaring_dtd(&self, content: ContentId) -> Option<(&Arc<Dtd>, DtdName)> {
        self.description(content)?.dtd()
    }

    /// The term that will be made next. All terms so far precede it.
    pub fn next_term(&self) -> Term {
        Term::new(self.len())
    }

    /// The terms that a term is made of. An element is made of its content.
    pub fn parts(&self, term: Term) -> Vec<Term> {
        match *self.expression(term) {
            Expression::Element(_, content) => vec![self.content(content)],
            Expression::Sequence(first, rest) => vec![first, rest],
            Expression::Choice(ref parts) | Expression::Interleave(ref parts) => parts.to_vec(),
            Expression::Repeat { part, .. }
            | Expression::ElementContent(part)
            | Expression::NotEmpty { filled: part, .. } => vec![part],
            _ => Vec::new(),
        }
    }

    /// The local or spelled name of an element term, unless it is a wildcard.
    pub fn element_name(&self, term: Term) -> Option<&str> {
        let Expression::Element(test, _) = *self.expression(term) else {
            return None;
        };
        Some(self.alphabet.text(self.alphabet.required_name(test)?))
    }

    /// These terms and all that they are made of, at any depth.
    pub fn closure(&self, terms: &[Term]) -> OrderedSet<Term> {
        let mut reached: OrderedSet<Term> = terms.iter().copied().collect();
        let mut done = 0;
        while let Some(&term) = reached.get_index(done) {
            reached.extend(self.parts(term));
            done += 1;
        }
        reached
    }

    /// The parts of a sequence, a choice or an interleave, in one list. Any other term is its one member.
    pub fn members(&self, term: Term) -> Vec<Term> {
        // Shared parts could double the list at each level.
        const MOST: usize = 1 << 20;
        let mut members = Vec::new();
        let mut pending = vec![term];
        while let Some(part) = pending.pop() {
            match (self.expression(term), self.expression(part)) {
                (Expression::Sequence(..), &Expression::Sequence(first, rest)) => {
                    members.push(first);
                    pending.push(rest);
                }
                (Expression::Choice(_), Expression::Choice(parts))
                | (Expression::Interleave(_), Expression::Interleave(parts))
                    if members.len() + pending.len() < MOST =>
                {
                    pending.extend(parts.iter().rev());
                }
                _ => members.push(part),
            }
        }
        members
    }

    /// The element, text and value terms that a term's trees come from.
    pub fn trees(&self, term: Term) -> Vec<Term> {
        let mut trees = Vec::new();
        let mut pending = vec![term];
        let mut seen = FxHashSet::default();
        while let Some(part) = pending.pop() {
            match self.expression(part) {
                _ if !seen.insert(part) => {}
                Expression::Element(..) | Expression::Text | Expression::Value { .. } => {
                    trees.push(part)
                }
                _ => pending.extend(self.parts(part).into_iter().rev()),
            }
        }
        trees
    }

    /// An order that does not depend on when a remainder was first derived, as the terms' numbers do.
    pub fn order(&self, left: Term, right: Term) -> Ordering {
        let head = |term: Term| match *self.expression(term) {
            Expression::Sequence(..) => (0, 0, 0, None),
            Expression::Choice(_) => (1, 0, 0, None),
            Expression::Interleave(_) => (2, 0, 0, None),
            Expression::ElementContent(_) => (3, 0, 0, None),
            Expression::Repeat { min, max, .. } => (4, 0, min, max),
            Expression::Span { nwa, from, to } => (
                5,
                nwa.index(),
                from.index() as u64,
                to.map(|to| to.index() as u64),
            ),
            Expression::Value { .. } => (7, 0, 0, None),
            Expression::NotEmpty { .. } => (8, 0, 0, None),
            _ => (6, term.index(), 0, None),
        };
        let parts = |term: Term| {
            let mut parts = self.parts(term);
            if !matches!(self.expression(term), Expression::Sequence(..)) {
                parts.sort_by(|&left, &right| self.order(left, right));
            }
            parts
        };
        if let (
            &Expression::Value {
                datatype: own,
                stage,
            },
            &Expression::Value {
                datatype: other,
                stage: other_stage,
            },
        ) = (self.expression(left), self.expression(right))
        {
            return (self.datatypes[own].fingerprint, stage)
                .cmp(&(self.datatypes[other].fingerprint, other_stage));
        }
        if left == right || head(left) != head(right) {
            return head(left).cmp(&head(right));
        }
        let left = parts(left);
        let right = parts(right);
        let differing = left.iter().zip(&right).find(|(left, right)| left != right);
        differing.map_or(left.len().cmp(&right.len()), |(&left, &right)| {
            self.order(left, right)
        })
    }

    /// The same expression over other parts. It must not be an element.
    pub fn with_parts(&mut self, term: Term, parts: Vec<Term>) -> Term {
        match *self.expression(term) {
            Expression::Sequence(..) => self.sequence(&parts),
            Expression::Choice(_) => self.choice(parts),
            Expression::Interleave(_) => self.interleave(parts),
            Expression::Repeat { min, max, .. } => self.repeat(parts[0], min, max),
            Expression::ElementContent(_) => self.element_content(parts[0]),
            Expression::NotEmpty { after_space, .. } => self.term(Expression::NotEmpty {
                filled: parts[0],
                after_space,
            }),
            _ => term,
        }
    }

    pub fn finished_content(&mut self, term: Term) -> ContentId {
        *self.finished_contents.entry(term).or_insert_with(|| {
            self.contents.push(term);
            ContentId::new(self.contents.len() - 1)
        })
    }

    #[inline]
    pub fn content(&self, content: ContentId) -> Term {
        self.contents[content.index()]
    }

    /// A listed automaton has one term for writing its language and another for reading it.
    pub fn for_reading(&mut self, language: Term) -> Term {
        match *self.expression(language) {
            Expression::Span { nwa, from, .. } => self.term(Expression::State {
                nwa,
                state: from,
                after_text: false,
            }),
            _ => language,
        }
    }

    pub fn add_nwa(&mut self, nwa: Nwa) -> NwaId {
        self.automata.push(nwa.into());
        NwaId::new(self.automata.len() - 1)
    }

    pub fn nwa(&self, nwa: NwaId) -> &Arc<Nwa> {
        &self.automata[nwa.index()]
    }
}
