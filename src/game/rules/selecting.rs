//! A service's `select`: what its steps mean, and which replies then enter the document.
//!
//! `narrowing/selection.rs` takes the part of a row. This file says what becomes of each element, once for the promise
//! and once for the tags that Romeo writes. The game is played with the second, since only a tag has its final name.

use super::compiled::{Selection, Service};
use crate::base::error::{Cause, Error, Result, suggestion};
use crate::base::ids::{OrderedSet, sorted_set};
use crate::base::limits::Budget;
use crate::game::automata::Nfa;
use crate::game::narrowing::{
    Elements, Meeting, Passage, Selector, Silence, common_names, forms_of, names_of,
};
use crate::game::spec::proviso::{ANY_NAME, steps_of};
use crate::game::tags::Stance;
use crate::schema::grammar::{Expression, Grammar, Landing, Term, Test, TestId};

/// Gives a service the selection for a path. Its promise must be complete, and no tag must have been listed yet.
pub(super) fn choose_steps(
    path: &str,
    service: &mut Service,
    nfa: &mut Nfa,
    budget: &Budget,
) -> Result<()> {
    service.returns =
        Meeting::new([Silence::NoAttributes; 2], nfa, budget).unlisted(service.returns)?;
    let grammar = &mut nfa.grammar;
    let written_steps = steps_of(path);
    let mut rows = vec![service.returns];
    let mut steps = Vec::new();
    let mut dead_ends = Vec::new();
    for (index, &written) in written_steps.iter().enumerate() {
        let trees = rows.iter().flat_map(|&row| grammar.trees(row));
        let trees = sorted_set(trees.collect());
        dead_ends.push(dead_end(
            &service.name,
            &written_steps[..=index],
            &trees,
            grammar,
        ));
        let step = meaning(written, &trees, grammar)?;
        // A wildcard with many types keeps only the names that some test excludes.
        let any = grammar.alphabet.test(Test::Any);
        grammar.alphabet.test(Test::Except(any, step));
        rows = trees
            .iter()
            .flat_map(|&tree| contents_behind(step, tree, grammar))
            .collect();
        steps.push(step);
    }
    let declared = Declared {
        steps: &steps,
        budget,
    };
    let promised_part = Selector::new(&steps, declared, budget).part(service.returns, 0, nfa)?;
    service.selection = Some(Selection {
        steps: steps.into(),
        promised_part,
        whole_replies: Term::NOTHING,
        dead_ends: dead_ends.into(),
    });
    Ok(())
}

/// The test for a step where these trees can stand. A bare name that none of them has in the game's own namespace means
/// the one of that name in another.
fn meaning(written: &str, trees: &[Term], grammar: &mut Grammar) -> Result<TestId> {
    if written == ANY_NAME {
        return Ok(grammar.alphabet.test(Test::Any));
    }
    let mut namesakes = OrderedSet::default();
    for &tree in trees {
        let Expression::Element(test, _) = *grammar.expression(tree) else {
            continue;
        };
        let alphabet = &grammar.alphabet;
        let names = names_of(test, alphabet);
        match alphabet.test_of(names) {
            Test::Spelled(spelled) if alphabet.text(spelled) == written => return Ok(names),
            Test::Name(name) => _ = namesakes.insert(name),
            Test::Call(service) => _ = namesakes.insert(alphabet.triggers.of(service).element),
            _ => {}
        }
    }
    let alphabet = &mut grammar.alphabet;
    let own = alphabet.resolve(written)?;
    namesakes.retain(|name| alphabet.text(name.local) == written);
    let name = match namesakes.len() {
        _ if namesakes.contains(&own) => own,
        0 => own,
        1 => namesakes[0],
        _ => {
            let namespace = alphabet.text(namesakes[0].namespace);
            return Err(Error::input(format!(
                "`{written}` stands there in several namespaces; give it a prefix, or write `Q{{{namespace}}}{written}`"
            )));
        }
    };
    Ok(alphabet.test(Test::Name(name)))
}

/// The complaint that no reply has the last of these steps, where only these trees can stand.
fn dead_end(service: &str, steps: &[&str], trees: &[Term], grammar: &Grammar) -> String {
    let known = trees.iter().filter_map(|&tree| grammar.element_name(tree));
    let last = steps.last().copied().unwrap_or_default();
    let hint = suggestion(last, known.filter(|&name| name != last));
    let path = steps.join("/");
    format!("no reply of `{service}` has an element at `{path}`{hint}")
}

/// The contents of those elements of a tree that may pass a step.
fn contents_behind(step: TestId, tree: Term, grammar: &mut Grammar) -> Vec<Term> {
    let mut contents = Vec::new();
    for form in forms_of(tree, grammar) {
        if common_names(form.test, step, &mut grammar.alphabet).is_some() {
            contents.push(form.contents(grammar));
        }
    }
    contents
}

/// The elements of a promise as they are declared.
struct Declared<'a> {
    steps: &'a [TestId],
    budget: &'a Budget,
}

impl Elements for Declared<'_> {
    fn may_be_inhabited(&mut self, _: Term, _: &mut Nfa) -> bool {
        true
    }

    fn passage(&mut self, element: Term, step: usize, nfa: &mut Nfa) -> Result<Passage> {
        let wanted = self.steps[step];
        let grammar = &mut nfa.grammar;
        let contents = contents_behind(wanted, element, grammar);
        let splits_a_wildcard = grammar.element_name(element).is_none()
            && grammar.alphabet.test_of(wanted) != Test::Any;
        let may_miss = contents.is_empty() || splits_a_wildcard;
        let onward = if contents.is_empty() || step + 1 < self.steps.len() {
            contents
        } else if splits_a_wildcard {
            let any_content = grammar.any_content(true);
            let named = grammar.term(Expression::Element(wanted, any_content));
            let silences = [Silence::NoAttributes, Silence::AnyAttributes];
            vec![Meeting::new(silences, nfa, self.budget).meet(element, named)?]
        } else {
            vec![element]
        };
        Ok(Passage { may_miss, onward })
    }
}

/// The elements of a service's replies with the tags that Romeo writes.
struct Written<'a> {
    service: &'a Service,
    steps: &'a [TestId],
}

impl Service {
    /// Makes these its replies, or their part if it has a selection. `replies` are written for its landing.
    pub(super) fn give(&mut self, replies: Term, nfa: &mut Nfa, budget: &Budget) -> Result<()> {
        self.replies = replies;
        if let Some(selection) = &mut self.selection {
            selection.whole_replies = replies;
        }
        let Some(mut selector) = self.selector(budget) else {
            return Ok(());
        };
        let part = selector.part(replies, 0, nfa)?;
        let passed = selector.steps_passed;
        drop(selector);
        self.replies = part;
        // A DTD's names may differ at another landing, and the optimistic game may lack the tags that lead on.
        let has_every_reply =
            self.landing == Landing::ROOT && nfa.listing.stance != Stance::Optimistic;
        let dead_end = self
            .selection
            .as_ref()
            .and_then(|selection| selection.dead_ends.get(passed));
        match dead_end {
            Some(complaint) if has_every_reply && part == Term::EMPTY => {
                let service = self.name.clone();
                Err(Error::input(complaint).because(Cause::EmptyLanguage { service }))
            }
            _ => Ok(()),
        }
    }

    /// What works out the parts of its whole replies, if it has a selection.
    pub fn selector<'a>(&'a self, budget: &'a Budget) -> Option<Selector<'a, impl Elements>> {
        let steps = &self.selection.as_ref()?.steps;
        let written = Written {
            service: self,
            steps,
        };
        Some(Selector::new(steps, written, budget))
    }

    /// How many levels of elements stand around the part of a reply that enters the document.
    pub fn wrappers(&self) -> usize {
        let selection = self.selection.as_ref();
        selection.map_or(0, |selection| selection.steps.len() - 1)
    }

    /// The promise of what enters the document.
    pub fn promised_part(&self) -> Term {
        let selection = self.selection.as_ref();
        selection.map_or(self.promise, |selection| selection.promised_part)
    }
}

impl Elements for Written<'_> {
    fn may_be_inhabited(&mut self, term: Term, nfa: &mut Nfa) -> bool {
        nfa.is_inhabited(term)
    }

    fn passage(&mut self, element: Term, step: usize, nfa: &mut Nfa) -> Result<Passage> {
        let mut tags = nfa.tags(element).to_vec();
        tags.retain(|tag| nfa.is_inhabited(tag.content));
        let count = tags.len();
        tags.retain(|tag| nfa.grammar.alphabet.matches(self.steps[step], tag.symbol));
        let may_miss = tags.len() < count;
        if tags.is_empty() {
            let onward = Vec::new();
            return Ok(Passage { may_miss, onward });
        }
        if step + 1 < self.steps.len() {
            let onward = sorted_set(tags.iter().map(|tag| tag.content).collect());
            return Ok(Passage { may_miss, onward });
        }
        let mut is_changed = may_miss;
        for tag in &mut tags {
            // A selected call node lands where the reply does.
            let before = tag.symbol;
            let label = nfa.with_landing(*nfa.grammar.alphabet.label(before), self.service.landing);
            tag.symbol = nfa.grammar.alphabet.symbol(label);
            is_changed |= tag.symbol != before;
        }
        let onward = if is_changed {
            tags.into_iter()
                .map(|tag| nfa.with_only_tag(element, tag))
                .collect()
        } else {
            vec![element]
        };
        Ok(Passage { may_miss, onward })
    }
}
