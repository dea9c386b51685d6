//! A reply language without the tags that a service's promise rules out.

use rustc_hash::FxHashMap;

use super::nondeterministic::Nfa;
use crate::base::error::Result;
use crate::base::ids::{OrderedSet, sorted_set};
use crate::base::limits::Budget;
use crate::game::tags::WrittenTag;
use crate::schema::grammar::{Alphabet, Expression, Symbol, Term};
use crate::xml::parser::XINCLUDE_NAMESPACE;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct RuledOut {
    /// `xi:include` and `xi:fallback`.
    pub includes: bool,
    pub xsi_type: bool,
}

impl RuledOut {
    pub fn covers(self, symbol: Symbol, alphabet: &Alphabet) -> bool {
        let label = alphabet.label(symbol);
        let is_include = || {
            alphabet.text(label.name.namespace) == XINCLUDE_NAMESPACE
                && ["include", "fallback"].contains(&alphabet.text(label.name.local))
        };
        (self.xsi_type && label.xsi_type.is_some()) || (self.includes && is_include())
    }
}

impl Nfa {
    /// Only the terms that can lead to such a tag are copied.
    pub fn without(
        &mut self,
        ruled_out: RuledOut,
        language: Term,
        budget: &Budget,
    ) -> Result<Term> {
        if ruled_out == RuledOut::default() {
            return Ok(language);
        }
        let mut copies: FxHashMap<Term, Term> = FxHashMap::default();
        // Parts precede wholes, and an element needs no part to be built.
        let affected = sorted_set(self.leading_to(ruled_out, language).into_iter().collect());
        for &term in &affected {
            budget.tick()?;
            let copy = if let Expression::Element(test, original) = *self.grammar.expression(term) {
                let content = self.grammar.copy_content(original);
                self.grammar.term(Expression::Element(test, content))
            } else {
                let parts = self
                    .grammar
                    .parts(term)
                    .into_iter()
                    .map(|part| copies.get(&part).copied().unwrap_or(part));
                self.grammar.with_parts(term, parts.collect())
            };
            copies.insert(term, copy);
            // Fewer tags make a smaller language, and nobody need prove that again.
            self.inclusions.insert((term, copy), true);
        }
        for &term in affected
            .iter()
            .filter(|&&term| matches!(self.grammar.expression(term), Expression::Element(..)))
        {
            let tags = self.tags(term);
            let kept = tags
                .iter()
                .filter(|tag| !ruled_out.covers(tag.symbol, &self.grammar.alphabet));
            let kept = kept.map(|tag| WrittenTag {
                content: copies.get(&tag.content).copied().unwrap_or(tag.content),
                ..tag.clone()
            });
            self.replies.tags.insert(copies[&term], kept.collect());
        }
        Ok(copies.get(&language).copied().unwrap_or(language))
    }

    fn leading_to(&self, ruled_out: RuledOut, language: Term) -> OrderedSet<Term> {
        let (mut wholes, mut leading): (FxHashMap<Term, Vec<Term>>, OrderedSet<Term>) =
            Default::default();
        for term in self.written_closure([language]) {
            for part in self.written_parts(term) {
                wholes.entry(part).or_default().push(term);
            }
            if matches!(self.grammar.expression(term), Expression::Element(..))
                && self
                    .tags(term)
                    .iter()
                    .any(|tag| ruled_out.covers(tag.symbol, &self.grammar.alphabet))
            {
                leading.insert(term);
            }
        }
        let mut done = 0;
        while let Some(term) = leading.get_index(done) {
            let outer = wholes.remove(term);
            leading.extend(outer.into_iter().flatten());
            done += 1;
        }
        leading
    }
}
