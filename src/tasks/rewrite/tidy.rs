//! Takes the clutter out of a reply, and leaves all else as it was written.

use std::ops::Range;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::game::document::Clutter;
use crate::xml::parser::attribute_markup;
use crate::xml::parser::tokens::{Kind, tokens};

/// Stretches of a text in their order, each with what takes its place.
pub(super) type Edits = Vec<(Range<usize>, String)>;

/// Well-formed content without its clutter.
pub(super) fn tidied(content: &str, clutter: &Clutter, budget: &Budget) -> Result<String> {
    let mut edits = Edits::new();
    let mut open = Vec::new();
    let mut elements = 0;
    for token in tokens(content, 0..content.len()) {
        budget.tick()?;
        let token = token?;
        if let Some(tag) = token.start_tag() {
            elements += 1;
            for attribute in tag.attribute_list() {
                let key = (elements, attribute.name.to_owned());
                if let Some(value) = clutter.retyped.get(&key) {
                    edits.push((attribute.range, attribute_markup(attribute.name, value)));
                } else if clutter.attributes.contains(&key) {
                    edits.push((attribute.range, String::new()));
                }
            }
        }
        let parent = open.last().unwrap_or(&0);
        match token.kind {
            Kind::Start(_) => open.push(elements),
            Kind::End => _ = open.pop(),
            Kind::Remark if clutter.comments.contains(parent) => {
                edits.push((token.range, String::new()))
            }
            Kind::Text if clutter.spaces.contains(parent) => {
                edits.push((token.range, String::new()))
            }
            _ => {}
        }
    }
    Ok(edited(content, edits))
}

pub(super) fn edited(content: &str, edits: Edits) -> String {
    let mut edited = String::new();
    let mut copied = 0;
    for (range, replacement) in edits {
        edited += &content[copied..range.start];
        edited += &replacement;
        copied = range.end;
    }
    edited + &content[copied..]
}
