//! Takes the clutter out of a reply, and leaves all else as it was written.

use quick_xml::events::Event;

use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::game::document::Clutter;
use crate::xml::parser::declared_prefix;
use crate::xml::parser::syntax::{leading_token, next_attribute};

/// Well-formed content without its clutter.
pub(super) fn tidied(content: &str, clutter: &Clutter, budget: &Budget) -> Result<String> {
    let tidy = without(content, clutter, budget)?;
    // A prefix may have been used only by a hint that is now gone.
    let is_unused = |(_, name): &&(usize, String)| {
        declared_prefix(name).is_some_and(|prefix| !tidy.contains(&format!("{prefix}:")))
    };
    let declarations = Clutter {
        attributes: clutter
            .unused_declarations
            .iter()
            .filter(is_unused)
            .cloned()
            .collect(),
        ..Clutter::default()
    };
    without(&tidy, &declarations, budget)
}

fn without(content: &str, clutter: &Clutter, budget: &Budget) -> Result<String> {
    let mut tokens = quick_xml::Reader::from_str(content);
    let mut tidy = String::new();
    let mut open = Vec::new();
    let mut elements = 0;
    loop {
        budget.tick()?;
        let start = tokens.buffer_position() as usize;
        let event = tokens
            .read_event()
            .map_err(|fault| Error::input(format!("is not well-formed: {fault}")))?;
        let markup = &content[start..tokens.buffer_position() as usize];
        let parent = open.last().unwrap_or(&0);
        match event {
            Event::Eof => return Ok(tidy),
            Event::Start(ref tag) | Event::Empty(ref tag) => {
                elements += 1;
                let (name, attributes) = tag.split_at(leading_token(tag).len());
                tidy += &format!("<{name}{}", kept_attributes(attributes, elements, clutter));
                tidy += &markup[1 + tag.len()..];
                open.extend(matches!(event, Event::Start(_)).then_some(elements));
            }
            Event::End(_) => {
                open.pop();
                tidy += markup;
            }
            Event::Comment(_) | Event::PI(_) if clutter.comments.contains(parent) => {}
            Event::Text(_) | Event::CData(_) | Event::GeneralRef(_)
                if clutter.spaces.contains(parent) => {}
            _ => tidy += markup,
        }
    }
}

/// What follows the name in an element's start tag, without the attributes that go.
fn kept_attributes(mut rest: &str, element: usize, clutter: &Clutter) -> String {
    let mut kept = String::new();
    loop {
        let before = rest;
        let Ok(Some(attribute)) = next_attribute(&mut rest) else {
            return kept + before;
        };
        if !clutter
            .attributes
            .contains(&(element, attribute.name.to_owned()))
        {
            kept += &before[..before.len() - rest.len()];
        }
    }
}
