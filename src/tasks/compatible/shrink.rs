//! Takes out of a counterexample what it does not need. Romeo makes every tag as bad as he can, and one fault is enough.

use std::ops::Range;

use crate::base::error::Result;
use crate::xml::parser::tokens::{Kind, StartTag, tokens};

/// The bytes that may be judged in all.
const EFFORT: usize = 4 << 20;

/// Removes elements, text and attributes one by one, for as long as `still_shows` holds. A document that shows nothing stays as it is.
pub(super) fn shrunk(
    mut xml: String,
    mut still_shows: impl FnMut(&str) -> Result<bool>,
) -> Result<String> {
    let mut effort = 0;
    let mut has_shrunk = still_shows(&xml)?;
    while std::mem::take(&mut has_shrunk) {
        let mut kept = 0;
        while let Some(part) = removable(&xml).get(kept)
            && effort < EFFORT
        {
            effort += xml.len();
            let smaller = [&xml[..part.start], &xml[part.end..]].concat();
            if still_shows(&smaller)? {
                xml = smaller;
                has_shrunk = true;
            } else {
                kept += 1;
            }
        }
    }
    Ok(xml)
}

/// The last come first, so that the fault which stays is an early one.
fn removable(xml: &str) -> Vec<Range<usize>> {
    let mut open = Vec::new();
    let mut parts = Vec::new();
    for token in tokens(xml, 0..xml.len()).map_while(Result::ok) {
        for attribute in token
            .start_tag()
            .into_iter()
            .flat_map(StartTag::attribute_list)
        {
            // Without it the element would be another one.
            if attribute.name != "xmlns" {
                parts.push(attribute.range);
            }
        }
        let start = match token.kind {
            Kind::Start(_) => {
                open.push(token.range.start);
                continue;
            }
            Kind::End => open.pop().unwrap_or_default(),
            _ => token.range.start,
        };
        // The root stays, and so does what is around it.
        if !open.is_empty() {
            parts.push(start..token.range.end);
        }
    }
    parts.reverse();
    parts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_shows_the_fault_and_its_ancestors_stay() {
        let xml =
            "<r xmlns='urn:r' n='1'>text<a k='1'><b x='1' bad='2' y='3'/><c/></a><d><e/></d></r>";
        let small = shrunk(xml.to_owned(), |xml| Ok(xml.contains("bad="))).unwrap();
        assert_eq!(small, "<r xmlns='urn:r'><a><b bad='2'/></a></r>");
    }

    #[test]
    fn of_two_faults_the_earlier_stays() {
        let xml = "<r><a bad='1'/><b bad='2'/></r>";
        let small = shrunk(xml.to_owned(), |xml| Ok(xml.contains("bad="))).unwrap();
        assert_eq!(small, "<r><a bad='1'/></r>");
    }
}
