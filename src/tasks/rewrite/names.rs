//! Adds the declarations that a reply needs in order to keep its names in the place where it lands.

use std::borrow::Cow;
use std::sync::Arc;

use crate::base::error::Result;
use crate::base::ids::OrderedMap;
use crate::base::limits::Budget;
use crate::schema::grammar::{Alphabet, Bindings, Landing, default_declarations};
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

fn bound<'a>(bindings: &'a Bindings, prefix: &str) -> Option<&'a str> {
    let found = bindings.iter().rev().find(|binding| binding.0 == prefix);
    found
        .map(|binding| binding.1.as_str())
        .or(prefix.is_empty().then_some(""))
}

/// Well-formed content with the declarations added. With it comes the landing around each of its elements, if the game has
/// more than one.
pub(super) fn placed<'a>(
    content: &'a str,
    place: &Surroundings<'_>,
    reading: Reading,
    alphabet: &mut Alphabet,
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
    for token in tokens(content, 0..content.len()) {
        budget.tick()?;
        let token = token?;
        if let Some(tag) = token.start_tag() {
            landings.extend(alphabet.has_landings().then_some(level.landing));
            outer.push((level.found.len(), level.meant.len(), level.landing));

            let added = level.enter(tag, place, reading, alphabet, budget);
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
        place: &Surroundings<'_>,
        reading: Reading,
        alphabet: &mut Alphabet,
        budget: &Budget,
    ) -> String {
        let element = tag.name;
        let (prefix, local) = split_name(element);
        let mut attributes = Vec::new();
        let mut own = Bindings::new();
        for attribute in tag.attribute_list() {
            attributes.push(attribute.name);
            if let Some(prefix) = declared_prefix(attribute.name) {
                own.push((
                    prefix.to_owned(),
                    without_entities(attribute.value, budget).unwrap_or_default(),
                ));
            }
        }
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
            if alphabet.has_landings() {
                let name = alphabet.name(bound(&self.meant, prefix).unwrap_or_default(), local);
                self.landing = alphabet.inside_named(self.landing, name);
            }
        }

        let mut added = String::new();
        let prefixed = attributes
            .iter()
            .map(|name| split_name(name))
            .filter(|name| !name.0.is_empty());
        // The value of `xsi:type` is a name too.
        let default_for_type = prefixed.clone().find(|name| name.1 == "type").map(|_| "");
        for prefix in [prefix]
            .into_iter()
            .chain(prefixed.map(|name| name.0))
            .chain(default_for_type)
        {
            if let Some(meant) = bound(&self.meant, prefix)
                && bound(&self.found, prefix) != Some(meant)
                && meant != unbound_namespace(prefix)
            {
                added += &attribute_markup(&declaration_name(prefix), meant);
                self.found.push((prefix.to_owned(), meant.to_owned()));
            }
        }
        // A standalone document must not take a default from outside its internal subset.
        let standalone = place
            .doctype
            .filter(|doctype| doctype.is_standalone && doctype.is_whole);
        for attribute in standalone
            .iter()
            .flat_map(|doctype| doctype.dtd.attributes_of(element))
        {
            if let Ok(Some(value)) = attribute.default()
                && !attribute.is_own
                && !attributes.contains(&&*attribute.name)
                && !added.contains(&format!(" {}=", attribute.name))
            {
                added += &attribute_markup(&attribute.name, &value);
            }
        }
        added
    }
}
