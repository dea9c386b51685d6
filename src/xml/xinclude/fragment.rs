//! The part of a text that a `fragid` names, by `char=` or `line=` (RFC 5147).

use crate::base::error::{Error, Result};

/// A position lies between characters or lines, and counts from 0. One past the end stands for the end.
pub(super) fn of_text<'a>(text: &'a str, fragid: &str) -> Result<&'a str> {
    let broken = |why: &str| Error::input(format!("the fragid `{fragid}` {why}"));
    let mut parts = fragid.split(';');
    let (unit, range) = parts
        .next()
        .and_then(|scheme| scheme.split_once('='))
        .unwrap_or_default();
    // A line end counts as one character, however it is written.
    let is_inside_line_end =
        |offset: usize| text[..offset].ends_with('\r') && text[offset..].starts_with('\n');
    let boundaries = text
        .char_indices()
        .map(|(offset, _)| offset)
        .filter(|&offset| !is_inside_line_end(offset));
    let offset_of = |position: usize| {
        let mut starts = boundaries.clone().filter(|&offset| {
            unit == "char" || offset == 0 || text[..offset].ends_with(['\n', '\r'])
        });
        starts.nth(position).unwrap_or(text.len())
    };
    let number = |written: &str, if_empty: usize| {
        if written.is_empty() {
            Some(if_empty)
        } else {
            written.parse().ok()
        }
    };
    let (first, last) = range.split_once(',').unwrap_or((range, range));
    let unsupported =
        || broken("is not supported for text; use `line=` or `char=` with a range such as `2,5`");
    if !["char", "line"].contains(&unit) || range.is_empty() {
        return Err(unsupported());
    }
    let first = number(first, 0).ok_or_else(unsupported)?;
    let last = number(last, usize::MAX).ok_or_else(unsupported)?;
    if first > last {
        return Err(broken("ends before it starts"));
    }
    for check in parts {
        let length = check
            .strip_prefix("length=")
            .ok_or_else(|| broken("has a check other than `length=`, which is not supported"))?;
        if length
            .split(',')
            .next()
            .and_then(|digits| digits.parse().ok())
            != Some(boundaries.clone().count())
        {
            return Err(broken("gives another length than the text has"));
        }
    }
    Ok(&text[offset_of(first)..offset_of(last)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fragment_is_a_range_of_lines_or_characters() {
        let text = "one\r\ntwo é\nthree";
        for (fragid, part) in [
            ("line=1,2", Some("two é\n")),
            ("line=2,", Some("three")),
            ("line=,1;length=15", Some("one\r\n")),
            ("char=4,9", Some("two é")),
            ("line=9,", Some("")),
            ("line=2,1", None),
            ("search=/a/", None),
            ("line=1,;length=3", None),
        ] {
            assert_eq!(of_text(text, fragid).ok(), part, "{fragid}");
        }
    }
}
