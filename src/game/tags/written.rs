//! The start tags that Romeo may write for an element of a reply language.
//!
//! A label records what attributes decide: the service that is called, `xsi:type`, `xsi:nil`, and the rules
//! that are failed. Three kinds of tag are left out, since Juliet can only gain by them:
//!
//! - One that fails fewer rules than another. No test passes a label because it fails a rule.
//! - A call node, where the same element may call nothing. She can read on, and no test fails for a call,
//!   unless its service is required.
//! - `xsi:nil`, where `xsi:type` may name an undefined type. That fails every test which looks at either.
//!
//! **An example.** A reply has `<include href="…">` with any `href`, and one whose `href` is `a.xml` calls a service.
//! The target wants the `href` to be `a.xml` or `b.xml`. Romeo has three kinds of tag: the call node, `b.xml`, and
//! any other. Only the last is listed, since it calls nothing and fails the target's rule. If the service is
//! required, the call node is listed too.
//!
//! **Claim: for each tag that he may write, a listed one fails all that it fails, and calls the same or nothing.**
//! `tests.rs` holds this against every tag over a few names and values.

use std::sync::Arc;

use super::assignments::{Attributes, Task};
use super::constraints::Constraints;
use super::declarations::Origin;
use super::listing::Listing;
use super::tag::WrittenTag;
use super::values::Around;
use super::watched::{UNDEFINED_TYPE, Watched, xsi_name};
use crate::base::error::Result;
use crate::base::ids::{is_subset, sorted_set};
use crate::base::limits::Budget;
use crate::schema::datatypes::{Datatype, Facet, Sample};
use crate::schema::grammar::{
    AttributeName, AttributeNames, AttributePattern, AttributeRule, AttributeUse, ContentId,
    Description, Grammar, Label, Notation, Term, Test, TestId, default_declarations, in_names_of,
};
use crate::xml::parser::dtd::{Dtd, Presence};

impl Listing {
    /// The tags for one of a test's witnesses. An automaton's transition has no `content`.
    pub fn written_tags(
        &mut self,
        label: Label,
        test: TestId,
        content: Option<ContentId>,
        grammar: &mut Grammar,
        budget: &Budget,
    ) -> Result<Vec<WrittenTag>> {
        let test = grammar.alphabet.test_of(test);
        let structure = content.map_or(Term::EMPTY, |content| grammar.content(content));
        let description = content
            .and_then(|content| grammar.description(content))
            .cloned();
        let watches_xsi =
            grammar.alphabet.has_instance_tests && !matches!(test, Test::Instance { .. });
        if let Some(Description::Piece(sample)) = description.as_deref() {
            return Ok(vec![WrittenTag {
                text: Some(sample.clone()),
                ..WrittenTag::bare(grammar.alphabet.symbol(label), structure)
            }]);
        }
        if matches!(test, Test::Exactly(_))
            || (description.is_none() && !self.is_judged(&label, grammar))
        {
            return Ok(vec![open_tag(label, test, structure, grammar)]);
        }
        let content = content.unwrap_or_else(|| grammar.finished_content(Term::EMPTY));
        let watched = Watched::of(&label, watches_xsi, grammar);
        let mut defaults = grammar
            .alphabet
            .scope
            .attribute_defaults(grammar.alphabet.text(label.spelled));
        for added in self.added_attributes.get(&content).into_iter().flatten() {
            defaults.retain(|(name, _)| *name != added.0);
            defaults.push(added.clone());
        }
        // Most DTD elements in a reply meet only their own declaration, and that need not be built to know it.
        if let Some(Description::Dtd(dtd, name)) = description.as_deref()
            && watched.attributes.is_empty()
            && defaults.is_empty()
            && has_only_own_declarations(dtd, &dtd.names[*name], grammar)
            && dtd
                .attributes_of(&dtd.names[*name])
                .all(|attribute| attribute.presence != Presence::Required)
            && self
                .constraints
                .contents(&label, grammar)
                .iter()
                .all(|&(other, _)| other == content)
        {
            return Ok(vec![WrittenTag::bare(
                grammar.alphabet.symbol(label),
                structure,
            )]);
        }
        let cases = grammar.cases(content, label.xsi_type);
        let constraints = self.constraints.of(&label, grammar);
        let element = grammar.alphabet.text(label.spelled).to_owned();
        let places = std::slice::from_ref(&constraints.values);
        let around = Around {
            places,
            all: &constraints.values,
            element: Some(&element),
            is_pattern: cases.is_pattern,
        };
        let origin = Origin {
            cases: &cases,
            is_spelled: grammar.declaring_dtd(content).is_some(),
        };
        let mut tags = Vec::new();
        for case in &cases.list {
            let content = self.written_content(case.content, around, grammar, budget)?;
            let mut samples = grammar
                .values(case.content)
                .into_iter()
                .filter_map(|(datatype, _)| grammar.datatypes[datatype].sample().cloned());
            let text = if constraints.values.is_empty() {
                samples.find(|sample| !sample.is_blank())
            } else {
                None
            };
            let own = &match &case.rule {
                Some(own) => own.clone(),
                None if !constraints.rules.is_empty() => unspoken_rule(test).into(),
                None => {
                    let unjudged = any_call_tags(label, test, content, &watched, grammar);
                    tags.extend(unjudged.into_iter().map(|tag| WrittenTag {
                        text: text.clone(),
                        ..tag
                    }));
                    continue;
                }
            };
            let forced = forced(&label, test, own, &constraints, grammar);
            let differs = |rival: &&Arc<AttributeRule>| {
                rival.fingerprint != own.fingerprint || !defaults.is_empty()
            };
            let rivals: Vec<Arc<AttributeRule>> = constraints
                .rules
                .iter()
                .filter(differs)
                .map(|rival| in_names_of(own, rival))
                .collect();
            let task = Task {
                element: &element,
                own,
                rivals: &rivals,
                watched: &watched,
                forced: &forced,
                lacks_xsi: case.rule.is_none(),
                defaults: &defaults,
            };
            for assignment in self.worst_assignments(&task, budget)? {
                self.has_only_the_worst |= !assignment.breaks.is_empty();
                grammar.outdates_format_3 |=
                    own.notation == Notation::Pattern && !assignment.breaks.is_empty();
                let attributes = assignment.attributes;
                let broken = assignment
                    .breaks
                    .iter()
                    .map(|&index| rivals[index].fingerprint);
                let fails = grammar.alphabet.failures(sorted_set(broken.collect()));
                let label = labelled(Label { fails, ..label }, &attributes, watches_xsi, grammar);
                tags.push(WrittenTag {
                    attributes,
                    text: text.clone(),
                    ..WrittenTag::bare(grammar.alphabet.symbol(label), content)
                });
            }
        }
        for tag in &mut tags {
            self.judge_declarations(tag, origin, grammar);
        }
        // A service's name stands for its own call nodes, and not for those that a more specific service takes.
        if let Test::Call(service) = test {
            let calls_it =
                |tag: &WrittenTag| grammar.alphabet.label(tag.symbol).service == Some(service);
            if tags.iter().any(calls_it) {
                tags.retain(calls_it);
            }
        }
        Ok(worst_only(
            tags,
            watches_xsi && !self.may_forbid_types,
            grammar,
        ))
    }

    /// Whether some language has a rule for the attributes of such an element, or a datatype for its text.
    fn is_judged(&mut self, label: &Label, grammar: &mut Grammar) -> bool {
        if !grammar.checks_values {
            return false;
        }
        self.constraints.of(label, grammar).judge_anything()
    }
}

/// Whether each default declaration that the document's DTD has for an element is a default in `dtd` too.
fn has_only_own_declarations(dtd: &Dtd, element: &str, grammar: &Grammar) -> bool {
    let by_document = grammar.alphabet.scope.default_declarations(element);
    by_document
        .iter()
        .all(|binding| default_declarations(dtd, element).contains(binding))
}

/// The rule of a pattern's element that names no attribute. It has none, but `#any` may have any.
fn unspoken_rule(test: Test) -> AttributeRule {
    let mut options = vec![AttributePattern::Empty];
    if test == Test::Any {
        let any = AttributeUse::new(AttributeNames::Any, Datatype::any(), None);
        options.push(AttributePattern::Several([any.into()].into()));
    }
    AttributeRule::new(AttributePattern::choice(options), Notation::Pattern)
}

/// The attributes by which a test for a service's calls is met.
fn matched(test: Test, grammar: &Grammar) -> Attributes {
    let Test::Call(service) = test else {
        return Vec::new();
    };
    grammar
        .alphabet
        .triggers
        .example(service)
        .into_iter()
        .map(|(name, value)| (name, Sample::of(value)))
        .collect()
}

/// The tag of an element that has just the attributes of its `match`, where no rule judges them.
fn open_tag(label: Label, test: Test, content: Term, grammar: &mut Grammar) -> WrittenTag {
    let attributes = matched(test, grammar);
    let label = if matches!(test, Test::Exactly(_)) {
        label
    } else {
        labelled(label, &attributes, false, grammar)
    };
    WrittenTag {
        attributes,
        ..WrittenTag::bare(grammar.alphabet.symbol(label), content)
    }
}

/// The same, but `#any` may have any attributes, and so may get around a call that it would be without them.
fn any_call_tags(
    label: Label,
    test: Test,
    content: Term,
    watched: &Watched,
    grammar: &mut Grammar,
) -> Vec<WrittenTag> {
    let plain = open_tag(label, test, content, grammar);
    let may_be_required = watched
        .services
        .iter()
        .any(|&service| grammar.alphabet.triggers.of(service).is_required);
    if test != Test::Any
        || (grammar.alphabet.label(plain.symbol).service.is_none() && !may_be_required)
    {
        return vec![plain];
    }
    let others = watched
        .attributes
        .iter()
        .filter(|(_, (lookers, _))| !lookers.is_empty());
    let others = others
        .filter_map(|(name, (_, regions))| {
            Some((name.clone(), regions[0].texts.as_ref()?.sample()?.clone()))
        })
        .collect();
    let calls = watched
        .services
        .iter()
        .map(|&service| matched(Test::Call(service), grammar));
    let settings: Vec<Attributes> = [others].into_iter().chain(calls).collect();
    let tag = |attributes: Attributes| {
        let label = labelled(label, &attributes, false, grammar);
        WrittenTag {
            attributes,
            ..WrittenTag::bare(grammar.alphabet.symbol(label), content)
        }
    };
    [plain]
        .into_iter()
        .chain(settings.into_iter().map(tag))
        .collect()
}

/// The attributes of a pattern's call node, and the `xsi` attributes of an XML Schema's label where another language
/// may mind them.
fn forced(
    label: &Label,
    test: Test,
    own: &AttributeRule,
    constraints: &Constraints,
    grammar: &Grammar,
) -> Vec<(AttributeName, Datatype)> {
    let mut forced = Vec::new();
    if own.notation == Notation::Pattern
        && let Test::Call(service) = test
    {
        for (name, condition) in &grammar.alphabet.triggers.of(service).attributes {
            if own.uses().all(|used| used.names.only() != Some(name)) {
                forced.push((name.clone(), condition.texts()));
            }
        }
    }
    if own.notation != Notation::XmlSchema
        || constraints
            .rules
            .iter()
            .all(|rule| rule.notation == Notation::XmlSchema)
    {
        return forced;
    }
    if let Some(name) = label.xsi_type {
        let namespace = grammar.alphabet.text(name.namespace);
        let local = grammar.alphabet.text(name.local);
        let sample = Sample {
            text: format!("{}{local}", if namespace.is_empty() { "" } else { "xs:" }),
            namespace: Some(namespace.to_owned()),
        };
        let value = Facet {
            name: "type",
            value: &sample.text,
            context: &sample,
            at: None,
        };
        forced.extend(
            Datatype::named("QName")
                .fixed_to(&value)
                .map(|datatype| (xsi_name("type"), datatype)),
        );
    }
    let spellings = |nil| if nil { ["true", "1"] } else { ["false", "0"] };
    forced.extend(label.nil.map(|nil| {
        (
            xsi_name("nil"),
            Datatype::named("token").among(spellings(nil)),
        )
    }));
    forced
}

/// The label that the attributes make, together with the defaults of the document's DTD.
fn labelled(
    mut label: Label,
    attributes: &Attributes,
    watches_xsi: bool,
    grammar: &mut Grammar,
) -> Label {
    let alphabet = &mut grammar.alphabet;
    let written = |name: &AttributeName| {
        attributes
            .iter()
            .find(|(own, _)| own == name)
            .map(|(_, sample)| &*sample.text)
    };
    let value_of = |name: &AttributeName| {
        written(name)
            .or_else(|| {
                alphabet
                    .scope
                    .default_value(alphabet.text(label.spelled), name)
            })
            .map(str::to_owned)
    };
    label.service = alphabet
        .triggers
        .namesakes(label.name)
        .and_then(|namesakes| namesakes.called_in_reply(value_of));
    if watches_xsi {
        // Whatever the value, he can bind its prefix so that it names no type.
        label.xsi_type = written(&xsi_name("type")).map(|_| alphabet.name("", UNDEFINED_TYPE));
        label.nil = written(&xsi_name("nil")).map(|value| matches!(value.trim(), "true" | "1"));
    }
    label
}

fn worst_only(tags: Vec<WrittenTag>, watches_xsi: bool, grammar: &Grammar) -> Vec<WrittenTag> {
    let alphabet = &grammar.alphabet;
    let is_as_bad = |one: &WrittenTag, other: &WrittenTag| {
        let own = alphabet.label(one.symbol);
        let others = alphabet.label(other.symbol);
        let is_undefined =
            watches_xsi && own.xsi_type.is_some() && own.nil.is_none() && others.nil.is_some();
        one.content == other.content
            && ((own.service.is_none() && !alphabet.triggers.is_required(others.service))
                || own.service == others.service)
            && (is_undefined || (own.xsi_type, own.nil) == (others.xsi_type, others.nil))
            && is_subset(alphabet.broken_by(others), alphabet.broken_by(own))
    };
    let mut kept: Vec<WrittenTag> = Vec::new();
    for tag in tags {
        if !kept.iter().any(|known| is_as_bad(known, &tag)) {
            kept.retain(|known| !is_as_bad(&tag, known));
            kept.push(tag);
        }
    }
    kept
}
