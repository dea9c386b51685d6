//! Wraps a call node in a SOAP envelope, and takes the reply out of one.

use std::ops::Range;

use crate::base::limits::Budget;
use crate::schema::grammar::Bindings;
use crate::schema::languages::wsdl::{Endpoint, QualifiedName, SoapVersion};
use crate::xml::parser::syntax::split_name;
use crate::xml::parser::tokens::{Kind, StartTag, tokens};
use crate::xml::parser::{attribute_markup, declaration_name, declared_prefix, without_entities};

const ENVELOPE_1_1: &str = "http://schemas.xmlsoap.org/soap/envelope/";
const ENVELOPE_1_2: &str = "http://www.w3.org/2003/05/soap-envelope";
const RPC_1_2: &str = "http://www.w3.org/2003/05/soap-rpc";
/// The roles that the last receiver of a message plays, in either version. It also plays the role that has no name.
const OWN_ROLES: [&str; 3] = [
    "http://schemas.xmlsoap.org/soap/actor/next",
    "http://www.w3.org/2003/05/soap-envelope/role/next",
    "http://www.w3.org/2003/05/soap-envelope/role/ultimateReceiver",
];
/// The prefix for a request element that a call node of another name stands for.
const REQUEST_PREFIX: &str = "jwin-request";

/// An element of some text, of which only the start tag has been read.
struct Element<'a> {
    text: &'a str,
    /// From its first character to its last.
    whole: Range<usize>,
    /// Between its tags.
    content: Range<usize>,
    tag: StartTag<'a>,
    /// The namespaces that hold in it, with the innermost last.
    scope: Bindings,
    /// How many of those it inherits.
    inherited: usize,
}

/// Why an HTTP body holds no reply, as the rest of a sentence whose subject is the service.
pub(super) enum NoReply {
    Fault {
        summary: String,
        /// The application's own error, as it is written. It is empty if the fault has none.
        detail: String,
    },
    Malformed(String),
}

fn malformed(problem: impl std::fmt::Display) -> NoReply {
    NoReply::Malformed(format!("gave no SOAP envelope that can be used: {problem}"))
}

/// The elements that stand directly in a stretch of text.
fn elements<'a>(
    text: &'a str,
    stretch: Range<usize>,
    scope: &Bindings,
    budget: &Budget,
) -> Result<Vec<Element<'a>>, NoReply> {
    let mut found: Vec<Element<'a>> = Vec::new();
    let mut depth = 0;
    for token in tokens(text, stretch) {
        let token = token.map_err(|fault| malformed(format!("it {}", fault.message())))?;
        if let Some(tag) = token.start_tag()
            && depth == 0
        {
            found.push(Element::starting(
                text,
                tag,
                token.range.clone(),
                scope,
                budget,
            ));
        }
        match token.kind {
            Kind::Start(_) => depth += 1,
            Kind::End => depth -= 1,
            Kind::Doctype => return Err(malformed("it has a DOCTYPE")),
            _ => {}
        }
        if let (Kind::End, 0, Some(element)) = (token.kind, depth, found.last_mut()) {
            element.content.end = token.range.start;
            element.whole.end = token.range.end;
        }
    }
    if depth > 0 {
        return Err(malformed("it ends inside an element"));
    }
    Ok(found)
}

impl<'a> Element<'a> {
    /// An element that so far consists of its start tag, which has these bytes.
    fn starting(
        text: &'a str,
        tag: StartTag<'a>,
        bytes: Range<usize>,
        around: &Bindings,
        budget: &Budget,
    ) -> Element<'a> {
        let mut element = Element {
            text,
            content: bytes.end..bytes.end,
            whole: bytes,
            tag,
            scope: around.clone(),
            inherited: around.len(),
        };
        for (name, value) in element.attribute_list(budget) {
            element
                .scope
                .extend(declared_prefix(name).map(|prefix| (prefix.to_owned(), value)));
        }
        element
    }

    /// The attributes' names and values.
    fn attribute_list(&self, budget: &Budget) -> Vec<(&'a str, String)> {
        let written = self.tag.attribute_list();
        written
            .map(|attribute| {
                (
                    attribute.name,
                    without_entities(attribute.value, budget).unwrap_or_default(),
                )
            })
            .collect()
    }

    fn namespace_of(&self, name: &str) -> &str {
        let prefix = split_name(name).0;
        self.scope
            .iter()
            .rev()
            .find(|(own, _)| own == prefix)
            .map_or("", |(_, namespace)| namespace)
    }

    fn local_name(&self) -> &'a str {
        split_name(self.tag.name).1
    }

    fn is(&self, namespace: &str, local: &str) -> bool {
        self.local_name() == local && self.namespace_of(self.tag.name) == namespace
    }

    fn children(&self, budget: &Budget) -> Result<Vec<Element<'a>>, NoReply> {
        elements(self.text, self.content.clone(), &self.scope, budget)
    }

    /// The element as XML of its own. It declares the inherited prefixes that its text mentions, since a value may use one.
    fn detached(&self) -> String {
        let written = &self.text[self.whole.clone()];
        let (start, rest) = written.split_at(1 + self.tag.name.len());
        let mut declarations = String::new();
        for (index, (prefix, namespace)) in self.scope[..self.inherited].iter().enumerate() {
            let is_hidden = self.scope[index + 1..]
                .iter()
                .any(|(inner, _)| inner == prefix);
            let is_used = prefix.is_empty() || written.contains(&format!("{prefix}:"));
            if is_used && !is_hidden && !namespace.is_empty() {
                declarations += &attribute_markup(&declaration_name(prefix), namespace);
            }
        }
        format!("{start}{declarations}{rest}")
    }

    /// Its content as XML of its own.
    fn detached_content(&self, budget: &Budget) -> Result<String, NoReply> {
        let mut content = String::new();
        let mut copied = self.content.start;
        for child in self.children(budget)? {
            content += &self.text[copied..child.whole.start];
            content += &child.detached();
            copied = child.whole.end;
        }
        Ok(content + &self.text[copied..self.content.end])
    }

    /// Its content without the declarations of namespaces, which would crowd the words out of a message.
    fn bare_content(&self) -> String {
        let mut bare = String::new();
        let mut copied = self.content.start;
        for token in tokens(self.text, self.content.clone()).map_while(Result::ok) {
            let attributes = token
                .start_tag()
                .into_iter()
                .flat_map(StartTag::attribute_list);
            for declaration in attributes.filter(|own| declared_prefix(own.name).is_some()) {
                bare += &self.text[copied..declaration.range.start];
                copied = declaration.range.end;
            }
        }
        bare += &self.text[copied..self.content.end];
        bare.trim().to_owned()
    }

    /// The text of the first descendant that lies on one of these paths of local names.
    fn text_at(&self, paths: &[&[&str]], budget: &Budget) -> String {
        for path in paths {
            let mut found: Option<Element<'a>> = None;
            let is_there = path.iter().all(|step| {
                let children = found
                    .as_ref()
                    .unwrap_or(self)
                    .children(budget)
                    .unwrap_or_default();
                found = children
                    .into_iter()
                    .find(|child| child.local_name() == *step);
                found.is_some()
            });
            if is_there && let Some(element) = found {
                let written = self.text[element.content].trim();
                return without_entities(written, budget).unwrap_or_else(|| written.to_owned());
            }
        }
        String::new()
    }
}

/// The headers that SOAP asks of the HTTP request.
pub(super) fn http_headers(endpoint: &Endpoint) -> Vec<(&'static str, String)> {
    let action = endpoint.action.replace('\\', "\\\\").replace('"', "\\\"");
    match endpoint.version {
        SoapVersion::V1_1 => vec![
            ("Content-Type", "text/xml; charset=utf-8".to_owned()),
            ("SOAPAction", format!("\"{action}\"")),
        ],
        SoapVersion::V1_2 if action.is_empty() => vec![(
            "Content-Type",
            "application/soap+xml; charset=utf-8".to_owned(),
        )],
        SoapVersion::V1_2 => vec![(
            "Content-Type",
            format!("application/soap+xml; charset=utf-8; action=\"{action}\""),
        )],
    }
}

/// The request for a call node, which must be a well-formed document.
pub(super) fn envelope(
    node: &str,
    header: Option<&str>,
    endpoint: &Endpoint,
    budget: &Budget,
) -> Option<String> {
    let node = elements(node, 0..node.len(), &Vec::new(), budget)
        .ok()?
        .pop()?;
    let body = match &endpoint.request_element {
        None => node.detached_content(budget).ok()?,
        Some(QualifiedName { namespace, local }) if node.is(namespace, local) => node.detached(),
        Some(QualifiedName { namespace, local }) if namespace.is_empty() => {
            let attributes: String = node
                .attribute_list(budget)
                .iter()
                .filter(|(name, _)| *name != "xmlns")
                .map(|(name, value)| attribute_markup(name, value))
                .collect();
            format!(
                "<{local}{attributes}>{}</{local}>",
                node.detached_content(budget).ok()?
            )
        }
        Some(QualifiedName { namespace, local }) => {
            let name = format!("{REQUEST_PREFIX}:{local}");
            let declaration = attribute_markup(&declaration_name(REQUEST_PREFIX), namespace);
            format!(
                "<{name}{declaration}{}>{}</{name}>",
                node.tag.attributes,
                &node.text[node.content.clone()]
            )
        }
    };
    let namespace = match endpoint.version {
        SoapVersion::V1_1 => ENVELOPE_1_1,
        SoapVersion::V1_2 => ENVELOPE_1_2,
    };
    let header = header
        .map(|header| format!("<soap:Header>{header}</soap:Header>"))
        .unwrap_or_default();
    Some(format!(
        "<soap:Envelope xmlns:soap=\"{namespace}\">{header}<soap:Body>{body}</soap:Body></soap:Envelope>"
    ))
}

/// The elements in the body of a response, or the content of its one element, which must be `wrapper`.
pub(super) fn reply(
    response: &str,
    wrapper: Option<&QualifiedName>,
    budget: &Budget,
) -> Result<String, NoReply> {
    reply_without(response, wrapper, true, budget)
}

/// With `may_point`, a pointer to the return value is taken out first.
fn reply_without(
    response: &str,
    wrapper: Option<&QualifiedName>,
    may_point: bool,
    budget: &Budget,
) -> Result<String, NoReply> {
    let roots = elements(response, 0..response.len(), &Vec::new(), budget)?;
    let [envelope] = &roots[..] else {
        return Err(malformed("it is not one element"));
    };
    // A server answers a request of the wrong version with a fault in its own.
    let Some(namespace) = [ENVELOPE_1_1, ENVELOPE_1_2]
        .into_iter()
        .find(|namespace| envelope.is(namespace, "Envelope"))
    else {
        return Err(malformed(format!("its root is <{}>", envelope.tag.name)));
    };
    let parts = envelope.children(budget)?;
    let body = parts
        .iter()
        .find(|part| part.is(namespace, "Body"))
        .ok_or_else(|| malformed("it has no body"))?;
    let entries = body.children(budget)?;
    if let Some(fault) = entries.iter().find(|entry| entry.is(namespace, "Fault")) {
        let code = fault.text_at(&[&["faultcode"], &["Code", "Value"]], budget);
        let reason = fault.text_at(&[&["faultstring"], &["Reason", "Text"]], budget);
        let mut children = fault.children(budget)?.into_iter();
        let detail = children.find(|child| ["detail", "Detail"].contains(&child.local_name()));
        return Err(NoReply::Fault {
            summary: format!("answered with the fault {code}: {reason}"),
            detail: detail.map_or(String::new(), |detail| detail.bare_content()),
        });
    }
    for header in parts.iter().filter(|part| part.is(namespace, "Header")) {
        if let Some(block) = header
            .children(budget)?
            .iter()
            .find(|block| must_be_understood(block, namespace, budget))
        {
            return Err(malformed(format!(
                "its header <{}> must be understood, and jwin knows none",
                block.tag.name
            )));
        }
    }
    // SOAP 1.2's convention for calls lets a server point at the return value. No contract describes that element.
    if let [only] = &entries[..]
        && let Some(pointer) = only
            .children(budget)?
            .first()
            .filter(|child| child.is(RPC_1_2, "result"))
        && may_point
    {
        return reply_without(
            &[
                &response[..pointer.whole.start],
                &response[pointer.whole.end..],
            ]
            .concat(),
            wrapper,
            false,
            budget,
        );
    }
    let Some(QualifiedName { namespace, local }) = wrapper else {
        return Ok(entries.iter().map(Element::detached).collect());
    };
    match &entries[..] {
        [only] if only.is(namespace, local) => only.detached_content(budget),
        [other] => Err(NoReply::Malformed(format!(
            "answered with <{}> in `{}`, where its operation's response is <{local}> in `{namespace}`",
            other.local_name(),
            other.namespace_of(other.tag.name)
        ))),
        _ => Err(malformed("its body is not one element")),
    }
}

/// Whether the last receiver may use the message only if it knows this header block.
fn must_be_understood(block: &Element<'_>, envelope_namespace: &str, budget: &Budget) -> bool {
    let mut is_mandatory = false;
    let mut is_for_us = true;
    for (name, value) in block.attribute_list(budget) {
        match split_name(name) {
            (prefix, _) if prefix.is_empty() || block.namespace_of(name) != envelope_namespace => {}
            (_, "mustUnderstand") => is_mandatory = matches!(value.trim(), "1" | "true"),
            (_, "actor" | "role") => {
                is_for_us = value.is_empty() || OWN_ROLES.contains(&value.trim())
            }
            _ => {}
        }
    }
    is_mandatory && is_for_us
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::game::options::Options;

    const RESPONSE: &str = "<?xml version='1.0'?><e:Envelope xmlns:e='http://schemas.xmlsoap.org/soap/envelope/' xmlns:t='urn:t' xmlns:u='urn:u' xmlns='urn:d'>\
        <e:Header><h e:mustUnderstand='0'/></e:Header><e:Body> <t:r>é<a type='u:x'/>&amp;<b xmlns=''/></t:r> </e:Body></e:Envelope>";

    fn reply_in(response: &str, unwraps: bool) -> Result<String, String> {
        let wrapper = QualifiedName {
            namespace: "urn:t".into(),
            local: "r".into(),
        };
        reply(
            response,
            unwraps.then_some(&wrapper),
            &Options::default().budget(),
        )
        .map_err(|(NoReply::Fault { summary: why, .. } | NoReply::Malformed(why))| why)
    }

    #[test]
    fn a_reply_takes_the_declarations_that_it_uses_out_of_the_envelope() {
        let whole = r#"<t:r xmlns:t="urn:t" xmlns:u="urn:u" xmlns="urn:d">é<a type='u:x'/>&amp;<b xmlns=''/></t:r>"#;
        assert_eq!(reply_in(RESPONSE, false).unwrap(), whole);
        assert_eq!(
            reply_in(RESPONSE, true).unwrap(),
            r#"é<a xmlns:u="urn:u" xmlns="urn:d" type='u:x'/>&amp;<b xmlns=''/>"#
        );
        assert!(
            reply_in(&RESPONSE.replace("='0'", "='1'"), false)
                .unwrap_err()
                .contains("must be understood")
        );
    }

    #[test]
    fn another_operations_response_is_not_unwrapped() {
        for other in [
            RESPONSE.replace("t:r", "t:s"),
            RESPONSE.replace("t:r", "u:r"),
        ] {
            assert!(
                reply_in(&other, true)
                    .unwrap_err()
                    .contains("response is <r> in `urn:t`")
            );
        }
    }

    #[test]
    fn a_damaged_envelope_gives_an_error_or_a_reply_but_no_panic() {
        let mut random = fastrand::Rng::with_seed(1);
        let characters: Vec<char> = RESPONSE.chars().collect();
        let mut refused = 0;
        for _ in 0..20_000 {
            let mut damaged = characters.clone();
            for _ in 0..random.usize(1..4) {
                let at = random.usize(..damaged.len());
                match random.u8(..3) {
                    0 => damaged.insert(at, characters[random.usize(..characters.len())]),
                    1 => damaged.insert(at, '\u{feff}'),
                    _ => drop(damaged.remove(at)),
                }
            }
            refused += usize::from(reply_in(&String::from_iter(damaged), random.bool()).is_err());
        }
        assert!((5_000..19_000).contains(&refused), "{refused}");
    }
}
