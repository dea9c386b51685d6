//! Adds the declarations that a reply needs in order to keep its names in the place where it lands.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use crate::base::error::Result;
use crate::base::ids::OrderedMap;
use crate::base::limits::Budget;
use crate::game::rules::Rules;
use crate::schema::grammar::{Bindings, Landing, bound_in, default_declarations};
use crate::xml::parser::dtd::Dtd;
use crate::xml::parser::syntax::split_name;
use crate::xml::parser::tokens::{Kind, StartTag, tokens};
use crate::xml::parser::{
    Doctype, attribute_markup, declaration_name, declared_prefix, unbound_namespace,
    without_entities,
};

/// Where a reply goes.
pub(super) struct Surroundings<'a> {
    /// The namespaces in scope there.
    pub scope: &'a Bindings,
    pub landing: Landing,
    pub doctype: Option<&'a Doctype>,
    /// The elements that the service's replies take from a DTD.
    pub spelled: &'a OrderedMap<String, Arc<Dtd>>,
    /// How many levels of elements the service's `select` leaves out.
    pub wrappers: usize,
}

/// What the names without a prefix mean that no DTD describes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    /// What they mean in the reply alone.
    Alone,
    /// What they would mean if the document had them there.
    InPlace,
}

/// The namespaces at one element. The innermost binding comes last.
#[derive(Clone)]
struct Level {
    /// What a parser of the result will find.
    found: Bindings,
    meant: Bindings,
    landing: Landing,
}

/// Well-formed content with the declarations added. With it comes the landing around each of its elements, if the game has
/// more than one.
pub(super) fn placed<'a>(
    content: &'a str,
    place: &Surroundings<'_>,
    reading: Reading,
    rules: &mut Rules,
    budget: &Budget,
) -> Result<(Cow<'a, str>, Vec<Landing>)> {
    let mut level = Level {
        found: place.scope.clone(),
        meant: place.scope.clone(),
        landing: place.landing,
    };
    level
        .meant
        .retain(|binding| reading == Reading::InPlace || !binding.0.is_empty());
    let mut outer = Vec::new();
    let mut placed = String::new();
    let mut copied = 0;
    let mut landings = Vec::new();
    let has_landings = rules.nfa.grammar.alphabet.has_landings();
    for token in tokens(content, 0..content.len()) {
        budget.tick()?;
        let token = token?;
        if let Some(tag) = token.start_tag() {
            landings.extend(has_landings.then_some(level.landing));
            let is_wrapper = outer.len() < place.wrappers;
            outer.push((level.found.len(), level.meant.len(), level.landing));

            let added = level.enter(tag, is_wrapper, place, reading, rules, budget);
            if !added.is_empty() {
                placed += &content[copied..tag.name_end];
                placed += &added;
                copied = tag.name_end;
            }
        }
        if let Kind::End | Kind::Empty(_) = token.kind {
            let (found, meant, landing) = outer.pop().unwrap_or((0, 0, place.landing));
            level.found.truncate(found);
            level.meant.truncate(meant);
            level.landing = landing;
        }
    }
    if copied == 0 {
        return Ok((content.into(), landings));
    }
    placed += &content[copied..];
    Ok((placed.into(), landings))
}

impl Level {
    /// Opens an element, and gives the attributes to add to its tag.
    fn enter(
        &mut self,
        tag: StartTag<'_>,
        is_wrapper: bool,
        place: &Surroundings<'_>,
        reading: Reading,
        rules: &mut Rules,
        budget: &Budget,
    ) -> String {
        let alphabet = &mut rules.nfa.grammar.alphabet;
        let element = tag.name;
        let (prefix, local) = split_name(element);
        let attributes = Vec::from_iter(tag.attribute_list().map(|attribute| attribute.name));
        let written = written_declarations(tag, budget);
        let own = Bindings::from_iter(written.into_iter().map(|(binding, _)| binding));
        let by_host = alphabet.scope.default_declarations(element);
        self.found.extend(by_host.iter().chain(&own).cloned());
        if let Some(dtd) = place.spelled.get(element) {
            self.landing = alphabet.inside_spelled(self.landing, element, dtd, &own);
            let name = alphabet.name_inside(self.landing, element);
            self.meant.extend(
                by_host
                    .into_iter()
                    .chain(default_declarations(dtd, element))
                    .chain(own),
            );
            self.meant
                .push((prefix.to_owned(), alphabet.text(name.namespace).to_owned()));
        } else {
            self.meant.extend(
                by_host
                    .into_iter()
                    .filter(|binding| reading == Reading::InPlace || !binding.0.is_empty())
                    .chain(own),
            );
            if alphabet.has_landings() && !is_wrapper {
                let name = alphabet.name(bound_in(&self.meant, prefix).unwrap_or_default(), local);
                let nfa = &mut rules.nfa;
                self.landing = nfa
                    .listing
                    .inside_named(self.landing, name, &mut nfa.grammar);
            }
        }

        let mut added = String::new();
        let prefixed = attributes
            .iter()
            .map(|name| split_name(name))
            .filter(|name| !name.0.is_empty());
        // The value of `xsi:type` is a name too, and so may others be.
        let minds_default = bound_in(&self.meant, "") != bound_in(&self.found, "")
            && (prefixed.clone().any(|name| name.1 == "type")
                || rules
                    .has_named_values(bound_in(&self.meant, prefix).unwrap_or_default(), local));
        for prefix in [prefix]
            .into_iter()
            .chain(prefixed.map(|name| name.0))
            .chain(minds_default.then_some(""))
        {
            if let Some(meant) = bound_in(&self.meant, prefix)
                && bound_in(&self.found, prefix) != Some(meant)
                && meant != unbound_namespace(prefix)
            {
                added += &attribute_markup(&declaration_name(prefix), meant);
                self.found.push((prefix.to_owned(), meant.to_owned()));
            }
        }
        let defaults = standalone_defaults(place.doctype, element, |name| {
            attributes.contains(&name) || added.contains(&format!(" {name}="))
        });
        added + &defaults
    }
}

/// A prefix with its namespace, and the bytes of the attribute that binds it.
pub(super) type WrittenDeclaration = ((String, String), Range<usize>);

pub(super) fn written_declarations(tag: StartTag<'_>, budget: &Budget) -> Vec<WrittenDeclaration> {
    let declarations = tag.attribute_list().filter_map(|attribute| {
        let prefix = declared_prefix(attribute.name)?.to_owned();
        let namespace = without_entities(attribute.value, budget).unwrap_or_default();
        Some(((prefix, namespace), attribute.range))
    });
    declarations.collect()
}

/// The attributes to write out in a standalone document, which must not take a default from outside its internal subset.
pub(super) fn standalone_defaults(
    doctype: Option<&Doctype>,
    element: &str,
    is_given: impl Fn(&str) -> bool,
) -> String {
    let mut markup = String::new();
    let Some(doctype) = doctype.filter(|doctype| doctype.is_standalone && doctype.is_whole) else {
        return markup;
    };
    for attribute in doctype.dtd.attributes_of(element) {
        if let Ok(Some(value)) = attribute.default()
            && !attribute.is_own
            && !is_given(&attribute.name)
        {
            markup += &attribute_markup(&attribute.name, &value);
        }
    }
    markup
}
