//! Spells a reply as a DTD needs it: with the prefixes that the game assumes, and with no declaration that is refused.
//!
//! Every name keeps its namespace. `game/tags/declarations.rs` decides beforehand whether the outcome can be valid, so
//! the two files must agree on where each declaration is made.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::messages::declarations;
use super::names::{Surroundings, WrittenDeclaration, standalone_defaults, written_declarations};
use super::tidy::{Edits, edited};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::game::automata::Nfa;
use crate::game::tags::ConstraintIndex;
use crate::schema::grammar::{AttributeRule, Bindings, Label, Landing, bound_in};
use crate::xml::parser::syntax::{is_name_char, split_name};
use crate::xml::parser::tokens::{Kind, StartTag, tokens};
use crate::xml::parser::{XSI_NAMESPACE, declared_prefix, prefix_to_declare};

pub(super) struct Respeller<'a> {
    text: &'a str,
    place: &'a Surroundings<'a>,
    /// What the service's promise asks of each element.
    promised: &'a mut ConstraintIndex,
    nfa: &'a mut Nfa,
    /// The bindings at the current element as the reply has them, with the innermost last.
    meant: Bindings,
    /// The same as the result will have them.
    in_force: Bindings,
    /// The words that stand before a colon anywhere in the text, once they are needed.
    mentioned: Option<FxHashSet<&'a str>>,
    edits: Edits,
}

/// An element whose end tag is still to come.
struct Open {
    new_name: Option<String>,
    /// The lengths of the two lists of bindings before it.
    meant: usize,
    in_force: usize,
}

/// How one start tag is to be spelled.
struct Spelling {
    name: String,
    /// The rules of DTDs for an element of that name.
    rules: Vec<Arc<AttributeRule>>,
    /// Its attributes keep their prefixes.
    is_as_written: bool,
    /// Its name or an attribute's gets another prefix than the reply has.
    has_new_prefix: bool,
    /// The bindings that must be in force at it. The first one of a prefix counts.
    needs: Bindings,
}

impl Spelling {
    fn allows(&self, prefix: &str, namespace: &str) -> bool {
        let mut rules = self.rules.iter();
        rules.all(|rule| rule.allows_declaration(prefix, namespace))
    }

    fn need(&mut self, prefix: &str, namespace: &str) {
        if self.needs.iter().all(|need| need.0 != prefix) {
            self.needs.push((prefix.to_owned(), namespace.to_owned()));
        }
    }
}

impl<'a> Respeller<'a> {
    /// `text` is well-formed content whose names mean in this place what they should.
    pub fn new(
        text: &'a str,
        place: &'a Surroundings<'a>,
        promised: &'a mut ConstraintIndex,
        nfa: &'a mut Nfa,
    ) -> Respeller<'a> {
        Respeller {
            text,
            place,
            promised,
            nfa,
            meant: place.scope.clone(),
            in_force: place.scope.clone(),
            mentioned: None,
            edits: Edits::new(),
        }
    }

    /// The new text, if it differs. `landings` has the landing around each element, or is empty if none matters.
    pub fn respelled(mut self, landings: &[Landing], budget: &Budget) -> Result<Option<String>> {
        let mut insides = landings_inside(self.text, landings, budget)?.into_iter();
        let mut open = Vec::new();
        for token in tokens(self.text, 0..self.text.len()) {
            budget.tick()?;
            let token = token?;
            if let Some(tag) = token.start_tag() {
                open.push(self.open(tag, insides.next().flatten(), budget));
            }
            if matches!(token.kind, Kind::End | Kind::Empty(_))
                && let Some(element) = open.pop()
            {
                self.meant.truncate(element.meant);
                self.in_force.truncate(element.in_force);
                if let (Kind::End, Some(name)) = (token.kind, element.new_name) {
                    self.edits.push((token.range, format!("</{name}>")));
                }
            }
        }
        if self.edits.is_empty() {
            return Ok(None);
        }
        self.edits
            .sort_by_key(|(range, _)| (range.start, range.end));
        Ok(Some(edited(self.text, self.edits)))
    }

    /// Rewrites a start tag. `inside` is the landing that its children count on.
    fn open(&mut self, tag: StartTag<'_>, inside: Option<Landing>, budget: &Budget) -> Open {
        let mut open = Open {
            new_name: None,
            meant: self.meant.len(),
            in_force: self.in_force.len(),
        };
        let own = written_declarations(tag, budget);
        let scope = &self.nfa.grammar.alphabet.scope;
        self.meant.extend(scope.default_declarations(tag.name));
        self.meant
            .extend(own.iter().map(|(binding, _)| binding.clone()));

        let mut spelling = self.spelling(tag);
        let attributes = self.respell_attributes(tag, &mut spelling);
        let followed = self.follow(inside, &mut spelling);
        self.take_defaults(&own, &mut spelling);
        let first_written = self.in_force.len();
        self.keep_or_drop(own, &followed, &spelling);
        let mut added = self.add_declarations(first_written, &spelling);
        let is_given = |name: &str| match declared_prefix(name) {
            Some(prefix) => bound_in_first(&self.in_force[first_written..], prefix).is_some(),
            None => attributes.iter().any(|given| given == name),
        };
        added += &standalone_defaults(self.place.doctype, &spelling.name, is_given);
        if spelling.name != tag.name {
            let range = tag.name_end - tag.name.len()..tag.name_end;
            self.edits.push((range, spelling.name.clone()));
            open.new_name = Some(spelling.name);
        }
        if !added.is_empty() {
            self.edits.push((tag.name_end..tag.name_end, added));
        }
        open
    }

    /// An element takes the game's prefix, unless a DTD describes it, none judges it, or a value may hold a name.
    fn spelling(&mut self, tag: StartTag<'_>) -> Spelling {
        let (prefix, local) = split_name(tag.name);
        let namespace = bound_in(&self.meant, prefix).map(str::to_owned);
        let Nfa {
            grammar, listing, ..
        } = &mut *self.nfa;
        let name = grammar
            .alphabet
            .name(namespace.as_deref().unwrap_or_default(), local);
        let as_written = Label::plain(name, grammar.alphabet.atom(tag.name));
        let by_game = grammar.alphabet.described(name, None);
        let is_spelled = self.place.spelled.contains_key(tag.name);
        let has_named_values = !is_spelled
            && (has_type(tag, &self.meant) || self.promised.of(&by_game, grammar).has_named_values);
        let is_as_written = is_spelled
            || has_named_values
            || namespace.is_none()
            || listing.dtd_rules(&by_game, grammar).is_empty();
        let label = if is_as_written { as_written } else { by_game };
        let name = grammar.alphabet.text(label.spelled).to_owned();
        let mut spelling = Spelling {
            name: name.clone(),
            rules: listing.dtd_rules(&label, grammar),
            is_as_written,
            has_new_prefix: name != tag.name,
            needs: Bindings::new(),
        };
        if let Some(namespace) = &namespace {
            spelling.need(split_name(&name).0, namespace);
        }
        // An element that no DTD judges is replaced in the end, but its service gets to read it.
        if has_named_values || spelling.rules.is_empty() {
            self.need_all_that_is_mentioned(&mut spelling);
        }
        spelling
    }

    /// Keeps the meaning of any name in a value: the element needs its default namespace, and each prefix that the text has.
    fn need_all_that_is_mentioned(&mut self, spelling: &mut Spelling) {
        spelling.need("", bound_in(&self.meant, "").unwrap_or_default());
        let mentioned = self
            .mentioned
            .get_or_insert_with(|| words_before_colons(self.text));
        for (prefix, namespace) in self.meant.iter().rev() {
            if mentioned.contains(prefix.as_str()) {
                spelling.need(prefix, namespace);
            }
        }
    }

    /// Gives each attribute the prefix that the DTD has for it, and notes what it needs. It returns the new names.
    fn respell_attributes(&mut self, tag: StartTag<'_>, spelling: &mut Spelling) -> Vec<String> {
        let mut names = Vec::new();
        for attribute in tag.attribute_list() {
            let (_, local) = split_name(attribute.name);
            let mut name = attribute.name.to_owned();
            if let Some(prefix) = prefix_to_declare(attribute.name)
                && let Some(namespace) = bound_in(&self.meant, prefix)
            {
                let slot = spelling
                    .rules
                    .first()
                    .and_then(|rule| rule.slot(namespace, local));
                if !spelling.is_as_written
                    && let Some(by_dtd) = slot.and_then(|slot| slot.spelling())
                    && by_dtd != name
                {
                    let markup = self.text[attribute.range.clone()].replacen(&name, by_dtd, 1);
                    self.edits.push((attribute.range, markup));
                    name = by_dtd.to_owned();
                    spelling.has_new_prefix = true;
                }
                spelling.need(split_name(&name).0, namespace);
            }
            names.push(name);
        }
        names
    }

    /// Adds the bindings that the children count on to the element's needs, where it may declare them. It returns them all.
    fn follow(&self, inside: Option<Landing>, spelling: &mut Spelling) -> Bindings {
        let Some(inside) = inside else {
            return Bindings::new();
        };
        let alphabet = &self.nfa.grammar.alphabet;
        for (prefix, namespace) in alphabet.bindings(inside) {
            if !alphabet.is_unbound(inside, prefix) && spelling.allows(prefix, namespace) {
                spelling.need(prefix, namespace);
            }
        }
        alphabet.bindings(inside).clone()
    }

    /// Takes in the default declarations of the document's DTD. One that must be written out becomes a need instead.
    fn take_defaults(&mut self, own: &[WrittenDeclaration], spelling: &mut Spelling) {
        let scope = &self.nfa.grammar.alphabet.scope;
        for (prefix, default) in scope.default_declarations(&spelling.name) {
            let needed = bound_in_first(&spelling.needs, &prefix);
            let is_overridden = needed.is_some_and(|needed| needed != default)
                || own.iter().any(|((own, namespace), _)| {
                    *own == prefix && needed.is_none() && spelling.allows(own, namespace)
                });
            // A parser that reads no DTD would miss the default, or take the prefix to mean what it does further out.
            let must_be_written = (spelling.has_new_prefix && needed.is_some())
                || (!prefix.is_empty() && bound_in(&self.in_force, &prefix).is_some());
            if must_be_written && !is_overridden && spelling.allows(&prefix, &default) {
                spelling.need(&prefix, &default);
            } else {
                self.in_force.push((prefix, default));
            }
        }
    }

    /// Drops those of the element's own declarations that are refused, or that differ from what is counted on.
    fn keep_or_drop(
        &mut self,
        own: Vec<WrittenDeclaration>,
        followed: &Bindings,
        spelling: &Spelling,
    ) {
        for ((prefix, namespace), range) in own {
            let wanted =
                bound_in_first(&spelling.needs, &prefix).or(bound_in_first(followed, &prefix));
            let is_in_the_way = wanted.is_some_and(|wanted| wanted != namespace);
            if is_in_the_way || !spelling.allows(&prefix, &namespace) {
                self.edits.push((range, String::new()));
            } else {
                self.in_force.push((prefix, namespace));
            }
        }
    }

    /// The declarations that are still needed or required, as markup. Those in force from `first_written` on are in the tag.
    fn add_declarations(&mut self, first_written: usize, spelling: &Spelling) -> String {
        let first_added = self.in_force.len();
        for (prefix, namespace) in &spelling.needs {
            if bound_in(&self.in_force, prefix) != Some(namespace) {
                self.in_force.push((prefix.clone(), namespace.clone()));
            }
        }
        for (prefix, _) in spelling
            .rules
            .iter()
            .flat_map(|rule| rule.required_declarations())
        {
            let is_written = bound_in_first(&self.in_force[first_written..], prefix).is_some();
            if !is_written && let Some(namespace) = bound_in(&self.in_force, prefix) {
                self.in_force
                    .push((prefix.to_owned(), namespace.to_owned()));
            }
        }
        declarations(&self.in_force[first_added..])
    }
}

/// The namespace of the first binding of a prefix in a list.
fn bound_in_first<'a>(bindings: &'a [(String, String)], prefix: &str) -> Option<&'a str> {
    let binding = bindings.iter().find(|binding| binding.0 == prefix)?;
    Some(&binding.1)
}

fn words_before_colons(text: &str) -> FxHashSet<&str> {
    let stretches = text.split(':');
    stretches
        .filter_map(|stretch| stretch.rsplit(|letter| !is_name_char(letter)).next())
        .collect()
}

/// Whether a start tag has an `xsi:type`.
fn has_type(tag: StartTag<'_>, bindings: &Bindings) -> bool {
    tag.attribute_list().any(|attribute| {
        let (prefix, local) = split_name(attribute.name);
        local == "type" && !prefix.is_empty() && bound_in(bindings, prefix) == Some(XSI_NAMESPACE)
    })
}

/// For each element that has children, the landing around those. `around` has the landing around each element.
fn landings_inside(
    text: &str,
    around: &[Landing],
    budget: &Budget,
) -> Result<Vec<Option<Landing>>> {
    let mut insides = Vec::new();
    if around.is_empty() {
        return Ok(insides);
    }
    let mut open: Vec<usize> = Vec::new();
    for token in tokens(text, 0..text.len()) {
        budget.tick()?;
        let token = token?;
        if token.start_tag().is_some() {
            if let Some(&parent) = open.last() {
                insides[parent] = around.get(insides.len()).copied();
            }
            open.push(insides.len());
            insides.push(None);
        }
        if let Kind::End | Kind::Empty(_) = token.kind {
            open.pop();
        }
    }
    Ok(insides)
}
