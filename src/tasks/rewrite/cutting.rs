//! Cuts the selected elements out of a reply, each with the namespaces that it needs from around it.

use super::messages::declarations;
use super::names::written_declarations;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::game::document::Selected;
use crate::schema::grammar::{Bindings, Landing, Scope};
use crate::xml::parser::syntax::split_name;
use crate::xml::parser::tokens::{Kind, StartTag, tokens};

/// A reply that keeps its promise, with what was selected in it.
pub(super) struct Whole<'a> {
    pub text: &'a str,
    /// The landing around each element. It is empty if none matters.
    pub landings: &'a [Landing],
    pub selected: &'a Selected,
    /// The namespaces in scope where the part goes.
    pub scope: &'a Bindings,
    /// The landing there.
    pub landing: Landing,
    /// The game's scope, which knows the declarations that the document's DTD gives each element by default.
    pub game_scope: &'a Scope,
}

/// A selected element that is still open.
struct Cut<'a> {
    tag: StartTag<'a>,
    start: usize,
    depth: usize,
    /// Some name in it may lack a prefix, so the default namespace matters.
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
                if self.selected.elements.get(elements) == Some(&true) {
                    landing = landing.map(|_| self.landing);
                    open = Some(Cut {
                        tag,
                        start: token.range.start,
                        depth: marks.len(),
                        uses_default: false,
                    });
                }
                let has_named_values = self.selected.with_named_values.contains(&elements);
                elements += 1;
                match &mut open {
                    Some(cut) => {
                        cut.uses_default |= has_named_values || !tag.name.contains(':');
                        landings.extend(landing);
                    }
                    None => inherited.extend(self.declared_by(tag, budget)),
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
            // A value may hold a name too, so any text that looks like one counts. What a DTD refuses is dropped later.
            let is_used = match prefix.as_str() {
                "" => cut.uses_default,
                _ => split_name(cut.tag.name).0 == prefix || rest.contains(&format!("{prefix}:")),
            };
            if is_used && !self.declared_by(cut.tag, budget).iter().any(is_of_prefix) {
                needed.push((prefix.clone(), namespace.clone()));
            }
        }
        needed
    }

    /// The declarations of an element: first those that it has by default, and then those that are written.
    fn declared_by(&self, tag: StartTag<'_>, budget: &Budget) -> Bindings {
        let mut declared = self.game_scope.default_declarations(tag.name);
        let written = written_declarations(tag, budget);
        declared.extend(written.into_iter().map(|(binding, _)| binding));
        declared
    }
}
