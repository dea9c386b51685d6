//! What an `include` element says, checked (XInclude 1.0, section 3, with `fragid` from XInclude 1.1).

use std::sync::Arc;

use super::tree::{Element, Node, Start};
use crate::base::error::{Error, Result};

/// The reference, whether it is read as text, and the pointer or `fragid`.
pub(super) fn checked_attributes(include: &Start) -> Result<(&str, bool, Option<&str>)> {
    let href = include.attribute("", "href").unwrap_or_default();
    let xpointer = include.attribute("", "xpointer");
    let pointer = xpointer.or(include.attribute("", "fragid"));
    let is_header = |name| {
        include
            .attribute("", name)
            .is_none_or(|value| value.bytes().all(|byte| (0x20..=0x7E).contains(&byte)))
    };
    let parse = match include.attribute("", "parse").unwrap_or("xml") {
        "application/xml" | "text/xml" => "xml",
        "text/plain" => "text",
        other => other,
    };
    let problem = match parse {
        _ if href.contains('#') => {
            "`href` must not have a fragment; put it in `xpointer`".to_owned()
        }
        _ if has_broken_escape(href) => {
            "`%` in `href` must be followed by two hexadecimal digits; write `%25`".to_owned()
        }
        _ if !is_header("accept") || !is_header("accept-language") => {
            "`accept` and `accept-language` must be printable ASCII".to_owned()
        }
        "text" if xpointer.is_some() => "an include of text cannot have `xpointer`".to_owned(),
        "xml" if href.is_empty() && pointer.is_none() => {
            "an include needs `href` or `xpointer`".to_owned()
        }
        parse @ ("xml" | "text") => return Ok((href, parse == "text", pointer)),
        other => format!("`parse` is `{other}`; expected `xml` or `text`"),
    };
    Err(Error::input(problem))
}

/// The HTTP headers that an include asks for.
pub(super) fn headers_of(include: &Start) -> Vec<(String, String)> {
    let header = |name: &str| {
        let value = include.attribute("", &name.to_ascii_lowercase())?;
        Some((name.to_owned(), value.trim().to_owned()))
    };
    ["Accept", "Accept-Language"]
        .into_iter()
        .filter_map(header)
        .collect()
}

/// Whether a `%` starts no escape. The text is then no URI reference at all, so no fallback can stand in.
fn has_broken_escape(href: &str) -> bool {
    let starts_with_two_digits = |rest: &str| matches!(rest.as_bytes(), [high, low, ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit());
    !href.split('%').skip(1).all(starts_with_two_digits)
}
pub(super) fn fallback_of(include: &Element) -> Result<Option<&Arc<Element>>> {
    let mut own = include
        .children
        .iter()
        .filter_map(Node::element)
        .filter(|child| child.start.is_in_xinclude_namespace());
    match (own.next(), own.next()) {
        (Some(wrong), _) | (_, Some(wrong)) if !wrong.start.is_fallback() => Err(Error::input(
            format!("<{}> cannot stand in an include", wrong.start.spelled),
        )
        .at(wrong.start.location.clone())),
        (_, Some(second)) => {
            Err(Error::input("an include has one fallback at most")
                .at(second.start.location.clone()))
        }
        (fallback, None) => Ok(fallback),
    }
}
