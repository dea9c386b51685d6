//! Words such as `a[b #text] c`: the patterns that spell out one forest.

use super::pattern::{self, Fault, Form, Pattern};
use crate::base::error::{Error, Position, Result};
use crate::base::limits::Budget;

#[derive(Clone, Copy)]
pub(crate) enum Letter<'a> {
    Open(&'a str),
    Text,
    Close,
}

/// Visits a word's letters, each with its byte in the text.
pub(crate) fn walk<'a>(
    text: &'a str,
    budget: &Budget,
    visit: &mut impl FnMut(Letter<'a>, usize) -> Result<()>,
) -> Result<(), Fault> {
    walk_part(&pattern::parse(text, budget)?, budget, visit)
}

fn walk_part<'a>(
    pattern: &Pattern<'a>,
    budget: &Budget,
    visit: &mut impl FnMut(Letter<'a>, usize) -> Result<()>,
) -> Result<(), Fault> {
    let here = |error| (error, pattern.offset);
    budget.descend().map_err(here)?;
    match &pattern.form {
        Form::Text => visit(Letter::Text, pattern.offset).map_err(here),
        Form::Sequence(parts) => {
            for part in parts {
                walk_part(part, budget, visit)?;
            }
            Ok(())
        }
        Form::Element(name, content) => {
            visit(Letter::Open(name), pattern.offset).map_err(here)?;
            for content in content.iter() {
                walk_part(content, budget, visit)?;
            }
            visit(Letter::Close, pattern.offset).map_err(here)
        }
        _ => Err(here(Error::input(
            "a word holds only elements and `#text`: no operators, types or `#any`",
        ))),
    }
}

/// A tree of a word. Text has the label `#text`.
pub(crate) struct WordTree<'a> {
    pub label: &'a str,
    pub children: Vec<WordTree<'a>>,
}

/// Reads a word that stands on its own, outside any file.
pub(crate) fn trees<'a>(text: &'a str, budget: &Budget) -> Result<Vec<WordTree<'a>>> {
    let mut level = Vec::new();
    let mut open = Vec::new();
    let walked = walk(text, budget, &mut |letter, _| {
        match letter {
            Letter::Text => level.push(WordTree {
                label: "#text",
                children: Vec::new(),
            }),
            Letter::Open(label) => open.push((label, std::mem::take(&mut level))),
            Letter::Close => {
                let (label, siblings) = open.pop().unwrap_or_default();
                let children = std::mem::replace(&mut level, siblings);
                level.push(WordTree { label, children });
            }
        }
        Ok(())
    });
    walked.map_err(|(error, offset)| {
        error.at(Position::START.after(&text[..offset]).in_file("<word>"))
    })?;
    Ok(level)
}
