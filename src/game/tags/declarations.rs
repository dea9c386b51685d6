//! Whether the DTDs that judge a reply allow the namespace declarations that its elements need.
//!
//! A DTD takes a declaration for an attribute, while every other language lets a reply declare what it likes. `rewrite`
//! therefore spells a reply's names as the game does, drops the declarations that a DTD refuses, and makes each needed
//! one on the element that needs it, unless it is in force there already. This file lets a tag fail the rules that
//! would refuse it even then.
//!
//! A prefix is *settled* if it means the same throughout every valid result, since no DTD lets an element bind it
//! otherwise than the root does. A need of such a prefix is judged when the tags are listed. So is a need that the
//! element may declare by itself. Any other need is met or not by what surrounds the element, so it is judged
//! again for each *landing*: the bindings in force at a place where the reply may be put.
//!
//! **An example.** The DTD allows `xmlns` on `svg` alone, and the reply is `svg[g]` in a namespace of its own. `svg`
//! declares what it needs. `g` fits inside of it. A reply that is just `g` fails where that namespace is not in force.

use std::sync::Arc;

use super::doubt::Doubt;
use super::listing::{Listing, Stance};
use super::tag::{Need, WrittenTag};
use crate::base::ids::{OrderedSet, sorted_set};
use crate::schema::datatypes::Fingerprint;
use crate::schema::grammar::{
    AttributeRule, Cases, Grammar, Label, Landing, Name, Notation, Slot, bound_in,
};
use crate::xml::parser::syntax::split_name;
use crate::xml::parser::{XMLNS_NAMESPACE, XSI_NAMESPACE, declared_prefix, prefix_to_declare};

/// The rules that a tag fails for its declarations, each with whether that is certain.
type Refusals = Vec<(Fingerprint, bool)>;

/// What describes an element of a reply.
#[derive(Clone, Copy)]
pub(super) struct Origin<'a> {
    /// Its own attribute rules and contents.
    pub cases: &'a Cases,
    /// A DTD describes it, so it keeps its spelling and its own declarations.
    pub is_spelled: bool,
}

impl Origin<'_> {
    fn rules(&self) -> impl Iterator<Item = &Arc<AttributeRule>> {
        self.cases.list.iter().flat_map(|case| &case.rule)
    }

    /// Whether a value of the element may be a qualified name, whose prefix is Romeo's to choose.
    fn has_named_values(&self, label: &Label, grammar: &Grammar) -> bool {
        let cases = self.cases.list.iter();
        let mut texts = cases.flat_map(|case| grammar.values(case.content));
        let mut attributes = self.rules().flat_map(|rule| rule.uses());
        label.xsi_type.is_some()
            || texts.any(|(datatype, _)| grammar.datatypes[datatype].has_names())
            || attributes.any(|used| used.datatype.has_names())
    }

    /// Whether the element may have the attribute of a slot.
    fn admits(&self, slot: &Slot) -> bool {
        let is_hint = slot.name.namespace == XSI_NAMESPACE && slot.name.local.ends_with("Location");
        self.rules().any(|own| {
            !own.uses_admitting(&slot.name).is_empty()
                || (is_hint && own.notation == Notation::XmlSchema)
        })
    }
}

impl Listing {
    /// Lets a tag fail the rules that refuse its declarations wherever it lands, and notes the needs that are left.
    pub(super) fn judge_declarations(
        &mut self,
        tag: &mut WrittenTag,
        origin: Origin<'_>,
        grammar: &mut Grammar,
    ) {
        let label = *grammar.alphabet.label(tag.symbol);
        let mut refusals = Refusals::new();
        for rule in self.dtd_rules(&label, grammar) {
            let mut needs = Vec::new();
            if !origin.is_spelled {
                needs = needs_under(&rule, tag, origin, grammar);
                if origin.has_named_values(&label, grammar) || are_in_conflict(&needs) {
                    refusals.push((rule.fingerprint, false));
                }
            }
            refusals.extend(refused_defaults(&rule, &label, &needs, grammar));
            refusals.extend(missing_declarations(&rule, origin, &needs, grammar));
            needs.retain(|need| !rule.allows_declaration(&need.prefix, &need.namespace));
            for need in needs {
                let at_root = bound_in(&grammar.alphabet.scope.of_root, &need.prefix);
                if !self.prefixes.is_settled(&need.prefix) {
                    tag.needs.push(need);
                } else if at_root != Some(&need.namespace) {
                    refusals.push((need.rule, need.is_certain));
                }
            }
        }
        self.fail(tag, refusals, grammar);
    }

    /// Lets a tag fail the rules that refuse what it must declare at one place. `in_force` has the bindings that the
    /// result has around it, and `inside` those that its content counts on.
    pub fn judge_landing(
        &mut self,
        tag: &mut WrittenTag,
        in_force: Landing,
        inside: Landing,
        grammar: &mut Grammar,
    ) {
        if !self.prefixes.are_judged() {
            return;
        }
        let label = *grammar.alphabet.label(tag.symbol);
        let element = grammar.alphabet.text(label.spelled).to_owned();
        let undeclared = grammar
            .alphabet
            .with_default_declarations(in_force, &element);
        let mut refusals = Refusals::new();
        if undeclared != inside {
            for rule in self.dtd_rules(&label, grammar) {
                let before = grammar.alphabet.bindings(undeclared);
                for binding @ (prefix, namespace) in grammar.alphabet.bindings(inside) {
                    if !before.contains(binding) && !rule.allows_declaration(prefix, namespace) {
                        refusals.push((rule.fingerprint, split_name(&element).0 == prefix));
                    }
                }
            }
        }
        for need in &tag.needs {
            let bound = bound_in(grammar.alphabet.bindings(inside), &need.prefix);
            if bound != Some(&need.namespace) {
                refusals.push((need.rule, need.is_certain));
            }
        }
        self.fail(tag, refusals, grammar);
    }

    /// Makes a doubt of each need of an automaton's tag. Such a tag gets no landing, so nothing shows that a need is met.
    pub fn doubt_needs(&mut self, tag: &mut WrittenTag, grammar: &mut Grammar) {
        let refusals = tag.needs.iter().map(|need| (need.rule, false)).collect();
        self.fail(tag, refusals, grammar);
    }

    /// Where the content of an element lands that no DTD describes.
    ///
    /// It binds its own prefix and those of its attributes. Where its rules allow that, it also binds a prefix that
    /// is still unbound, since an element further in may be unable to.
    pub fn inside_named(&mut self, around: Landing, name: Name, grammar: &mut Grammar) -> Landing {
        let label = grammar.alphabet.described(name, None);
        let element = grammar.alphabet.text(label.spelled).to_owned();
        let rules = self.dtd_rules(&label, grammar);
        let alphabet = &mut grammar.alphabet;
        let own_prefix = split_name(&element).0.to_owned();
        let mut declared = vec![(own_prefix, alphabet.text(name.namespace).to_owned())];
        let mut around = around;
        if let Some(rule) = rules.first() {
            around = alphabet.with_default_declarations(around, &element);
            let offered = rule.slots.iter().filter_map(|slot| {
                let prefix = declared_prefix(slot.spelling()?)?;
                let by_default = slot.used.default.as_ref().map(|sample| &*sample.text);
                let namespace = by_default.or(alphabet.scope.namespace_in_document(prefix))?;
                alphabet
                    .is_unbound(around, prefix)
                    .then_some((prefix, namespace))
            });
            let of_attributes =
                prefixed_slots(rule).map(|(prefix, slot)| (prefix, &*slot.name.namespace));
            for (prefix, namespace) in of_attributes.chain(offered) {
                if rules
                    .iter()
                    .all(|rule| rule.allows_declaration(prefix, namespace))
                {
                    declared.push((prefix.to_owned(), namespace.to_owned()));
                }
            }
        }
        alphabet.with_declarations(around, &declared)
    }

    /// The rules of DTDs that may judge an element, if declarations count in this game.
    pub fn dtd_rules(&mut self, label: &Label, grammar: &mut Grammar) -> Vec<Arc<AttributeRule>> {
        if !self.prefixes.are_judged() {
            return Vec::new();
        }
        let mut rules = self.constraints.of(label, grammar).rules.clone();
        rules.retain(|rule| rule.notation == Notation::Dtd);
        rules
    }

    /// Adds the refusing rules to those that the tag fails. A refusal that is not certain counts in the pessimistic game alone, and that is a doubt.
    fn fail(&mut self, tag: &mut WrittenTag, mut refusals: Refusals, grammar: &mut Grammar) {
        let alphabet = &mut grammar.alphabet;
        let mut label = *alphabet.label(tag.symbol);
        let mut broken = OrderedSet::from_iter(alphabet.broken_by(&label).iter().copied());
        refusals.retain(|(rule, _)| !broken.contains(rule));
        if refusals.is_empty() {
            return;
        }
        let certain = refusals.iter().filter(|(_, is_certain)| *is_certain);
        broken.extend(certain.map(|&(rule, _)| rule));
        if refusals.iter().any(|(rule, _)| !broken.contains(rule)) {
            let element = alphabet.text(label.spelled).to_owned();
            self.unfiled_doubts.push(Doubt::Declarations { element });
        }
        if self.stance == Stance::Pessimistic {
            broken.extend(refusals.iter().map(|&(rule, _)| rule));
        }
        label.fails = alphabet.failures(sorted_set(Vec::from_iter(broken)));
        tag.symbol = alphabet.symbol(label);
        self.has_only_the_worst = true;
        grammar.outdates_format_3 = true;
    }
}

/// The slots of a DTD's rule whose prefixes need a declaration, each with its prefix.
fn prefixed_slots(rule: &AttributeRule) -> impl Iterator<Item = (&str, &Slot)> {
    let slots = rule.slots.iter();
    slots.filter_map(|slot| Some((prefix_to_declare(slot.spelling()?)?, slot)))
}

/// All that an element needs to be spelled as a rule has it. The need of its own name comes first.
fn needs_under(
    rule: &AttributeRule,
    tag: &WrittenTag,
    origin: Origin<'_>,
    grammar: &Grammar,
) -> Vec<Need> {
    let alphabet = &grammar.alphabet;
    let label = alphabet.label(tag.symbol);
    let need = |prefix: &str, namespace: &str, is_certain| Need {
        prefix: prefix.to_owned(),
        namespace: namespace.to_owned(),
        rule: rule.fingerprint,
        is_certain,
    };
    let (own_prefix, _) = split_name(alphabet.text(label.spelled));
    let mut needs = vec![need(own_prefix, alphabet.text(label.name.namespace), true)];
    for (prefix, slot) in prefixed_slots(rule) {
        let is_written = tag.attributes.iter().any(|(name, _)| *name == slot.name)
            || (slot.name.is(XSI_NAMESPACE, "nil") && label.nil.is_some());
        if is_written || origin.admits(slot) {
            needs.push(need(prefix, &slot.name.namespace, is_written));
        }
    }
    needs
}

/// Whether one prefix would have to stand for two namespaces.
fn are_in_conflict(needs: &[Need]) -> bool {
    let prefixes = OrderedSet::from_iter(needs.iter().map(|need| &need.prefix));
    let bindings = needs.iter().map(|need| (&need.prefix, &need.namespace));
    OrderedSet::from_iter(bindings).len() > prefixes.len()
}

/// A refusal for each declaration that the document's DTD gives the element, and that the rule does not allow.
fn refused_defaults(
    rule: &AttributeRule,
    label: &Label,
    needs: &[Need],
    grammar: &Grammar,
) -> Refusals {
    let alphabet = &grammar.alphabet;
    let mut refusals = Refusals::new();
    for (prefix, default) in alphabet
        .scope
        .default_declarations(alphabet.text(label.spelled))
    {
        let need = needs.iter().find(|need| need.prefix == prefix);
        if need.is_none_or(|need| !need.is_certain) && !rule.allows_declaration(&prefix, &default) {
            refusals.push((rule.fingerprint, true));
        }
        // To get away from the default, the element must declare what it needs even if that is in force around it.
        if let Some(need) = need
            && !rule.allows_declaration(&prefix, &need.namespace)
        {
            refusals.push((rule.fingerprint, need.is_certain));
        }
    }
    refusals
}

/// A refusal for each declaration that the rule requires, and for which no namespace is sure to be at hand.
fn missing_declarations(
    rule: &AttributeRule,
    origin: Origin<'_>,
    needs: &[Need],
    grammar: &Grammar,
) -> Refusals {
    let is_at_hand = |slot: &Slot| {
        let prefix = slot
            .spelling()
            .and_then(declared_prefix)
            .unwrap_or_default();
        let wanted = &slot.used.datatype;
        let is_needed = needs.iter().any(|need| {
            need.prefix == prefix
                && need.is_certain
                && rule.allows_declaration(prefix, &need.namespace)
        });
        let is_in_force = bound_in(&grammar.alphabet.scope.of_root, prefix).is_some();
        let is_promised = origin.rules().any(|own| {
            own.slot(XMLNS_NAMESPACE, &slot.name.local)
                .is_some_and(|own| {
                    own.is_required && (wanted.is_universal || own.used.datatype == *wanted)
                })
        });
        is_needed || is_promised || (is_in_force && wanted.is_universal)
    };
    let required = rule.required_declarations();
    let missing = required.filter(|(_, slot)| !is_at_hand(slot));
    missing.map(|_| (rule.fingerprint, false)).collect()
}
