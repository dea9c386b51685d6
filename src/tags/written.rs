//! The start tags that Romeo may write for an element of a reply language.
//!
//! A label records two things that attributes decide: the service that is called, and `xsi:type` and
//! `xsi:nil`. So the attributes that decide them are *watched*, and each way in which the element's
//! shape lets Romeo set them gives a tag. Two kinds are left out, since Juliet can only gain by them:
//!
//! - A call node, where the same element may call nothing. She can read on, and no test fails for a call.
//! - `xsi:nil`, where `xsi:type` may name an undefined type. That fails every test which looks at either.

use super::dtd;
use super::fit::{Assignment, Decisions, Fit};
use crate::error::{Error, Result};
use crate::grammar::{
    AttributeName, Bindings, ContentId, Description, Form, Grammar, Label, Rivals, Shape, Symbol, Term, Test,
    TestId,
};
use crate::ids::{OrderedMap, OrderedSet, fresh_name, is_subset};
use crate::limits::Budget;
use crate::xml::XSI_NAMESPACE;

/// A sample for `xsi:type` that no schema defines.
const UNDEFINED_TYPE: &str = "undefined-type";

#[derive(Clone)]
pub(crate) struct WrittenTag {
    pub symbol: Symbol,
    /// The contents that go with this tag.
    pub content: Term,
    pub attributes: Assignment,
    /// The namespaces that a DTD lets him declare as he likes.
    pub declarations: Bindings,
}

impl Grammar {
    /// The shape of an element with this content and label. `None` for the element of a pattern.
    pub fn shape(&mut self, content: ContentId, label: &Label) -> Option<Shape> {
        let term = self.content(content);
        match &*self.description(content)?.clone() {
            Description::Shape(shape) => Some(shape.clone()),
            Description::ByType(values) => Some(Shape::value(values.get(&label.xsi_type)?.clone(), term)),
            Description::Dtd(dtd, element) => Some(dtd::shape(dtd, &dtd.names[*element], term, self)),
        }
    }

    /// The tags for one of a test's witnesses. An automaton's transition has no `content`.
    pub fn written_tags(
        &mut self,
        label: Label,
        test: TestId,
        content: Option<ContentId>,
        budget: &Budget,
    ) -> Result<Vec<WrittenTag>> {
        let test = self.alphabet.test_of(test);
        let description = content.and_then(|content| self.description(content));
        let mut watched: Vec<AttributeName> = Vec::new();
        if !matches!(test, Test::Exactly(_)) {
            watched.extend(
                self.alphabet
                    .triggers
                    .rivals(label.name)
                    .into_iter()
                    .flat_map(|rivals| rivals.watched.clone()),
            );
        }
        let watches_xsi = self.alphabet.has_instance_tests
            && description.is_some()
            && !matches!(test, Test::Instance { .. } | Test::Exactly(_));
        for name in xsi_names().into_iter().filter(|_| watches_xsi) {
            if !watched.contains(&name) {
                watched.push(name);
            }
        }
        let read = content.map_or(Term::EMPTY, |content| self.content(content));
        let written = match description.map(|description| &**description) {
            Some(Description::Shape(shape)) => shape.written,
            Some(Description::ByType(values)) => {
                values.get(&label.xsi_type).map_or(read, |values| Shape::written_text(values, read))
            }
            Some(Description::Dtd(..)) | None => read,
        };
        if watched.is_empty() {
            return Ok(vec![self.tag(label, written, Vec::new())]);
        }
        let Some(shape) = content.and_then(|content| self.shape(content, &label)) else {
            let given = if let Test::Call(service) = test {
                &self.alphabet.triggers.of(service).attributes[..]
            } else {
                &[]
            };
            let attributes: Assignment =
                given.iter().map(|(name, value)| (name.clone(), Some(value.clone()))).collect();
            let label = self.labelled(label, &attributes, false);
            return Ok(vec![self.tag(label, written, attributes)]);
        };
        self.tags_of_shape(label, &shape, &watched, watches_xsi, budget)
    }

    fn tag(&mut self, label: Label, content: Term, attributes: Assignment) -> WrittenTag {
        WrittenTag { symbol: self.alphabet.symbol(label), content, attributes, declarations: Vec::new() }
    }

    fn tags_of_shape(
        &mut self,
        label: Label,
        shape: &Shape,
        watched: &[AttributeName],
        watches_xsi: bool,
        budget: &Budget,
    ) -> Result<Vec<WrittenTag>> {
        if watched.len() > u64::BITS as usize {
            return Err(Error::input("the services of one element may match on at most 62 attributes"));
        }
        let mut tags: OrderedMap<(Label, Term), Assignment> = OrderedMap::default();
        let rivals = self.alphabet.triggers.rivals(label.name);
        let (plain, overlays) = (assignments(shape, watched, rivals, budget)?, overlays(rivals, budget)?);
        for overlay in std::iter::once(&Vec::new()).chain(&overlays) {
            let has_worst =
                tags.keys().any(|(label, content)| label.service.is_none() && *content == shape.written);
            if has_worst {
                break;
            }
            for mut attributes in plain.iter().cloned() {
                for (name, value) in &mut attributes {
                    if let Some(given) = overlay.iter().find(|given| given.0 == *name) {
                        *value = Some(given.1.clone());
                    }
                }
                let content = Fit { attributes: &attributes, decisions: &Decisions::default(), budget }
                    .content(shape, self)?;
                if content != Term::NOTHING {
                    tags.entry((self.labelled(label, &attributes, watches_xsi), content))
                        .or_insert(attributes);
                }
            }
        }
        let has = |label: Label, content: Term| {
            [content, shape.written].iter().any(|&content| tags.contains_key(&(label, content)))
        };
        let undefined = Some(self.alphabet.name("", UNDEFINED_TYPE));
        let mut kept = Vec::new();
        for (&(label, content), attributes) in &tags {
            let calls_needlessly = label.service.is_some() && has(Label { service: None, ..label }, content);
            let is_needlessly_nil = watches_xsi
                && label.nil.is_some()
                && has(Label { xsi_type: undefined, nil: None, ..label }, content);
            if !calls_needlessly && !is_needlessly_nil {
                kept.push(self.tag(label, content, attributes.clone()));
            }
        }
        Ok(kept)
    }

    /// The label that the attributes make, together with the defaults of the document's DTD.
    fn labelled(&mut self, mut label: Label, attributes: &Assignment, watches_xsi: bool) -> Label {
        let alphabet = &mut self.alphabet;
        let written = |name: &AttributeName| attributes.iter().find(|found| found.0 == *name)?.1.as_deref();
        let value_of = |name: &AttributeName| {
            written(name)
                .or_else(|| alphabet.scope.default_value(alphabet.text(label.spelled), name))
                .map(str::to_owned)
        };
        label.service =
            alphabet.triggers.rivals(label.name).and_then(|rivals| rivals.called_in_reply(value_of));
        if watches_xsi {
            let [xsi_type, nil] = xsi_names().map(|name| written(&name));
            // Whatever the value, he can bind its prefix so that it names no type.
            label.xsi_type = xsi_type.map(|_| alphabet.name("", UNDEFINED_TYPE));
            label.nil = nil.map(|value| matches!(value.trim(), "true" | "1"));
        }
        label
    }
}

fn xsi_names() -> [AttributeName; 2] {
    ["type", "nil"].map(|local| AttributeName::new(XSI_NAMESPACE, local))
}

/// Every way to set the watched attributes: left out, with a listed value, or with one that no service names.
fn assignments(
    shape: &Shape,
    watched: &[AttributeName],
    rivals: Option<&Rivals>,
    budget: &Budget,
) -> Result<Vec<Assignment>> {
    let mut candidates: Vec<OrderedSet<Option<String>>> = vec![OrderedSet::from_iter([None]); watched.len()];
    let mut pending = vec![shape];
    while let Some(shape) = pending.pop() {
        budget.tick()?;
        match shape.form.as_deref() {
            Some(Form::Combined(_, parts)) => pending.extend(parts),
            Some(Form::Repeat { part, .. }) => pending.push(part),
            Some(Form::Attribute(names, values)) => {
                for (name, candidates) in
                    watched.iter().zip(&mut candidates).filter(|(name, _)| names.admits(name))
                {
                    let samples = match (name.namespace.as_str(), name.local.as_str()) {
                        _ if !values.is_open => values.listed.clone(),
                        (XSI_NAMESPACE, "type") => vec![UNDEFINED_TYPE.to_owned()],
                        (XSI_NAMESPACE, "nil") => vec!["true".to_owned(), "false".to_owned()],
                        _ => vec![fresh_name(values.sample(), |value| {
                            rivals.is_some_and(|rivals| rivals.names_value(value))
                        })],
                    };
                    candidates.extend(samples.into_iter().map(Some));
                }
            }
            Some(Form::Value(_)) | None => {}
        }
    }
    let mut assignments = vec![Assignment::new()];
    for (name, candidates) in watched.iter().zip(candidates) {
        budget.check_table(assignments.len().saturating_mul(candidates.len() * 16 * watched.len()))?;
        let extended = |value: Option<String>| {
            assignments.iter().map(move |earlier| [&earlier[..], &[(name.clone(), value.clone())]].concat())
        };
        assignments = candidates.into_iter().flat_map(extended).collect();
    }
    Ok(assignments)
}

/// The values that make a call of each service, and of each two that could both be called.
fn overlays(rivals: Option<&Rivals>, budget: &Budget) -> Result<Vec<Vec<(AttributeName, String)>>> {
    let groups: Vec<_> = rivals.into_iter().flat_map(|rivals| &rivals.groups).collect();
    let settings = |index: usize| {
        let (names, services) = groups[index];
        services
            .keys()
            .map(move |values| names.iter().cloned().zip(values.iter().cloned()).collect::<Vec<_>>())
    };
    let mut overlays = Vec::new();
    for (first, second) in (0..groups.len()).flat_map(|first| (0..first).map(move |second| (first, second))) {
        if !is_subset(groups[first].0, groups[second].0) && !is_subset(groups[second].0, groups[first].0) {
            budget.check_table(16 * (overlays.len() + groups[first].1.len() * groups[second].1.len()))?;
            overlays.extend(
                settings(first)
                    .flat_map(|one| settings(second).map(move |other| [&one[..], &other].concat())),
            );
        }
    }
    overlays.extend((0..groups.len()).flat_map(settings));
    Ok(overlays)
}
