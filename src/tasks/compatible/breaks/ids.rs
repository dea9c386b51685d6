//! The ids of breaks.
//!
//! **Invariant: two breaks with one id reject the same old documents.** Otherwise accepting one would hide the other. So
//! an id is a readable name, and after it a digest of the rest: every place that the break reaches, and all that the new
//! schema asks there. Line numbers are left out, and so is whatever the new schema only allows besides.

use super::difference::{Difference, Subject};
use super::grouping::Change;
use super::model::BreakKind;
use super::walk::{DOCUMENT, Pair};
use super::workbench::Workbench;
use crate::base::error::Result;
use crate::base::ids::{OrderedSet, sorted_set};
use crate::schema::datatypes::Fingerprint;
use crate::schema::grammar::{ContentId, Expression, Term};

/// A digest has this many hexadecimal digits.
const DIGITS: usize = 6;

fn digest(text: &str) -> String {
    Fingerprint::of(text).to_string()[..DIGITS].to_owned()
}

/// The id for a name, and for all else that tells its break from others.
pub(super) fn id_of(name: &str, essence: &str) -> String {
    format!(
        "{}#{}",
        name.replace(char::is_whitespace, "%20"),
        digest(essence)
    )
}

/// The readable part of an id. It has the kind, the first place and the subject, and for a change that reaches several
/// elements a digest of their names. In the lists of release 0.2 it was the whole id.
pub(super) fn name_of(
    kind: BreakKind,
    difference: &Difference,
    places: &[(String, String)],
    is_response: bool,
) -> String {
    let first = places
        .first()
        .into_iter()
        .flat_map(|(parent, element)| [parent, element]);
    let mut steps: Vec<String> = first.filter(|step| !step.is_empty()).cloned().collect();
    let is_whole_element = kind == BreakKind::Wildcard;
    match &difference.subject {
        Subject::Child(local) if !is_whole_element => steps.push(local.clone()),
        Subject::Attribute(name) if !is_whole_element => steps.push(format!("@{}", name.local)),
        _ => {}
    }
    let direction = if is_response { "response-" } else { "" };
    let mut name = format!("{direction}{kind}:{}", steps.join("/"));
    if !difference.detail.is_empty() && !is_whole_element && kind != BreakKind::ElementRequired {
        let detail = difference.detail.escape_debug().to_string();
        name += &format!("={}", detail.replace(char::is_whitespace, "%20"));
    }
    let elements = elements_of(places);
    if elements.len() > 1 {
        name += &format!("+{}", digest(&elements.join(" ")));
    }
    name
}

/// The names of the elements at some places, sorted.
pub(super) fn elements_of(places: &[(String, String)]) -> Vec<String> {
    sorted_set(places.iter().map(|(_, element)| element.clone()).collect())
}

impl Workbench<'_> {
    /// All that tells a change from others of its name.
    pub(super) fn essence_of(&mut self, change: &Change, pairs: &[Pair]) -> Result<String> {
        let mut lines = Vec::new();
        let mut declared = OrderedSet::default();
        for &(index, number) in &change.members {
            self.budget.tick()?;
            let pair = &pairs[index];
            let Difference {
                subject, essence, ..
            } = &pair.differences[number];
            let subject = match subject {
                Subject::Itself => String::new(),
                Subject::Child(local) => local.clone(),
                Subject::Attribute(name) => format!("@{name}"),
            };
            lines.push(format!(
                "{} {subject} {essence}",
                self.path_to(index, pairs)
            ));
            declared.extend(pair.is_newly_declared.then_some(pair.new.content));
        }
        lines.extend(self.declarations_from(declared)?);
        Ok(sorted_set(lines).join("\n"))
    }

    /// The names on a shortest way from the root to a pair's element.
    fn path_to(&self, mut index: usize, pairs: &[Pair]) -> String {
        let alphabet = &self.nfa.grammar.alphabet;
        let mut steps = Vec::new();
        while index != DOCUMENT {
            let edge = pairs[index].edges[0];
            steps.push(alphabet.in_full(alphabet.label(edge.symbol)));
            index = edge.parent;
        }
        steps.join("\\")
    }

    /// A line for each of these contents and for each that they name at any depth, with all that it asks.
    fn declarations_from(&mut self, mut contents: OrderedSet<ContentId>) -> Result<Vec<String>> {
        let mut lines = Vec::new();
        let mut done = 0;
        while let Some(&content) = contents.get_index(done) {
            done += 1;
            let keys = self.nfa.grammar.keys.get(&content).into_iter().flatten();
            lines.extend(keys.map(|key| key.in_words()));
            for form in self.forms(content, None) {
                let (rule, model) = self.parts(form);
                let rule = rule
                    .map(|rule| rule.fingerprint.to_string())
                    .unwrap_or_default();
                lines.push(format!("{rule} {}", self.spelled_out(model)?));
                for child in self
                    .nfa
                    .grammar
                    .trees(model)
                    .into_iter()
                    .filter_map(|tree| self.element(tree))
                {
                    if self.is_named(child) {
                        contents.insert(child.content);
                    }
                }
            }
        }
        Ok(lines)
    }

    /// A text for a content model that depends on nothing but the model, and names its children without their insides.
    pub(super) fn spelled_out(&self, model: Term) -> Result<String> {
        self.budget.descend()?;
        let grammar = &self.nfa.grammar;
        let of_parts = |parts: Vec<Term>| {
            parts
                .into_iter()
                .map(|part| self.spelled_out(part))
                .collect::<Result<Vec<_>>>()
        };
        let text = match grammar.expression(model) {
            Expression::Element(..) => {
                let names = self.element(model).map(|element| element.names);
                names
                    .map(|names| grammar.alphabet.describe(names))
                    .unwrap_or_default()
            }
            Expression::Value { datatype, .. } => {
                grammar.datatypes[*datatype].fingerprint.to_string()
            }
            Expression::Sequence(..) => of_parts(grammar.members(model))?.join(","),
            Expression::Choice(_) => sorted_set(of_parts(grammar.members(model))?).join("|"),
            Expression::Interleave(_) => sorted_set(of_parts(grammar.members(model))?).join("&"),
            Expression::Repeat { part, min, max } => {
                format!("{}{min}-{max:?}", self.spelled_out(*part)?)
            }
            Expression::Text => "#text".to_owned(),
            Expression::Nothing => "#nothing".to_owned(),
            Expression::Void { allows_comments } => format!("#void {allows_comments}"),
            _ => of_parts(grammar.parts(model))?.join(","),
        };
        Ok(Fingerprint::of(&text).to_string())
    }
}
