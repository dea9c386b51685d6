//! A reply language as it is at one landing: a copy whose labels have the namespaces of that place.

use std::sync::Arc;

use super::caches::Place;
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

/// A copied element whose content is still to be copied, at the place inside it.
struct Unfinished {
    element: Term,
    content: ContentId,
    tag: WrittenTag,
    inside: Place,
}

impl Nfa {
    /// Called once, with every service's replies, after they are prepared.
    pub fn prepare_landings(&mut self, replies: &[Term], budget: &Budget) -> Result<()> {
        let terms = self.written_closure(replies.iter().copied());
        let prefixes = self.prefixes_to_watch(&terms);
        let are_judged = self.listing.prefixes.are_judged();
        self.grammar.alphabet.watch_prefixes(prefixes, are_judged);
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
                let landed = self.landed_tags(element, Place::at(Landing::ROOT, 0), budget)?;
                self.copies.is_root_plain &= plain.len() == landed.len()
                    && plain.iter().zip(landed).all(|(plain, (tag, inside))| {
                        plain.symbol == tag.symbol
                            && (inside == Landing::ROOT || !self.minds_landing(tag.content))
                    });
            }
        }
        Ok(())
    }

    /// The prefixes whose namespaces can make a difference to the tags of these terms.
    fn prefixes_to_watch(&mut self, terms: &OrderedSet<Term>) -> Vec<String> {
        let spelled = self.spelled_elements(terms);
        let of_names = spelled
            .keys()
            .map(|element| split_name(element).0.to_owned());
        let mut prefixes = OrderedSet::from_iter(of_names);
        let count_for_names = prefixes.len();
        let of_root = &self.grammar.alphabet.scope.of_root;
        let dtds = OrderedMap::from_iter(spelled.values().map(|dtd| (Arc::as_ptr(dtd), dtd)));
        for dtd in dtds.values() {
            prefixes.extend(self.listing.prefixes.handed_down_in(dtd, of_root));
        }
        let tags = terms.iter().filter_map(|term| self.replies.tags.get(term));
        for tag in tags.flat_map(|tags| tags.iter()) {
            prefixes.extend(tag.needs.iter().map(|need| need.prefix.clone()));
        }
        self.grammar.outdates_format_3 |= prefixes.len() > count_for_names;
        sorted_set(Vec::from_iter(prefixes))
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

    /// The copy of a language for a landing. `select` leaves out its outermost `wrappers` levels of elements.
    pub fn landed(
        &mut self,
        language: Term,
        landing: Landing,
        wrappers: usize,
        budget: &Budget,
    ) -> Result<Term> {
        let mut unfinished = Vec::new();
        let copy = self.copied(
            language,
            Place::at(landing, wrappers),
            &mut unfinished,
            budget,
        )?;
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
        place: Place,
        unfinished: &mut Vec<Unfinished>,
        budget: &Budget,
    ) -> Result<Term> {
        if !self.minds_landing(term) || (place.is_as_at_root() && self.copies.is_root_plain) {
            return Ok(term);
        }
        if let Some(&copy) = self.copies.terms.get(&(term, place)) {
            return Ok(copy);
        }
        budget.descend()?;
        budget.check_states(self.grammar.len())?;
        let copy = if let Expression::Element(_, original) = *self.grammar.expression(term) {
            let mut options = Vec::new();
            for (tag, inside) in self.landed_tags(term, place, budget)? {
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
                    inside: place.below(inside),
                });
            }
            self.grammar.choice(options)
        } else {
            let parts = self
                .grammar
                .parts(term)
                .into_iter()
                .map(|part| self.copied(part, place, unfinished, budget));
            let parts = parts.collect::<Result<_>>()?;
            self.grammar.with_parts(term, parts)
        };
        Ok(*self.copies.terms.entry((term, place)).or_insert(copy))
    }

    /// An element's tags at a landing, each with the landing inside it.
    fn landed_tags(
        &mut self,
        element: Term,
        place: Place,
        budget: &Budget,
    ) -> Result<Vec<(WrittenTag, Landing)>> {
        let around = place.around;
        let mut tags = Vec::new();
        if let (Some((spelled, dtd)), &Expression::Element(test, content)) =
            (self.spelled_by(element), self.grammar.expression(element))
        {
            let mut insides = OrderedSet::default();
            for declarations in self.free_declarations(&spelled, &dtd, place, budget)? {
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
                let label = *self.grammar.alphabet.label(tag.symbol);
                let inside = if place.wrappers > 0 || label.piece.is_some() {
                    around
                } else {
                    self.listing
                        .inside_named(around, label.name, &mut self.grammar)
                };
                tags.push((tag.clone(), inside));
            }
        }
        for (tag, inside) in &mut tags {
            if place.wrappers == 0 {
                self.listing
                    .judge_landing(tag, place.in_force, *inside, &mut self.grammar);
                self.listing.file_doubts_under(element);
            }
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
        place: Place,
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
            let mut namespaces: Vec<String> = dtd_datatype(attribute, dtd)
                .listed()
                .map(|sample| sample.text.clone())
                .collect();
            if namespaces.is_empty() {
                if self.copies.namespaces.is_empty() {
                    self.copies.namespaces = self.grammar.alphabet.distinguishable_namespaces();
                }
                namespaces.clone_from(&self.copies.namespaces);
                let in_force = self.grammar.alphabet.bindings(place.in_force);
                self.listing
                    .prefixes
                    .add_unforeseen(&mut namespaces, in_force);
            }
            let mut longer = if attribute.presence == Presence::Required {
                Vec::new()
            } else {
                ways.clone()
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
