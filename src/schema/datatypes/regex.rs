//! A `pattern` facet, matched in linear time.

use std::sync::{Arc, OnceLock};

use regex_automata::meta;
use regex_syntax::hir::{Class, Hir, HirKind, Look, Repetition};

use super::characters::{Partition, class_of, classes_in};
use super::regex_parser;
use crate::base::error::{Error, ErrorKind, Result};

/// Characters and classes in a pattern whose counts are written out.
const LARGEST: u64 = 200_000;

pub(crate) struct Regex {
    /// The alternatives of one derivation step, joined by `|`.
    pub written: String,
    pub expression: Hir,
    /// Built when the first text comes.
    matcher: OnceLock<Matcher>,
}

/// A class such as `\w` takes hundreds of states as UTF-8, and a count multiplies them. So beyond ASCII the
/// automaton knows one character of each kind, and a text is mapped to those.
struct Matcher {
    kinds: Partition,
    automaton: meta::Regex,
}

impl Regex {
    pub fn new(alternatives: &[&str]) -> Result<Arc<Regex>> {
        let expression = Hir::alternation(
            alternatives
                .iter()
                .map(|pattern| regex_parser::parse(pattern))
                .collect::<Result<_>>()?,
        );
        if size(&expression) > LARGEST {
            return Err(Error::new(
                ErrorKind::Limit,
                format!(
                    "a pattern with its counts written out passed the limit of {LARGEST} characters"
                ),
            ));
        }
        Ok(Regex {
            written: alternatives.join("|"),
            expression,
            matcher: OnceLock::new(),
        }
        .into())
    }

    pub fn matches(&self, text: &str) -> bool {
        let Matcher { kinds, automaton } =
            self.matcher.get_or_init(|| Matcher::new(&self.expression));
        if text.is_ascii() {
            return automaton.is_match(text);
        }
        let known = |character: char| {
            if character.is_ascii() {
                character
            } else {
                kinds.representative(character)
            }
        };
        automaton.is_match(&text.chars().map(known).collect::<String>())
    }
}

impl Matcher {
    fn new(expression: &Hir) -> Matcher {
        let mut classes = vec![class_of(&[('\0', '\x7F')])];
        classes_in(expression, &mut classes);
        let kinds = Partition::new(&classes);
        let known: Vec<(char, char)> = kinds
            .representatives()
            .into_iter()
            .map(|only| (only, only))
            .chain([('\0', '\x7F')])
            .collect();
        let anchored = Hir::concat(vec![
            Hir::look(Look::Start),
            narrowed(expression, &class_of(&known)),
            Hir::look(Look::End),
        ]);
        let config = meta::Config::new()
            .nfa_size_limit(None)
            .auto_prefilter(false);
        let automaton = meta::Builder::new()
            .configure(config)
            .build_from_hir(&anchored);
        Matcher {
            kinds,
            automaton: automaton.expect("only a size limit could fail, and the size is checked"),
        }
    }
}

fn narrowed(expression: &Hir, known: &regex_syntax::hir::ClassUnicode) -> Hir {
    let all = |parts: &[Hir]| parts.iter().map(|part| narrowed(part, known)).collect();
    match expression.kind() {
        HirKind::Class(Class::Unicode(class)) => {
            let mut class = class.clone();
            class.intersect(known);
            Hir::class(Class::Unicode(class))
        }
        HirKind::Repetition(repetition) => Hir::repetition(Repetition {
            sub: narrowed(&repetition.sub, known).into(),
            ..*repetition
        }),
        HirKind::Concat(parts) => Hir::concat(all(parts)),
        HirKind::Alternation(parts) => Hir::alternation(all(parts)),
        _ => expression.clone(),
    }
}

fn size(expression: &Hir) -> u64 {
    match expression.kind() {
        HirKind::Literal(literal) => literal.0.len() as u64,
        HirKind::Repetition(Repetition { min, max, sub, .. }) => {
            size(sub).saturating_mul(max.unwrap_or(*min).max(1).into())
        }
        kind => kind
            .subs()
            .iter()
            .map(size)
            .fold(0, u64::saturating_add)
            .max(1),
    }
}
