//! What is known of a reply language beforehand: its tags, its smallest forest, whether it holds calls.

use std::collections::VecDeque;
use std::sync::Arc;

use super::caches::{Facts, ListedFacts};
use super::nondeterministic::Nfa;
use crate::base::error::Result;
use crate::base::ids::{Id, OrderedMap, OrderedSet, sorted_set};
use crate::base::limits::Budget;
use crate::game::tags::{Doubt, WrittenTag};
use crate::schema::grammar::{ContentId, Expression, NwaId, NwaState, Symbol, Term, Test, TestId};

/// Up to this many values of `xsi:type`, each gets a tag even if no language tells them apart. Stored certificates
/// count on those tags, so only games with more types lose them.
const MOST_UNSEEN_TYPES: usize = 32;

impl Nfa {
    /// Numbers the labels in the order of the game's terms. Certificates list moves in that order.
    /// Called once, when every language of the game is in the grammar.
    pub fn number_labels(&mut self, budget: &Budget) -> Result<()> {
        for term in (0..self.grammar.len()).map(Term::new) {
            budget.tick()?;
            let tests = match *self.grammar.expression(term) {
                Expression::Span { nwa, .. } => self.grammar.nwa(nwa).tests().collect(),
                Expression::Element(test, _) => vec![test],
                _ => Vec::new(),
            };
            let alphabet = &mut self.grammar.alphabet;
            for test in tests {
                // A wildcard with each of its types makes many labels, which most games never need.
                match alphabet.test_of(test) {
                    Test::Instance { names, .. } if alphabet.required_name(names).is_none() => {
                        alphabet.witnesses(names)
                    }
                    _ => alphabet.witnesses(test),
                };
            }
        }
        Ok(())
    }

    /// Works out the tags of a reply language. Any term that derives from it can then be asked about.
    pub fn prepare_replies(&mut self, language: Term, budget: &Budget) -> Result<()> {
        let mut reached = OrderedSet::from_iter([language]);
        let mut done = 0;
        while let Some(&term) = reached.get_index(done) {
            done += 1;
            budget.tick()?;
            match *self.grammar.expression(term) {
                _ if self.known_facts(term).is_some() => continue,
                Expression::Element(test, content) if !self.replies.tags.contains_key(&term) => {
                    let tags = self.tags_for(test, Some(content), budget)?;
                    self.replies.tags.insert(term, tags.into());
                    self.listing.file_doubts_under(term);
                }
                Expression::Span { nwa, .. } => {
                    self.prepare_listed(nwa, budget)?;
                    self.listing.file_doubts_under(term);
                    if self.listing.constraints.has_values && self.grammar.nwa(nwa).has_text() {
                        self.grammar.outdates_format_3 = true;
                        self.listing
                            .doubts_by_term
                            .entry(term)
                            .or_default()
                            .insert(Doubt::ListedText);
                    }
                }
                _ => {}
            }
            reached.extend(self.written_parts(term));
        }
        self.facts(language);
        Ok(())
    }

    fn tags_for(
        &mut self,
        test: TestId,
        content: Option<ContentId>,
        budget: &Budget,
    ) -> Result<Vec<WrittenTag>> {
        let mut tags = Vec::new();
        let telling = self.without_unseen_types(test);
        for &symbol in &*self.grammar.alphabet.witnesses(telling) {
            budget.tick()?;
            let label = *self.grammar.alphabet.label(symbol);
            tags.extend(self.listing.written_tags(
                label,
                test,
                content,
                &mut self.grammar,
                budget,
            )?);
        }
        self.replies.lacks_better_tags |= self.grammar.alphabet.leaves_out_names(test);
        budget.check_table(4 * self.grammar.alphabet.symbol_count())?;
        Ok(tags)
    }

    /// The same test without `xsi:type`, if it allows many types and no judge can see which of them a tag has.
    ///
    /// The types of one test give one content, but for their values, and each allows no value that the declared type lacks.
    fn without_unseen_types(&mut self, test: TestId) -> TestId {
        let Test::Instance { names, types, nil } = self.grammar.alphabet.test_of(test) else {
            return test;
        };
        let listed = self.grammar.alphabet.names_in(types);
        if listed.len() <= MOST_UNSEEN_TYPES
            || !listed.contains(&None)
            || !self.grammar.checks_values
        {
            return test;
        }
        for &symbol in &*self.grammar.alphabet.witnesses(names) {
            let label = *self.grammar.alphabet.label(symbol);
            if self
                .listing
                .constraints
                .may_see_type(&label, &mut self.grammar)
            {
                return test;
            }
        }
        self.grammar.outdates_format_2 = true;
        self.grammar.outdates_format_3 = true;
        let types = self.grammar.alphabet.name_set(vec![None]);
        self.grammar
            .alphabet
            .test(Test::Instance { names, types, nil })
    }

    fn prepare_listed(&mut self, nwa: NwaId, budget: &Budget) -> Result<()> {
        let automaton = self.grammar.nwa(nwa).clone();
        let mut has_calls = false;
        let mut has_dropped_nodes = false;
        for test in sorted_set(automaton.tests().collect()) {
            let mut symbols = Vec::new();
            for mut tag in self.tags_for(test, None, budget)? {
                self.listing.doubt_needs(&mut tag, &mut self.grammar);
                symbols.push(tag.symbol);
            }
            has_calls |= symbols
                .iter()
                .any(|&symbol| self.grammar.alphabet.label(symbol).service.is_some());
            has_dropped_nodes |= symbols.iter().any(|&symbol| self.is_dropped(symbol));
            self.replies.symbols.insert(test, symbols);
        }
        self.replies.automata.insert(
            nwa,
            ListedFacts {
                reachable: automaton.reachable(budget)?,
                has_calls,
                has_dropped_nodes,
            },
        );
        Ok(())
    }

    /// Whether some wildcard in a reply has only its worst names.
    pub fn lacks_better_tags(&self) -> bool {
        self.replies.lacks_better_tags
    }

    /// The start tags of an element term, each with its content.
    pub fn tags(&self, element: Term) -> Arc<[WrittenTag]> {
        self.replies.tags[&element].clone()
    }

    pub fn listed_symbols(&self, test: TestId) -> &[Symbol] {
        &self.replies.symbols[&test]
    }

    /// A term for the elements with just this label and content.
    pub fn exactly(&mut self, symbol: Symbol, content: Term) -> Term {
        let id = self.grammar.finished_content(content);
        let element = self.grammar.element(Test::Exactly(symbol), id);
        let tag = WrittenTag::bare(symbol, content);
        self.replies.tags.entry(element).or_insert([tag].into());
        element
    }

    /// A term for the elements that are written with this tag, and that are described as those of an element term.
    pub fn with_only_tag(&mut self, element: Term, tag: WrittenTag) -> Term {
        let content = match *self.grammar.expression(element) {
            Expression::Element(_, original) => self.grammar.copy_content(original),
            _ => self.grammar.declare_content(),
        };
        self.grammar.define_content(content, tag.content);
        let copy = self.grammar.element(Test::Exactly(tag.symbol), content);
        self.replies.tags.insert(copy, [tag].into());
        copy
    }

    /// A symbol for each kind of element that the game can tell apart; see [`Alphabet::letters`].
    ///
    /// [`Alphabet::letters`]: crate::schema::grammar::Alphabet::letters
    pub fn letters(&mut self, budget: &Budget) -> Result<OrderedSet<Symbol>> {
        let of_elements = self
            .replies
            .tags
            .values()
            .flat_map(|tags| tags.iter().map(|tag| tag.symbol));
        let written: Vec<Symbol> = of_elements
            .chain(self.replies.symbols.values().flatten().copied())
            .collect();
        self.grammar.alphabet.letters(&written, budget)
    }

    /// The terms that Romeo writes a term from.
    pub fn written_parts(&self, term: Term) -> Vec<Term> {
        match self.grammar.expression(term) {
            Expression::Element(..) => sorted_set(
                self.replies.tags[&term]
                    .iter()
                    .map(|tag| tag.content)
                    .collect(),
            ),
            _ => self.grammar.parts(term),
        }
    }

    /// The terms that he writes some of these from at any depth, themselves included.
    pub fn written_closure(&self, terms: impl IntoIterator<Item = Term>) -> OrderedSet<Term> {
        let mut reached = OrderedSet::from_iter(terms);
        let mut done = 0;
        while let Some(&term) = reached.get_index(done) {
            reached.extend(self.written_parts(term));
            done += 1;
        }
        reached
    }

    /// The doubts about the tags and values in these reply languages.
    pub fn doubts_about(&self, languages: impl IntoIterator<Item = Term>) -> OrderedSet<Doubt> {
        let terms = self.written_closure(languages);
        terms
            .iter()
            .filter_map(|term| self.listing.doubts_by_term.get(term))
            .flatten()
            .cloned()
            .collect()
    }

    #[inline]
    fn known_facts(&self, term: Term) -> Option<Facts> {
        self.replies.facts.get(term.index()).copied().flatten()
    }

    #[inline]
    fn facts(&mut self, term: Term) -> Facts {
        self.known_facts(term)
            .unwrap_or_else(|| self.find_facts(term))
    }

    /// Contents may be recursive, so this is a least fixed point over all parts that are new.
    fn find_facts(&mut self, term: Term) -> Facts {
        self.replies.facts.resize(self.grammar.len(), None);
        // Each new term, with the new ones that it is a part of.
        let mut wholes = OrderedMap::from_iter([(term, Vec::new())]);
        let mut done = 0;
        while let Some((&whole, _)) = wholes.get_index(done) {
            done += 1;
            for part in self
                .written_parts(whole)
                .into_iter()
                .filter(|&part| self.known_facts(part).is_none())
            {
                wholes.entry(part).or_default().push(whole);
            }
        }
        let terms = sorted_set(wholes.keys().copied().collect());
        for term in terms.iter() {
            self.replies.facts[term.index()] = Some(Facts::default());
        }
        let mut queued: OrderedSet<Term> = terms.iter().copied().collect();
        let mut pending = VecDeque::from(terms);
        while let Some(term) = pending.pop_front() {
            queued.swap_remove(&term);
            let facts = Some(self.facts_from_parts(term));
            if std::mem::replace(&mut self.replies.facts[term.index()], facts) != facts {
                pending.extend(wholes[&term].iter().filter(|&&whole| queued.insert(whole)));
            }
        }
        self.known_facts(term).unwrap_or_default()
    }

    fn facts_from_parts(&self, term: Term) -> Facts {
        let parts: Vec<Facts> = self
            .written_parts(term)
            .into_iter()
            .map(|part| self.known_facts(part).unwrap_or_default())
            .collect();
        let mut facts = Facts {
            least: parts
                .iter()
                .try_fold(0u64, |sum, part| Some(sum.saturating_add(part.least?))),
            has_calls: parts.iter().any(|part| part.has_calls),
            has_dropped_nodes: parts.iter().any(|part| part.has_dropped_nodes),
            rests_on_prefixes: parts.iter().any(|part| part.rests_on_prefixes),
        };
        let smallest = parts.iter().filter_map(|part| part.least).min();
        match *self.grammar.expression(term) {
            Expression::Nothing => facts.least = None,
            Expression::Text => facts.least = Some(1),
            Expression::Choice(_) => facts.least = smallest,
            Expression::Element(_, content) => {
                let calls =
                    |tag: &WrittenTag| self.grammar.alphabet.label(tag.symbol).service.is_some();
                facts.least = smallest.map(|inside| inside.saturating_add(1));
                facts.has_calls |= self.replies.tags[&term].iter().any(calls);
                facts.has_dropped_nodes |= self.replies.tags[&term]
                    .iter()
                    .any(|tag| self.is_dropped(tag.symbol));
                facts.rests_on_prefixes |= self.grammar.declaring_dtd(content).is_some()
                    || self.replies.tags[&term]
                        .iter()
                        .any(|tag| !tag.needs.is_empty());
            }
            Expression::Span { nwa, from, to } => {
                facts.least = self.spans(nwa, from, to).then_some(0);
                facts.has_calls = self.replies.automata[&nwa].has_calls;
                facts.has_dropped_nodes = self.replies.automata[&nwa].has_dropped_nodes;
            }
            _ if self.grammar.is_nullable(term) => facts.least = Some(0),
            Expression::Repeat { min, .. } => {
                facts.least = facts.least.map(|once| once.saturating_mul(min))
            }
            _ => {}
        }
        facts
    }

    fn spans(&self, nwa: NwaId, from: NwaState, to: Option<NwaState>) -> bool {
        let reached = &self.replies.automata[&nwa].reachable[from.index()];
        match to {
            Some(to) => reached.contains(to.index()),
            None => reached
                .ones()
                .any(|state| self.grammar.nwa(nwa).accepts(NwaState::new(state))),
        }
    }

    pub fn is_inhabited(&mut self, term: Term) -> bool {
        self.facts(term).least.is_some()
    }

    /// The nodes in a smallest forest. `None` for a listed automaton, or an empty language.
    pub fn least_nodes(&mut self, term: Term) -> Option<u64> {
        match self.grammar.expression(term) {
            Expression::Span { .. } => None,
            _ => self.facts(term).least,
        }
    }

    #[inline]
    pub fn may_hold_calls(&mut self, term: Term) -> bool {
        self.facts(term).has_calls
    }

    /// Whether an element with this label is a call node that vanishes unless it is called.
    #[inline]
    pub fn is_dropped(&self, symbol: Symbol) -> bool {
        let alphabet = &self.grammar.alphabet;
        alphabet.triggers.is_dropped(alphabet.label(symbol).service)
    }

    /// Whether a reply language can hold such a node. Its form then does not show what the target gets to read.
    pub fn may_hold_dropped_nodes(&mut self, term: Term) -> bool {
        self.facts(term).has_dropped_nodes
    }

    /// Whether its labels can depend on where it lands. Calls in a listed automaton always land as at the root.
    pub fn minds_landing(&mut self, term: Term) -> bool {
        let facts = self.facts(term);
        let is_listed = matches!(self.grammar.expression(term), Expression::Span { .. });
        !is_listed
            && (facts.rests_on_prefixes || facts.has_calls)
            && self.grammar.alphabet.has_landings()
    }
}
