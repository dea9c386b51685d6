//! The `xml:base` and `xml:lang` that assembling adds to what an include brings, as a part of the game.
//!
//! What is added depends on the include's place, so it belongs to the include's landing. To the target, an added
//! attribute is like a default: it is there wherever the part does not have its own.

use rustc_hash::FxHashMap;

use super::caches::Minding;
use super::compiled::Rules;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::game::tags::Doubt;
use crate::schema::datatypes::{Datatype, Sample, worst_texts};
use crate::schema::grammar::{
    AttributeName, AttributeRule, Expression, Landing, ServiceId, Symbol, Term,
};
use crate::xml::parser::XML_NAMESPACE;
use crate::xml::xinclude::Fixups;

/// This stands for every `xml:base` where the target takes all of them alike, so that includes share their landings.
const SOME_BASE: &str = "parts/part.xml";

impl Rules {
    /// The landing of an include, with those of its fixups that the target minds.
    pub fn landing_with_fixups(
        &mut self,
        service: ServiceId,
        landing: Landing,
        fixups: &Fixups,
    ) -> Landing {
        let mut added = Vec::new();
        for (local, value) in fixups.attributes() {
            match self.minding(service, local) {
                Minding::NotAtAll => {}
                Minding::ByName if local == "base" => added.push((local, SOME_BASE)),
                _ => added.push((local, value)),
            }
        }
        self.nfa.grammar.outdates_format_3 |= !added.is_empty();
        self.nfa
            .grammar
            .alphabet
            .with_added_attributes(landing, &added)
    }

    /// Restrains Juliet from the includes whose fixups are not part of the game, if the target minds those. They are
    /// the includes in replies, and those whose replies an automaton describes.
    pub fn mind_unforeseen_fixups(&mut self, called: &[ServiceId], has_language: bool) {
        if self.skips_fixups
            || !self
                .services
                .iter()
                .any(|service| service.ruled_out.includes)
        {
            return;
        }
        let replies = called.iter().map(|&service| self.service(service).replies);
        let mut unforeseen = Vec::new();
        let mut has_language = has_language;
        for term in self.nfa.written_closure(Vec::from_iter(replies)) {
            unforeseen.extend(
                self.written_symbols(term)
                    .into_iter()
                    .filter_map(|symbol| self.called_by(symbol)),
            );
        }
        for service in self.services_reached(called) {
            has_language |= self.may_reply_with_language(service);
            if matches!(
                self.nfa.grammar.expression(self.service(service).returns),
                Expression::Span { .. }
            ) {
                unforeseen.push(service);
            }
        }
        for service in self.services_reached(&unforeseen) {
            let service = self.service(service).original;
            if !self.service(service).ruled_out.includes {
                continue;
            }
            let possible = [
                ("base", self.may_lead_elsewhere(service)),
                ("lang", has_language),
            ];
            let is_minded = |(local, is_possible)| {
                is_possible && self.minding(service, local) != Minding::NotAtAll
            };
            if possible.into_iter().any(is_minded) {
                self.wanted_restraints.must_not_call.insert(service);
                let service = self.service(service).name.clone();
                self.nfa
                    .listing
                    .doubts_of_play
                    .insert(Doubt::Fixups { service });
            }
        }
    }

    /// Whether a service's `match` allows an `href` that leads to another folder.
    fn may_lead_elsewhere(&self, service: ServiceId) -> bool {
        let conditions = &self.nfa.grammar.alphabet.triggers.of(service).attributes;
        let of_href = conditions.iter().find(|(name, _)| name.is("", "href"));
        let listed = of_href.map_or(&[][..], |(_, condition)| condition.listed());
        listed.is_empty()
            || listed
                .iter()
                .any(|href| Fixups::of(href, None, false) != Fixups::default())
    }

    /// Whether a reply that holds calls can put an `xml:lang` in force around them.
    fn may_reply_with_language(&mut self, service: ServiceId) -> bool {
        let replies = self.service(service).replies;
        if !self.nfa.may_hold_calls(replies) {
            return false;
        }
        let language = AttributeName::new(XML_NAMESPACE, "lang");
        self.nfa.written_closure([replies]).into_iter().any(|term| {
            let Expression::Element(_, content) = *self.nfa.grammar.expression(term) else {
                return false;
            };
            let cases = self.nfa.grammar.cases(content, None);
            let mut rules = cases.list.iter().flat_map(|case| &case.rule);
            rules.any(|rule| !rule.uses_admitting(&language).is_empty())
        })
    }

    fn minding(&mut self, service: ServiceId, local: &'static str) -> Minding {
        if let Some(&known) = self.memos.minding.get(&(service, local)) {
            return known;
        }
        let replies = self.service(service).replies;
        let mut trees = self.nfa.grammar.trees(replies);
        trees.push(replies);
        let symbols: Vec<Symbol> = trees
            .into_iter()
            .flat_map(|tree| self.written_symbols(tree))
            .collect();
        let mut minding = Minding::NotAtAll;
        for symbol in symbols {
            let label = *self.nfa.grammar.alphabet.label(symbol);
            if label.piece.is_none() {
                let rules = &self.constraints(&label).rules;
                minding = rules
                    .iter()
                    .map(|rule| minding_of(rule, local))
                    .fold(minding, Minding::max);
            }
        }
        *self
            .memos
            .minding
            .entry((service, local))
            .or_insert(minding)
    }

    /// A reply language whose outermost elements get these attributes.
    pub(super) fn with_added_attributes(
        &mut self,
        language: Term,
        added: &[(AttributeName, String)],
        budget: &Budget,
    ) -> Result<Term> {
        if added.is_empty() {
            return Ok(language);
        }
        let copy = self.copy_outermost(language, added, &mut FxHashMap::default(), budget)?;
        self.nfa.prepare_replies(copy, budget)?;
        let doubts = self.nfa.doubts_about([copy]);
        self.nfa.listing.doubts_of_play.extend(doubts);
        Ok(copy)
    }

    fn copy_outermost(
        &mut self,
        term: Term,
        added: &[(AttributeName, String)],
        copies: &mut FxHashMap<Term, Term>,
        budget: &Budget,
    ) -> Result<Term> {
        if let Some(&copy) = copies.get(&term) {
            return Ok(copy);
        }
        budget.descend()?;
        let grammar = &mut self.nfa.grammar;
        let copy = if let Expression::Element(test, original) = *grammar.expression(term) {
            let content = grammar.copy_content(original);
            self.nfa
                .listing
                .added_attributes
                .insert(content, added.to_vec());
            grammar.term(Expression::Element(test, content))
        } else {
            let mut parts = grammar.parts(term);
            for part in &mut parts {
                *part = self.copy_outermost(*part, added, copies, budget)?;
            }
            self.nfa.grammar.with_parts(term, parts)
        };
        Ok(*copies.entry(term).or_insert(copy))
    }
}

/// How much one rule minds that an element gets the attribute of the `xml` prefix with this local name.
fn minding_of(rule: &AttributeRule, local: &str) -> Minding {
    // An added `xml:lang` is always empty, since it only takes the place's language away from a part that has none.
    let takes_all_values = |datatype: &Datatype| match local {
        "lang" => datatype.allows_sample(&Sample::default()),
        _ => {
            let classes = worst_texts(&Datatype::named("anyURI"), std::slice::from_ref(datatype));
            classes.iter().all(|class| class.breaks.is_empty())
        }
    };
    let uses = rule.uses_admitting(&AttributeName::new(XML_NAMESPACE, local));
    match rule.slot(XML_NAMESPACE, local) {
        _ if !uses.iter().all(|used| takes_all_values(&used.datatype)) => Minding::ByValue,
        Some(slot) if !slot.is_required => Minding::NotAtAll,
        _ => Minding::ByName,
    }
}
