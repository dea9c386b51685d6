//! Requests and replies as XML that needs no DTD: neither the document's nor their own.

use std::borrow::Cow;
use std::path::PathBuf;

use super::rewriter::Rewriter;
use super::rewriter::lost;
use crate::base::error::{ErrorKind, Result};
use crate::base::ids::OrderedSet;
use crate::base::limits::Budget;
use crate::base::text::{Saved, Source, Syntax};
use crate::schema::grammar::Bindings;
use crate::xml::parser::syntax::{self, leading_token};
use crate::xml::parser::{
    DefaultAttribute, Doctype, Reader, attribute_markup, declaration_name, declared_prefix,
    detached,
};

/// The name under which a reply is read.
pub(super) const REPLY: &str = "<reply>";

pub(super) fn declarations(bindings: &[(String, String)]) -> String {
    bindings
        .iter()
        .map(|(prefix, namespace)| attribute_markup(&declaration_name(prefix), namespace))
        .collect()
}

/// XML that starts with a tag, with the declarations that this tag does not make itself.
fn with_declarations(xml: &str, mut bindings: Bindings) -> String {
    let (name, rest) = xml.split_at(1 + leading_token(&xml[1..]).len());
    let mut attributes = rest;
    let mut declared = OrderedSet::default();
    while let Ok(Some(own)) = syntax::next_attribute(&mut attributes) {
        declared.extend(declared_prefix(own.name));
    }
    bindings
        .retain(|(prefix, namespace)| !namespace.is_empty() && !declared.contains(prefix.as_str()));
    format!("{name}{}{rest}", declarations(&bindings))
}

impl Rewriter<'_> {
    /// A call node as a document that any parser can read. `scope` holds the namespaces at its start tag.
    pub(super) fn request_text(
        &self,
        node: &str,
        scope: Bindings,
        budget: &Budget,
    ) -> Result<String> {
        let node = with_declarations(node, scope);
        let source = Source::new(&self.source.name, Box::new(node.as_bytes()), Syntax::Xml);
        let mut reader = Reader::new(source, self.source.base.clone(), &self.resolver, budget);
        reader.assume_doctype(self.outline.doctype.clone());
        let (text, unbound) = detached(reader, &|_| false, budget)?;
        // A DTD lets a document use a prefix that nothing binds.
        let by_game = &self.cache.file().namespaces;
        let bound = |prefix: String| {
            let namespace = by_game
                .get(&prefix)
                .cloned()
                .unwrap_or_else(|| format!("urn:x-unbound:{prefix}"));
            (prefix, namespace)
        };
        Ok(with_declarations(
            &text,
            unbound.into_iter().map(bound).collect(),
        ))
    }

    /// A reply's content, without the line ends around it. Its entities and defaults are those of its own
    /// DOCTYPE. If it has none, it may use the document's entities. With it comes the number of lines before it.
    pub(super) fn reply_text<'r>(
        &mut self,
        reply: &'r [u8],
        budget: &Budget,
    ) -> Result<(Cow<'r, str>, u64)> {
        let (_, sent) = Saved::decode(reply).map_err(|error| {
            error.restated_as(ErrorKind::Input, format!("is unreadable: {error}"))
        })?;
        let resolver = &self.resolver;
        let mut host = self.outline.doctype.clone();
        if let Some(host) = host.as_mut()
            && sent.contains("<!DOCTYPE")
        {
            host.read_external_subset(resolver, budget)?;
        }
        // A default need not be written where the document's DTD has the same.
        let is_implied = |default: &DefaultAttribute<'_>| {
            let Some(host) = &host else { return false };
            // The game took no namespaces from an external subset that it had not read.
            let is_unknown_declaration = declared_prefix(default.name).is_some()
                && host
                    .attributes
                    .attribute(default.element, default.name)
                    .is_none();
            !is_unknown_declaration
                && host.implies(
                    default.element,
                    default.name,
                    default.value,
                    default.is_declared_inside,
                )
        };
        let source = Source::new(REPLY, Box::new(reply), Syntax::Xml);
        let service = &self.due.as_ref().ok_or_else(lost)?.request.service;
        let mut reader = if self.cache.file().services[service].is_on_the_web() {
            Reader::new(source, PathBuf::new(), &self.web_resolver, budget)
        } else {
            Reader::new(source, self.cache.folder().to_owned(), resolver, budget)
        };
        reader.read_fragment();
        reader.assume_doctype(host.clone().map(Doctype::for_entities_only));
        let (text, _) = detached(reader, &is_implied, budget).map_err(|error| {
            let place = match error.location() {
                Some(location) if location.file == REPLY => format!("its line {}", location.line),
                Some(location) => location.to_string(),
                None => "its text".to_owned(),
            };
            let message = error.message();
            error.restated(match error.kind() {
                ErrorKind::Input => format!("is not well-formed in {place}: {message}"),
                _ => format!("in {place}, {message}"),
            })
        })?;
        let lines = |text: &str| text.trim_end_matches(['\r', '\n']).lines().count() as u64;
        let sent_lines = lines(&sent);
        // Where nothing had to change, even its line ends stay as they were sent.
        let mut skipped = 0;
        if sent.starts_with("<?xml") && !text.starts_with("<?xml") {
            skipped = sent.find("?>").map_or(sent.len(), |end| end + "?>".len());
        }
        let content = if with_plain_line_ends(&sent[skipped..]).eq(text.bytes()) {
            without_line_ends(sent, skipped)
        } else {
            without_line_ends(text.into(), 0)
        };
        let skipped_lines = sent_lines.saturating_sub(lines(&content));
        Ok((content, skipped_lines))
    }
}

/// The bytes of a text as a parser sees them, with a line feed for each line end.
fn with_plain_line_ends(text: &str) -> impl Iterator<Item = u8> {
    let mut bytes = text.bytes().peekable();
    std::iter::from_fn(move || match bytes.next()? {
        b'\r' => Some(bytes.next_if_eq(&b'\n').unwrap_or(b'\n')),
        other => Some(other),
    })
}

/// A text from an offset on, without the line ends around it. It is not copied, since it may be large.
fn without_line_ends(text: Cow<'_, str>, offset: usize) -> Cow<'_, str> {
    let rest = text[offset..].trim_start_matches(['\r', '\n']);
    let start = text.len() - rest.len();
    let end = start + rest.trim_end_matches(['\r', '\n']).len();
    match text {
        Cow::Borrowed(text) => text[start..end].into(),
        Cow::Owned(mut text) => {
            text.truncate(end);
            text.drain(..start);
            text.into()
        }
    }
}
