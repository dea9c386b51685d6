//! A service's `url`, in which attributes of the call node are filled in.
//!
//! **Claim: whatever the values are, the filled URL has the template's origin, and its path stays below the template's.**
//! No value stands before the path. Each is percent-encoded, so it can neither end a segment nor start a query. And a
//! path is refused in which a value would make a segment of dots, even for a server that decodes `%2F` first.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use crate::base::http::Origin;

/// All but the characters that RFC 3986 calls unreserved.
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');

/// A text with each `{@name}`, or each placeholder of another sigil, replaced by its value. The values are not searched in turn.
pub(crate) fn filled_in(
    template: &str,
    sigil: char,
    mut value_of: impl FnMut(&str) -> Result<String, String>,
) -> Result<String, String> {
    let opening = format!("{{{sigil}");
    let mut filled = String::new();
    let mut rest = template;
    while let Some((before, inside)) = rest.split_once(&opening)
        && let Some((name, after)) = inside.split_once('}')
    {
        filled += before;
        filled += &value_of(name)?;
        rest = after;
    }
    Ok(filled + rest)
}

/// The error is the rest of a sentence whose subject is the service.
pub(crate) fn attribute<'a>(
    attributes: &'a [(String, String)],
    name: &str,
) -> Result<&'a str, String> {
    match attributes.iter().find(|(own, _)| own == name) {
        Some((_, value)) => Ok(value),
        None => Err(format!(
            "needs the attribute `{name}`, which this node lacks"
        )),
    }
}

/// What is wrong with a template, if anything.
pub(crate) fn fault_of(template: &str) -> Option<&'static str> {
    let after_scheme = template
        .split_once("://")
        .map_or(template, |(_, rest)| rest);
    let path_start = template.len() - after_scheme.len()
        + after_scheme
            .find(['/', '?', '#'])
            .unwrap_or(after_scheme.len());
    if template[..path_start].contains('{') {
        return Some("`{@name}` may stand only in the path or the query of `url`");
    }
    if template.contains('#') {
        return Some("`url` cannot have a fragment, since that is never sent");
    }
    let sample = filled_in(template, '@', |_| Ok("x".to_owned())).unwrap_or_default();
    let is_encoded = |byte: u8| byte.is_ascii_graphic() && !br#""<>\^`{|}"#.contains(&byte);
    if !sample.bytes().all(is_encoded) || Origin::of(&sample).is_none() {
        return Some(
            "`url` must be a URL of HTTP or HTTPS, with spaces and other special characters percent-encoded",
        );
    }
    None
}

/// The URL for a call node with these attributes. The template must have no fault.
pub(crate) fn url_for(template: &str, attributes: &[(String, String)]) -> Result<String, String> {
    let url = filled_in(template, '@', |name| {
        Ok(utf8_percent_encode(attribute(attributes, name)?, RESERVED).to_string())
    })?;
    if dot_segments(&url) > dot_segments(template) {
        return Err("is not called, since an attribute of this node would lead out of the path of its `url`".to_owned());
    }
    Ok(url)
}

/// How many segments before the query a server may read as `.` or `..`.
fn dot_segments(url: &str) -> usize {
    let path = percent_decode_str(url.split('?').next().unwrap_or_default()).decode_utf8_lossy();
    // Some servers cut a segment at a semicolon.
    let names = path
        .split(['/', '\\'])
        .map(|segment| segment.split(';').next().unwrap_or_default());
    names.filter(|name| matches!(*name, "." | "..")).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_value_changes_the_origin_or_leaves_the_path() {
        let pieces = [
            "", ".", "..", "/", "\\", "@", ":", "?", "#", "%2e", "%", "é", " ", "\r\n", "{@b}",
            "x", ";",
        ];
        let template = "http://example.org/api/{@a}{@b}/item?q={@a}";
        let mut random = fastrand::Rng::with_seed(1);
        let mut filled = 0;
        let mut refused = 0;
        for _ in 0..5000 {
            let mut value = || {
                (0..random.usize(..3))
                    .map(|_| pieces[random.usize(..pieces.len())])
                    .collect::<String>()
            };
            let attributes = [("a".to_owned(), value()), ("b".to_owned(), value())];
            let Ok(url) = url_for(template, &attributes) else {
                refused += 1;
                continue;
            };
            // Resolving a URL against itself removes its dot segments.
            let decoded = url.replace("%2F", "/").replace("%5C", "/");
            let path = oxiri::IriRef::parse(&decoded["http://example.org".len()..]).unwrap();
            let resolved = oxiri::Iri::parse(url.as_str())
                .unwrap()
                .resolve(&path)
                .unwrap();
            assert_eq!(Origin::of(&url), Origin::of("http://example.org"));
            assert!(
                resolved.path().starts_with("/api/") && resolved.path().ends_with("/item"),
                "{url}"
            );
            assert!(resolved.query().unwrap().starts_with("q=") && resolved.fragment().is_none());
            filled += 1;
        }
        assert!(filled > 4000 && refused > 200, "{filled} {refused}");
    }

    #[test]
    fn a_placeholder_before_the_path_is_a_fault() {
        for template in [
            "{@a}://example.org/",
            "http://{@a}/",
            "http://example.org{@a}",
            "http://example.org:{@a}/",
            "{@a}",
            "ftp://example.org/",
        ] {
            assert!(fault_of(template).is_some(), "{template}");
        }
        assert_eq!(fault_of("https://example.org?q={@a}"), None);
    }
}
