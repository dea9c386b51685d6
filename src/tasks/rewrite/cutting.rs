//! Cuts the selected elements out of a reply, each with the namespaces that it needs from around it.

use super::messages::declarations;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::schema::grammar::{Bindings, Landing};
use crate::xml::parser::syntax::split_name;
use crate::xml::parser::tokens::{Kind, StartTag, tokens};
use crate::xml::parser::{declared_prefix, without_entities};

/// A reply that keeps its promise, with what was selected in it.
pub(super) struct Whole<'a> {
    pub text: &'a str,
    /// The landing around each element. It is empty if none matters.
    pub landings: &'a [Landing],
    /// Whether each element is selected, in the order of the start tags.
    pub is_selected: &'a [bool],
    /// The namespaces in scope where the part goes.
    pub scope: &'a Bindings,
    /// The landing there.
    pub landing: Landing,
}

/// A selected element that is still open.
struct Cut<'a> {
    tag: StartTag<'a>,
    start: usize,
    depth: usize,
    /// Some name in it lacks a prefix, so the default namespace matters.
    uses_default: bool,
}

impl Whole<'_> {
    /// The selected elements in a row, and the landing around each element in them.
    pub fn part(&self, budget: &Budget) -> Result<(String, Vec<Landing>)> {
        let mut part = String::new();
        let mut landings = Vec::new();
        // The declarations of the open elements around the part, and how many there were before each of those.
        let mut inherited = Bindings::new();
        let mut marks = Vec::new();
        let mut elements = 0;
        let mut open: Option<Cut<'_>> = None;
        for token in tokens(self.text, 0..self.text.len()) {
            budget.tick()?;
            let token = token?;
            if let Some(tag) = token.start_tag() {
                marks.push(inherited.len());
                let mut landing = self.landings.get(elements).copied();
                if self.is_selected.get(elements) == Some(&true) {
                    landing = landing.map(|_| self.landing);
                    open = Some(Cut {
                        tag,
                        start: token.range.start,
                        depth: marks.len(),
                        uses_default: false,
                    });
                }
                elements += 1;
                match &mut open {
                    Some(cut) => {
                        cut.uses_default |= uses_default_namespace(tag);
                        landings.extend(landing);
                    }
                    None => inherited.extend(declared_by(tag, budget)),
                }
            }
            if let Kind::End | Kind::Empty(_) = token.kind {
                if let Some(cut) = open.take_if(|cut| cut.depth == marks.len()) {
                    let rest = &self.text[cut.tag.name_end..token.range.end];
                    part += &self.text[cut.start..cut.tag.name_end];
                    part += &declarations(&self.needed(&cut, rest, &inherited, budget));
                    part += rest;
                }
                inherited.truncate(marks.pop().unwrap_or(0));
            }
        }
        Ok((part, landings))
    }

    /// Those of the inherited declarations that a selected element must make itself. `rest` is its text after its name.
    fn needed(&self, cut: &Cut<'_>, rest: &str, inherited: &Bindings, budget: &Budget) -> Bindings {
        let mut needed = Bindings::new();
        for (index, (prefix, namespace)) in inherited.iter().enumerate() {
            let is_of_prefix = |binding: &(String, String)| binding.0 == *prefix;
            let at_landing = self.scope.iter().find(|binding| is_of_prefix(binding));
            let is_in_scope = at_landing.map_or("", |binding| &binding.1) == namespace;
            if is_in_scope || inherited[index + 1..].iter().any(is_of_prefix) {
                continue;
            }
            // A value may hold a name too, so any text that looks like one counts.
            let is_used = match prefix.as_str() {
                "" => cut.uses_default,
                _ => split_name(cut.tag.name).0 == prefix || rest.contains(&format!("{prefix}:")),
            };
            if is_used && !declared_by(cut.tag, budget).any(|own| is_of_prefix(&own)) {
                needed.push((prefix.clone(), namespace.clone()));
            }
        }
        needed
    }
}

fn declared_by<'a>(
    tag: StartTag<'a>,
    budget: &'a Budget,
) -> impl Iterator<Item = (String, String)> {
    tag.attribute_list().filter_map(|attribute| {
        let prefix = declared_prefix(attribute.name)?;
        Some((
            prefix.to_owned(),
            without_entities(attribute.value, budget)?,
        ))
    })
}

/// Whether the element's name lacks a prefix, or it may have an `xsi:type`, whose value is a name.
fn uses_default_namespace(tag: StartTag<'_>) -> bool {
    !tag.name.contains(':') || tag.attributes.contains(":type")
}
