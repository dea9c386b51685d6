//! An explanation as one self-contained page.

use std::collections::BTreeSet;

use quick_xml::escape::escape;

use super::model::{Explanation, Place, Play, Row, Step};
use crate::game::document::Outline;
use crate::game::rules::Rules;

/// A larger document shows only its call nodes, its faults and their ancestors.
const MOST_ROWS: usize = 400;
/// A page shows the rules for the first so many call nodes, and the last so many steps of all plays together.
const MOST_ENTRIES: usize = 1_000;
/// Of a longer path, only this many characters are shown.
const LONGEST_PATH: usize = 120;

pub(super) fn rows(outline: &Outline, plays: &[Play], rules: &Rules) -> Vec<Row> {
    let is_call = |element: usize| rules.called_by(outline.elements[element].symbol).is_some();
    let mut marked = Vec::new();
    let elements = 0..outline.elements.len();
    if elements.len() <= MOST_ROWS {
        marked.extend(elements);
    } else if plays.is_empty() {
        marked.extend(
            elements
                .filter(|&element| is_call(element))
                .take(MOST_ENTRIES),
        );
    }
    for play in plays {
        marked.extend(shown_steps(play, plays).iter().map(|step| step.at.element));
        marked.extend(play.ending.place().map(|at| at.element));
    }
    let mut shown = BTreeSet::new();
    for element in marked {
        outline
            .lineage(element)
            .all(|element| shown.insert(element));
    }
    let row = |element: usize| {
        let symbol = outline.elements[element].symbol;
        let line = outline.elements[element].start.line;
        let name = rules.nfa.grammar.alphabet.spelling(symbol).to_owned();
        Row {
            element,
            depth: outline.lineage(element).skip(1).take(30).count(),
            name,
            line,
            is_call: is_call(element),
        }
    };
    shown.into_iter().map(row).collect()
}

/// The steps of one of the plays that the page has room for.
fn shown_steps<'a>(play: &'a Play, plays: &[Play]) -> &'a [Step] {
    &play.steps[play.steps.len().saturating_sub(MOST_ENTRIES / plays.len())..]
}

/// The end of a text, if it is longer than `most` characters.
fn end_of(text: &str, most: usize) -> String {
    match text.char_indices().nth_back(most) {
        Some((start, _)) => format!("…{}", &text[start..]),
        None => text.to_owned(),
    }
}

fn entry(at: Option<&Place>, class: &str, text: &dyn std::fmt::Display) -> String {
    let (node, place) = at
        .map(|at| {
            (
                format!("n{}", at.element),
                format!(
                    "line {}, column {} · {}",
                    at.line,
                    at.column,
                    end_of(&at.path, LONGEST_PATH)
                ),
            )
        })
        .unwrap_or_default();
    format!(
        "<li class=\"{class}\" data-node=\"{node}\" tabindex=\"0\">{}<small>{}</small></li>\n",
        escape(text.to_string()),
        escape(place)
    )
}

impl Explanation {
    /// One page that needs no other file: the document's outline, and the plays to step through.
    pub fn to_html(&self) -> String {
        page(self)
    }
}

fn page(explanation: &Explanation) -> String {
    let row = |Row {
                   element,
                   depth,
                   name,
                   line,
                   is_call,
               }: &Row| {
        let mark = if *is_call {
            " <mark>call node</mark>"
        } else {
            ""
        };
        format!(
            "<li id=\"n{element}\"><small>{line}</small><code style=\"margin-left:{depth}em\">&lt;{}&gt;</code>{mark}</li>\n",
            escape(name)
        )
    };
    let outline: String = explanation.outline.iter().map(row).collect();
    let mut lists: Vec<(String, String)> = Vec::new();
    if explanation.plays.is_empty() {
        let shown = explanation.strategy.iter().take(MOST_ENTRIES);
        let mut rules: String = shown
            .map(|rule| entry(Some(&rule.at), rule.call.name(), rule))
            .collect();
        if let Some(more @ 1..) = explanation.strategy.len().checked_sub(MOST_ENTRIES) {
            rules += &entry(
                None,
                "never",
                &format!("The text and the JSON have {more} more call nodes."),
            );
        }
        lists.push((
            "Strategy".into(),
            if rules.is_empty() {
                entry(None, "never", &"There are no call nodes.")
            } else {
                rules
            },
        ));
    }
    for (play, number) in explanation.plays.iter().zip(1..) {
        let shown = shown_steps(play, &explanation.plays);
        let earlier = play.steps.len() - shown.len();
        let remark = (earlier > 0).then(|| {
            entry(
                None,
                "never",
                &format!("The JSON has {earlier} earlier steps."),
            )
        });
        let steps = remark
            .into_iter()
            .chain(shown.iter().map(|step| entry(Some(&step.at), "step", step)));
        lists.push((
            format!("Play {number}"),
            steps
                .chain([entry(play.ending.place(), "ending", &play.ending)])
                .collect(),
        ));
    }
    let tabs: String = lists
        .iter()
        .map(|(title, _)| format!("<button class=\"tab\">{title}</button>"))
        .collect();
    let lists: String = lists
        .iter()
        .map(|(_, entries)| format!("<ol>\n{entries}</ol>\n"))
        .collect();
    let verdict = explanation.verdict;
    let document = escape(&explanation.document);
    let summary = explanation.summary();
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>{verdict}: {document}</title>\n<style>\n{}</style>\n\
         <h1><span class=\"{verdict}\">{verdict}</span> {document}</h1>\n<p>{summary}</p>\n<main>\n\
         <section><h2>Document</h2><ul>\n{outline}</ul></section>\n\
         <section><nav>{tabs}</nav>\n<nav><button id=\"back\">← Back</button><button id=\"next\">Next →</button></nav>\n{lists}</section>\n\
         </main>\n<script>\n{}</script>\n</html>\n",
        include_str!("page.css"),
        include_str!("page.js"),
    )
}
