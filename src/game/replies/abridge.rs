//! A long reply in short: a run of like elements becomes the first, and a comment that counts the others.

use std::borrow::Cow;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::game::rules::Rules;
use crate::schema::grammar::{Expression, Term};
use crate::xml::parser::tokens::{Kind, tokens};

/// A reply of up to so many bytes is shown whole.
const LONGEST_WHOLE: usize = 2_000;
/// What is longer even in short is cut off.
const LONGEST: usize = 20_000;
const SHORTEST_RUN: u64 = 4;

fn more_of_these(count: u64) -> String {
    let digits = count.to_string();
    let groups: Vec<_> = digits
        .as_bytes()
        .rchunks(3)
        .rev()
        .map(String::from_utf8_lossy)
        .collect();
    format!("<!-- {} more of these -->", groups.join(","))
}

pub(crate) fn in_short(xml: &str) -> Cow<'_, str> {
    if xml.len() <= LONGEST_WHOLE {
        return xml.into();
    }
    let mut short = with_runs_counted(xml).unwrap_or_else(|| xml.to_owned());
    if let Some((end, _)) = short.char_indices().nth(LONGEST) {
        short.replace_range(end.., "… (the JSON has all of it)");
    }
    short.into()
}

/// The children of an element so far.
#[derive(Default)]
struct Level<'a> {
    text: String,
    /// The name of the latest elements, how many there are, and where the first ends in `text`.
    run: (&'a str, u64, usize),
}

impl<'a> Level<'a> {
    fn push(&mut self, name: &'a str, markup: &str) {
        if name != self.run.0 || name.is_empty() {
            self.end_run();
            self.run = (name, 0, self.text.len() + markup.len());
        }
        self.run.1 += 1;
        self.text += markup;
    }

    fn end_run(&mut self) {
        if let (_, count @ SHORTEST_RUN.., end) = std::mem::take(&mut self.run) {
            self.text.replace_range(end.., &more_of_these(count - 1));
        }
    }
}

fn with_runs_counted(xml: &str) -> Option<String> {
    let mut open = Vec::new();
    let mut level = Level::default();
    for token in tokens(xml, 0..xml.len()) {
        let token = token.ok()?;
        let markup = &xml[token.range];
        match token.kind {
            Kind::Start(tag) => open.push((tag.name, markup, std::mem::take(&mut level))),
            Kind::Empty(tag) => level.push(tag.name, markup),
            Kind::End => {
                level.end_run();
                let (name, start_tag, outer) = open.pop()?;
                let content = std::mem::replace(&mut level, outer).text;
                level.push(name, &format!("{start_tag}{content}{markup}"));
            }
            _ => level.push("", markup),
        }
    }
    level.end_run();
    Some(level.text)
}

/// The one forest of a sample, by its names alone. It may be far too long to write out.
pub(crate) fn sketch(sample: Term, xml: &mut String, rules: &Rules, budget: &Budget) -> Result<()> {
    budget.descend()?;
    if xml.len() > LONGEST {
        if !xml.ends_with('…') {
            xml.push('…');
        }
        return Ok(());
    }
    match *rules.nfa.grammar.expression(sample) {
        Expression::Text => *xml += "text",
        Expression::Element(..) => {
            let tag = &rules.nfa.tags(sample)[0];
            let alphabet = &rules.nfa.grammar.alphabet;
            match (alphabet.spelling(tag.symbol), tag.content) {
                _ if alphabet.label(tag.symbol).piece.is_some() => *xml += "value",
                (name, Term::EMPTY) => *xml += &format!("<{name}/>"),
                (name, content) => {
                    *xml += &format!("<{name}>");
                    sketch(content, xml, rules, budget)?;
                    *xml += &format!("</{name}>");
                }
            }
        }
        Expression::Repeat { part, min, .. } => {
            sketch(part, xml, rules, budget)?;
            *xml += &more_of_these(min.saturating_sub(1));
        }
        _ => {
            for part in rules.nfa.grammar.parts(sample) {
                sketch(part, xml, rules, budget)?;
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_are_counted_at_every_level() {
        let row = format!("<row>{}</row>", "<cell a=\"/>\"/>".repeat(5));
        let xml = format!("<head/><head/>{}text", row.repeat(10_000));
        let short = "<head/><head/><row><cell a=\"/>\"/><!-- 4 more of these --></row><!-- 9,999 more of these -->text";
        assert_eq!(in_short(&xml), short);
    }
}
