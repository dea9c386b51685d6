//! A reply language as it is at one landing: a copy whose labels have the namespaces of that place.

use std::sync::Arc;

use super::nondeterministic::Nfa;
use crate::base::error::Result;
use crate::base::ids::{Id, OrderedMap, OrderedSet, sorted_set};
use crate::base::limits::Budget;
use crate::game::tags::WrittenTag;
use crate::schema::grammar::{
    Bindings, ContentId, Expression, Label, Landing, Term, Test, dtd_datatype,
};
use crate::xml::parser::declaration_name;
use crate::xml::parser::dtd::{Dtd, Presence};
use crate::xml::parser::syntax::split_name;

/// A copied element whose content is still to be copied, at the landing inside it.
struct Unfinished {
    element: Term,
    content: ContentId,
    tag: WrittenTag,
    inside: Landing,
}

impl Nfa {
    /// Called once, with every service's replies, after they are prepared.
    pub fn prepare_landings(&mut self, replies: &[Term], budget: &Budget) -> Result<()> {
        let terms = self.written_closure(replies.iter().copied());
        let spelled = self.spelled_elements(&terms);
        let prefixes = sorted_set(
            spelled
                .keys()
                .map(|element| split_name(element).0.to_owned())
                .collect(),
        );
        self.grammar.alphabet.watch_prefixes(prefixes);
        self.copies.minding = replies
            .iter()
            .map(|&replies| self.minds_landing(replies))
            .collect();
        self.copies.is_root_plain = true;
        for element in terms {
            if matches!(self.grammar.expression(element), Expression::Element(..))
                && self.minds_landing(element)
            {
                let plain = self.tags(element);
                let landed = self.landed_tags(element, Landing::ROOT, budget)?;
                self.copies.is_root_plain &= plain.len() == landed.len()
                    && plain.iter().zip(landed).all(|(plain, (tag, inside))| {
                        plain.symbol == tag.symbol
                            && (inside == Landing::ROOT || !self.minds_landing(tag.content))
                    });
            }
        }
        Ok(())
    }

    /// Whether every reply has the same labels at the root's landing as its language alone would give it.
    pub fn is_root_plain(&self) -> bool {
        self.copies.is_root_plain
    }

    /// The elements among these terms that a DTD describes, by their spelling.
    pub fn spelled_elements(&self, terms: &OrderedSet<Term>) -> OrderedMap<String, Arc<Dtd>> {
        terms
            .iter()
            .filter_map(|&term| self.spelled_by(term))
            .collect()
    }

    fn spelled_by(&self, element: Term) -> Option<(String, Arc<Dtd>)> {
        let Expression::Element(_, content) = *self.grammar.expression(element) else {
            return None;
        };
        let (dtd, name) = self.grammar.declaring_dtd(content)?;
        Some((dtd.names[name].to_string(), dtd.clone()))
    }

    /// The label, with the landing around it if it is a call whose replies mind that.
    pub fn with_landing(&self, label: Label, around: Landing) -> Label {
        let minds = label
            .service
            .is_some_and(|service| self.copies.minding[service.index()]);
        Label {
            landing: if minds { around } else { Landing::ROOT },
            ..label
        }
    }

    pub fn landed(&mut self, language: Term, landing: Landing, budget: &Budget) -> Result<Term> {
        let mut unfinished = Vec::new();
        let copy = self.copied(language, landing, &mut unfinished, budget)?;
        while let Some(Unfinished {
            element,
            content,
            tag,
            inside,
        }) = unfinished.pop()
        {
            let term = self.copied(tag.content, inside, &mut unfinished, budget)?;
            self.grammar.define_content(content, term);
            self.replies.tags.insert(
                element,
                [WrittenTag {
                    content: term,
                    ..tag
                }]
                .into(),
            );
        }
        Ok(copy)
    }

    fn copied(
        &mut self,
        term: Term,
        landing: Landing,
        unfinished: &mut Vec<Unfinished>,
        budget: &Budget,
    ) -> Result<Term> {
        if !self.minds_landing(term) || (landing == Landing::ROOT && self.copies.is_root_plain) {
            return Ok(term);
        }
        if let Some(&copy) = self.copies.terms.get(&(term, landing)) {
            return Ok(copy);
        }
        budget.descend()?;
        budget.check_states(self.grammar.len())?;
        let copy = if let Expression::Element(_, original) = *self.grammar.expression(term) {
            let mut options = Vec::new();
            for (tag, inside) in self.landed_tags(term, landing, budget)? {
                let content = self.grammar.declare_content();
                if let Some(description) = self.grammar.description(original).cloned() {
                    self.grammar.describe(content, description);
                }
                let element = self.grammar.element(Test::Exactly(tag.symbol), content);
                options.push(element);
                unfinished.push(Unfinished {
                    element,
                    content,
                    tag,
                    inside,
                });
            }
            self.grammar.choice(options)
        } else {
            let parts = self
                .grammar
                .parts(term)
                .into_iter()
                .map(|part| self.copied(part, landing, unfinished, budget));
            let parts = parts.collect::<Result<_>>()?;
            self.grammar.with_parts(term, parts)
        };
        Ok(*self.copies.terms.entry((term, landing)).or_insert(copy))
    }

    /// An element's tags at a landing, each with the landing inside it.
    fn landed_tags(
        &mut self,
        element: Term,
        around: Landing,
        budget: &Budget,
    ) -> Result<Vec<(WrittenTag, Landing)>> {
        let mut tags = Vec::new();
        if let (Some((spelled, dtd)), &Expression::Element(test, content)) =
            (self.spelled_by(element), self.grammar.expression(element))
        {
            let mut insides = OrderedSet::default();
            for declarations in self.free_declarations(&spelled, &dtd, budget)? {
                let alphabet = &mut self.grammar.alphabet;
                let inside = alphabet.inside_spelled(around, &spelled, &dtd, &declarations);
                if insides.insert(inside) {
                    let name = alphabet.name_inside(inside, &spelled);
                    let spelled = alphabet.atom(&spelled);
                    let label = alphabet.described(name, Some(spelled));
                    let written = self.listing.written_tags(
                        label,
                        test,
                        Some(content),
                        &mut self.grammar,
                        budget,
                    )?;
                    self.listing.file_doubts_under(element);
                    for tag in &written {
                        self.prepare_replies(tag.content, budget)?;
                    }
                    tags.extend(written.into_iter().map(|tag| {
                        (
                            WrittenTag {
                                declarations: declarations.clone(),
                                ..tag
                            },
                            inside,
                        )
                    }));
                }
            }
        } else {
            for tag in &*self.tags(element) {
                let name = self.grammar.alphabet.label(tag.symbol).name;
                tags.push((
                    tag.clone(),
                    self.grammar.alphabet.inside_named(around, name),
                ));
            }
        }
        for (tag, _) in &mut tags {
            let label = self.with_landing(*self.grammar.alphabet.label(tag.symbol), around);
            tag.symbol = self.grammar.alphabet.symbol(label);
        }
        Ok(tags)
    }

    /// Every way to write the declarations that a DTD allows an element and does not fix.
    fn free_declarations(
        &mut self,
        element: &str,
        dtd: &Dtd,
        budget: &Budget,
    ) -> Result<Vec<Bindings>> {
        let mut ways = vec![Bindings::new()];
        for (prefix, _) in self.grammar.alphabet.bindings(Landing::ROOT).clone() {
            let declared = dtd.attribute(element, &declaration_name(&prefix));
            let Some(attribute) =
                declared.filter(|attribute| attribute.presence != Presence::Fixed)
            else {
                continue;
            };
            let listed: Vec<String> = dtd_datatype(attribute, dtd)
                .listed()
                .map(|sample| sample.text.clone())
                .collect();
            if listed.is_empty() && self.copies.namespaces.is_empty() {
                self.copies.namespaces = self.grammar.alphabet.distinguishable_namespaces();
            }
            let mut longer = if attribute.presence == Presence::Required {
                Vec::new()
            } else {
                ways.clone()
            };
            let namespaces = if listed.is_empty() {
                &self.copies.namespaces
            } else {
                &listed
            };
            for namespace in namespaces
                .iter()
                .filter(|namespace| prefix.is_empty() || !namespace.is_empty())
            {
                longer.extend(
                    ways.iter()
                        .map(|way| [&way[..], &[(prefix.clone(), namespace.clone())]].concat()),
                );
                budget.check_states(longer.len())?;
            }
            ways = longer;
        }
        Ok(ways)
    }
}
