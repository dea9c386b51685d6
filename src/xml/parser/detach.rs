//! Turns XML into content that means the same without any DTD.

use super::reader::{Event, Reader};
use super::syntax::{self, leading_token};

use super::value::{attribute_markup, declaration_name, without_entities};
use crate::base::error::{Error, Result};
use crate::base::ids::{OrderedMap, sorted_set};
use crate::base::limits::Budget;

/// An attribute that an element has only by its DTD.
pub(crate) struct DefaultAttribute<'a> {
    pub element: &'a str,
    pub name: &'a str,
    pub value: &'a str,
    /// It is declared in the internal subset.
    pub is_declared_inside: bool,
}

/// The reader's text without its XML declaration and DOCTYPE, with entities expanded, and with values
/// normalised and defaults written as the DTD says. All else stays as it is written, but for line ends.
/// `is_implied` says of a default that it need not be written.
/// With the text come the prefixes that it uses and does not bind.
pub(crate) fn detached(
    mut reader: Reader<'_>,
    is_implied: &dyn Fn(&DefaultAttribute<'_>) -> bool,
    budget: &Budget,
) -> Result<(String, Vec<String>)> {
    reader.read_whole_dtd(true);
    reader.keep_text(true);
    reader.keep_markup();
    let mut content = String::new();
    // The comments and instructions so far, until anything else but white space comes.
    let mut prolog = Some(String::new());
    loop {
        let event = reader.next()?;
        let text = reader.take_text();
        budget.check_expansion(
            "the expansion of entities and defaults",
            content.len() as u64,
            reader.bytes_read(),
        )?;
        match (event, reader.last_markup()) {
            (Event::End, _) => return Ok((content, reader.tag().unbound_prefixes())),
            (Event::Open, markup)
                if reader.tag().is_bare() && reader.tag().declarations().next().is_none() =>
            {
                content += markup
            }
            (Event::Open, markup) => content += &start_tag(markup, &reader, is_implied, budget),
            (Event::Comment, markup) if markup.starts_with("<!DOCTYPE") => {
                let misplaced =
                    || Error::input("a DOCTYPE must come before any content").at(reader.location());
                content = prolog.take().ok_or_else(misplaced)?;
            }
            (Event::Comment, markup) if markup.starts_with('&') => {}
            (_, "") => push_text(&text, &mut content),
            // Only an entity's replacement text can hold a carriage return.
            (Event::Text | Event::SignificantSpace, _)
                if reader.is_in_entity() && text.contains('\r') =>
            {
                content += &quick_xml::escape::escape(&text).replace('\r', "&#13;");
            }
            (_, markup) => content += markup,
        }
        match (event, &mut prolog) {
            (Event::Comment, Some(prolog)) => *prolog += reader.last_markup(),
            (Event::Space, _) => {}
            _ => prolog = None,
        }
    }
}

/// An entity's text and what surrounds it could spell `]]>` together.
fn push_text(text: &str, content: &mut String) {
    for character in text.chars() {
        match character {
            '>' if content.ends_with("]]") => content.push_str("&gt;"),
            '\r' => content.push_str("&#13;"),
            _ => content.push(character),
        }
    }
}

fn start_tag(
    markup: &str,
    reader: &Reader<'_>,
    is_implied: &dyn Fn(&DefaultAttribute<'_>) -> bool,
    budget: &Budget,
) -> String {
    let tag = reader.tag();
    let inner = markup
        .strip_suffix("/>")
        .or(markup.strip_suffix('>'))
        .unwrap_or(markup);
    let (opening, mut rest) = inner.split_at(1 + leading_token(&inner[1..]).len());
    let declarations = tag
        .declarations()
        .map(|(prefix, namespace)| (declaration_name(prefix), namespace));
    let attributes = tag
        .spelled_attributes()
        .map(|(name, value)| (name.to_owned(), value));
    let mut unwritten: OrderedMap<String, &str> = declarations.chain(attributes).collect();
    let mut rewritten = opening.to_owned();
    let mut copied = rest;
    while let Ok(Some(written)) = syntax::next_attribute(&mut rest) {
        match unwritten.swap_remove(written.name) {
            Some(value) if without_entities(written.value, budget).as_deref() != Some(value) => {
                rewritten += &attribute_markup(written.name, value);
            }
            _ => rewritten += &copied[..copied.len() - rest.len()],
        }
        copied = rest;
    }
    let unwritten = sorted_set(Vec::from_iter(unwritten));
    for (name, value) in &unwritten {
        let element = tag.spelled_name();
        let declared = reader
            .doctype()
            .and_then(|doctype| doctype.attributes.attribute(element, name));
        let is_declared_inside = declared.is_some_and(|declared| declared.is_own);
        if !is_implied(&DefaultAttribute {
            element,
            name,
            value,
            is_declared_inside,
        }) {
            rewritten += &attribute_markup(name, value);
        }
    }
    rewritten + copied + &markup[inner.len()..]
}
